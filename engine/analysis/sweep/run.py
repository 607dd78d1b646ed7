"""One run of a sweep, and the few numbers that are kept of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from engine.analysis.holding import Hold
from engine.analysis.problems import problem_message
from engine.core import units
from engine.core.address import join_address, split_address
from engine.core.errors import Cancelled, InputError
from engine.core.findings import Finding
from engine.core.messages import sentences
from engine.core.progress import Progress
from engine.model.build import with_overrides
from engine.model.results import (
    TRANSIENT_KEYS,
    ResultKey,
    TransientResult,
    result_key,
)
from engine.model.rig import Rig
from engine.transient.results_of import Result, results_of

MICHAUD_RATIO = "michaud_ratio"
"""A sensor's first surge over Michaud's 2ρ·L·ΔU/t_c; a result that only a sweep has."""


class Output(ResultKey):
    """A result that a sweep keeps. Where a run lacks it, it is NaN."""

    def of(self, run: Result) -> float:
        if isinstance(run, TransientResult) and self.steps[-1] == MICHAUD_RATIO:
            michaud = max((hand.michaud or 0.0 for hand in run.hand), default=0.0)
            return run.sensors[self.steps[1]].first_surge / michaud if michaud else math.nan
        try:
            return self.read(run)
        except InputError:
            return math.nan


def outputs_of(rig: Rig, results: Sequence[str]) -> tuple[list[Output], int]:
    """The results to keep, and how many of the first of them were asked for by name."""
    asked = list(dict.fromkeys(_output(rig, address) for address in results))
    steady = bool(asked) and all(output.steady for output in asked)
    keys = ["head", "pressure"] if steady else [*TRANSIENT_KEYS["sensors"], MICHAUD_RATIO]
    usual = [join_address("sensors", name, key) for name in rig.sensors for key in keys]
    if not steady:
        usual += ["max_pressure", "min_pressure"]
    if not steady and any(node.type == "vent" for node in rig.nodes.values()):
        usual.append("emptying_time")
    return list(dict.fromkeys([*asked, *(_output(rig, name) for name in usual)])), len(asked)


def _output(rig: Rig, address: str) -> Output:
    *steps, last = split_address(address)
    if last == MICHAUD_RATIO and steps[:1] == ["sensors"]:
        sensor = result_key(rig, join_address(*steps, "first_surge")).steps[1]
        return Output(("sensors", sensor, last), units.NUMBER, steady=False)
    key = result_key(rig, address)
    return Output(key.steps, key.dimension, key.steady)


@dataclass(frozen=True)
class Outcome:
    values: Sequence[float] = ()
    findings: Sequence[Finding] = ()
    error: str = ""
    hold: Hold | None = None
    """What the run chose, if it was a transient."""


@dataclass(frozen=True, eq=False)
class SweepRunner:
    """Runs a rig with one value for each group of addresses. It pickles, for other machines."""

    rig: Rig
    addresses: Sequence[Sequence[str]]
    outputs: Sequence[Output]
    hold: Hold | None = None

    def __call__(self, setting: Sequence[Any], progress: Progress) -> Outcome:
        try:
            return self._run(rig_with(self.rig, self.addresses, setting), progress)
        except Cancelled:
            raise
        except InputError as error:
            return Outcome(error=sentences(*map(problem_message, error.problems[:3])))
        except Exception as error:  # whatever it was, the other runs are worth having
            return Outcome(error=f"{type(error).__name__}: {error}")

    def _run(self, rig: Rig, progress: Progress) -> Outcome:
        sources, run = (self.hold.results if self.hold else results_of)(rig, self.outputs, progress)
        serious = [found for found in run.findings if found.severity != "note"]
        chosen = Hold.of(rig, run) if isinstance(run, TransientResult) else None
        return Outcome(list(map(Output.of, self.outputs, sources)), serious, hold=chosen)


def rig_with(rig: Rig, addresses: Sequence[Sequence[str]], setting: Sequence[Any]) -> Rig:
    pairs = zip(addresses, setting, strict=True)
    return with_overrides(rig, {address: value for group, value in pairs for address in group})
