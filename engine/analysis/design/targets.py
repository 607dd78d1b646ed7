"""What a design must achieve, and the trial runs that show how near it comes."""

import math
import re
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import median
from typing import Literal

import numpy as np

from engine.analysis.design.sizing import VesselSize, vessel_sizes, with_margin
from engine.analysis.holding import AGREEMENT, Hold, sets_a_choice
from engine.analysis.parameters import Parameter, overrides_for
from engine.core import units
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_
from engine.core.progress import Progress, unwatched
from engine.model.build import with_overrides
from engine.model.results import ResultKey, TransientResult, parse_result_value
from engine.model.rig import Rig
from engine.transient.results_of import Result, results_of

Relation = Literal["=", "<=", ">="]
_SIGN = r"\s*([<>≤≥]?)=?\s*"
_RELATIONS: dict[str, Relation] = {"": "=", "<": "<=", "≤": "<=", ">": ">=", "≥": ">="}
# A trial far from the start may need a grid far finer than the rig's own. It is given up once it
# promises to last this long, and this many times the usual run.
_PATIENCE_SECONDS, _PATIENCE_RUNS = 5.0, 50
_LARGEST_CORRECTION = 0.1
_RUNNING = ("final_flow", "final_level", "discharged")


@dataclass(frozen=True)
class Target:
    """A result that must equal a value, or keep to one side of it."""

    key: ResultKey
    relation: Relation
    value: float

    @property
    def running(self) -> bool:
        """Whether the result goes on changing for as long as a run lasts."""
        return self.key.steps[-1] in _RUNNING

    def miss(self, reached: float) -> float:
        """By how much it is missed; for a limit, negative when there is room to spare."""
        return self.value - reached if self.relation == ">=" else reached - self.value


def parse_target(rig: Rig, address: str, value: object) -> Target:
    """A target. A limit has < or > before its value, or after its address as `A<=V` leaves it."""
    address, sign = _split(rf"(.*?){_SIGN}", address)
    if isinstance(value, str) and not sign:
        sign, value = _split(rf"{_SIGN}(.*)", value)
    key, number = parse_result_value(rig, address, value)
    return Target(key, _RELATIONS[sign], number)


def _split(pattern: str, text: str) -> tuple[str, str]:
    found = re.fullmatch(pattern, text, re.S)
    assert found is not None  # either pattern fits any text
    return found[1], found[2]


def read_results(
    rig: Rig, keys: Sequence[ResultKey], progress: Progress = unwatched, hold: Hold | None = None
) -> tuple[list[float], Result]:
    """These results of a rig, and the run that gave them: a transient only if one is needed."""
    sources, run = (hold.results if hold else results_of)(rig, keys, progress)
    return list(map(ResultKey.read, keys, sources)), run


@dataclass(frozen=True, eq=False)
class Trial:
    """One run. Where the rig is invalid, its results are NaN and `error` says why."""

    results: Floats
    findings: Sequence[Finding] = ()
    error: InputError | None = None
    hold: Hold | None = None
    """What the run chose, if it was a transient."""
    vessels: dict[str, VesselSize] = field(default_factory=dict)
    padding: Floats | float = 0.0
    """The part of `results` that is the margin."""


class _TooSlow(Exception):
    pass


@dataclass
class Trials:
    """The targets' results at any coordinates of the parameters; no point is run twice.

    The first transient is checked, and the others hold its choices until `recheck` changes them.
    """

    rig: Rig
    parameters: Sequence[Parameter]
    targets: Sequence[Target]
    progress: Progress
    margin: float = 0.0
    tried: dict[tuple[float, ...], Trial] = field(default_factory=dict)
    runs: int = 0
    _seconds: list[float] = field(default_factory=list)
    _checked: dict[tuple[float, ...], Trial] = field(default_factory=dict)
    _hold: Hold | None = None
    _share: float = 0.0
    _correction: Floats | float = 0.0
    """What the checked run at the last answer gave more than the held one."""

    @property
    def steady(self) -> bool:
        return all(target.key.steady for target in self.targets)

    def values(self, point: Floats) -> list[float]:
        return [item.value(float(x)) for item, x in zip(self.parameters, point, strict=True)]

    def rig_at(self, point: Floats) -> Rig:
        return with_overrides(self.rig, overrides_for(self.parameters, self.values(point)))

    def at(self, point: Floats) -> Trial:
        place = tuple(point.tolist())
        if place not in self.tried:
            if self._hold is None and not any(sets_a_choice(p.addresses) for p in self.parameters):
                self._hold = self.checked(point).hold
            self.tried[place] = self._run(point, self._hold) if self._hold else self.checked(point)
        return replace(self.tried[place], results=self.tried[place].results + self._correction)

    def checked(self, point: Floats) -> Trial:
        """The run that `simulate` would make. A result that never rests is as it was held."""
        place = tuple(point.tolist())
        if place not in self._checked:
            self._checked[place] = self._run(point, None)
        trial = self._checked[place]
        if trial.error or place not in self.tried:
            return trial
        running = [target.running for target in self.targets]
        return replace(trial, results=np.where(running, self.tried[place].results, trial.results))

    def recheck(self, point: Floats, tolerance: float) -> bool:
        """Check an answer. If it does not stand, mend the trials and ask for a new search."""
        held, checked = self.at(point), self.checked(point)
        if self._hold is None or held.error or checked.hold is None:
            return False
        gaps = np.abs(checked.results - held.results) / self.scales()
        before, after = self.misses(point), self.misses_of(checked)
        exact = np.array([target.relation == "=" for target in self.targets])
        kept = (gaps <= AGREEMENT) & ((after <= 0) | (before > 0))
        if np.where(exact, np.minimum(gaps, np.abs(after)) <= tolerance, kept).all():
            return False
        if gaps.max() > AGREEMENT and (wider := self._hold.covering(checked.hold)) != self._hold:
            self._hold, self.tried = wider, {}
        self._correction = 0.0
        raw = self.at(point).results
        # A limit is aimed at from a little inside, so that the next check finds it kept.
        inwards = np.array([{"=": 0, "<=": 1, ">=": -1}[t.relation] for t in self.targets])
        correction = self.checked(point).results - raw + inwards * tolerance / 2 * self.scales()
        small = np.abs(correction) <= _LARGEST_CORRECTION * self.scales()
        self._correction = np.where(small, correction, 0.0)
        return True

    def report(self, share_of_run: float = 0.0) -> None:
        """How many runs a search takes is not known, so the share only creeps towards 1."""
        share = 1 - math.exp(-(self.runs + share_of_run) / (15 * len(self.parameters)))
        self._share = max(self._share, share)
        self.progress(self._share)

    def _run(self, point: Floats, hold: Hold | None) -> Trial:
        began = restarted = time.thread_time()
        patience = max(_PATIENCE_SECONDS, _PATIENCE_RUNS * median(self._seconds or [math.inf]))

        def watch(share: float) -> None:
            nonlocal restarted
            self.report(share)
            now = time.thread_time()
            if not share:  # a trial that has not settled runs again, for longer
                restarted = now
            spent = now - restarted
            foreseen = spent > patience / 10 and spent > share * patience
            if hurried and (foreseen or now - began > patience):
                raise _TooSlow

        hurried, nothing = hold is self._hold, np.full(len(self.targets), np.nan)
        self.report()
        try:
            rig = self.rig_at(point)
            values, run = read_results(rig, [target.key for target in self.targets], watch, hold)
        except InputError as error:
            return Trial(nothing, error=error)
        except _TooSlow:
            cause = N_("the run would take too long")
            return Trial(nothing, error=InputError("", cause, code="trial_too_slow"))
        finally:
            self.runs += 1
        self._seconds.append(time.thread_time() - began)
        if not isinstance(run, TransientResult):
            return Trial(np.array(values), run.findings)
        padded = np.array(
            [self._padded(*pair, run) for pair in zip(self.targets, values, strict=True)]
        )
        return Trial(
            padded, run.findings, None, Hold.of(rig, run), vessel_sizes(run), padded - values
        )

    def _padded(self, target: Target, value: float, run: TransientResult) -> float:
        if not self.margin or target.relation == "=":
            return value
        worse = with_margin(run, target.key, self.margin)
        return max(value, value if worse is None else worse, key=target.miss)

    def scales(self) -> Floats:
        """What each miss is judged against: its target, or the first result if that is 0."""
        runs = (trial.results for trial in self._checked.values() if trial.error is None)
        first = next(runs, np.zeros(len(self.targets)))
        return np.array([self._scale(*pair) for pair in zip(self.targets, first, strict=True)])

    def _scale(self, target: Target, first: float) -> float:
        steps, datum = target.key.steps, 0.0
        if target.key.dimension is units.HEAD and steps[0] == "nodes":
            datum = self.rig.nodes[steps[1]].elevation
        elif target.key.dimension is units.HEAD and steps[0] == "sensors":
            datum = self.rig.sensor_elevation(self.rig.sensors[steps[1]])
        return abs(target.value - datum) or abs(first - datum) or 1.0

    def misses(self, point: Floats) -> Floats:
        """Each target's miss as a share of its scale."""
        return self.misses_of(self.at(point))

    def misses_of(self, trial: Trial) -> Floats:
        pairs = zip(self.targets, trial.results, strict=True)
        return np.array([target.miss(reached) for target, reached in pairs]) / self.scales()

    def residuals(self, point: Floats) -> Floats:
        """What a search brings to zero: each equation, and the tightest of all the limits."""
        misses = self.misses(point)
        exact = np.array([target.relation == "=" for target in self.targets])
        if exact.all():
            return misses
        tightest = misses[~exact].max()
        if exact.sum() >= len(self.parameters):
            tightest = np.maximum(tightest, 0.0)  # no input is left over to make a limit tight
        return np.append(misses[exact], tightest)


def parse_targets(
    rig: Rig, targets: Mapping[str, object] | Sequence[tuple[str, object]]
) -> list[Target]:
    pairs = targets.items() if isinstance(targets, Mapping) else targets
    found = [parse_target(rig, address, value) for address, value in pairs]
    named = [(target.key.address, target.relation) for target in found]
    for index, name in enumerate(named):
        if name in named[:index]:
            cause, cure = N_("this target is given twice"), N_("Keep one of the two.")
            raise InputError(name[0], cause, cure, code="repeated_target")
    return found
