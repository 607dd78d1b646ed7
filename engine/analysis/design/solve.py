"""Design questions: the inputs that give chosen results, steady or transient."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.analysis.design.root_search import LineSearch, Precision, Space, Span, along, outwards
from engine.analysis.design.targets import Target, Trials, parse_targets, read_results
from engine.analysis.parameters import Parameter, free_parameters, overrides_for
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.formatting import DisplayUnits
from engine.core.progress import Progress, unwatched
from engine.model.build import with_overrides
from engine.model.results import TransientResult
from engine.model.rig import Rig
from engine.transient.added_sensors import with_lasting_sensors

_STEADY = Precision(tolerance=1e-5, step=1e-4, resolution=1e-9)
_TRANSIENT = Precision(tolerance=1e-3, step=1e-2, resolution=1e-5)
# When an input moves the grid by one reach, a result steps. A step this small still counts as met.
_GRID_STEP = 0.01
# Results that go on changing for as long as a run lasts.
_RUNNING = ("final_flow", "final_level", "discharged")
_shown = DisplayUnits().format


@dataclass(frozen=True)
class Design:
    """The answer to a design question; if it is not `met`, the nearest that was found."""

    parameters: list[Parameter]
    values: list[float]
    targets: list[Target]
    reached: list[float]
    """Each target's result at `values`."""
    kept: list[bool]
    """Whether each target is met."""
    determined: bool
    """False if other values close by would do as well."""
    failure: str
    """Why the targets are not met; empty if they are."""
    runs: int
    warnings: list[str]

    @property
    def met(self) -> bool:
        return all(self.kept)

    @property
    def overrides(self) -> dict[str, float]:
        """The answer by address, with wildcards spelt out."""
        return overrides_for(self.parameters, self.values)

    def as_json(self) -> dict[str, Any]:
        """A target has no scatter: `low` and `high` are the value, or null if it is not pinned."""
        fitted = {}
        for parameter, value in zip(self.parameters, self.values, strict=True):
            bound = value if self.determined and self.met else None
            fitted[parameter.address] = {"value": value, "low": bound, "high": bound}
            fitted[parameter.address]["start"] = parameter.start
        targets = [
            {"address": target.key.address, "relation": target.relation, "target": target.value}
            | {"reached": reached, "met": kept}
            for target, reached, kept in zip(self.targets, self.reached, self.kept, strict=True)
        ]
        summary = {"met": self.met, "failure": self.failure or None, "runs": self.runs}
        return {"fitted": fitted, "targets": targets, **summary, "warnings": self.warnings}


def solve_for(
    rig: Rig,
    addresses: Sequence[str],
    targets: Mapping[str, object] | Sequence[tuple[str, object]],
    *,
    progress: Progress = unwatched,
) -> Design:
    """Find the values at `addresses` that give the `targets`, each a result's address and value.

    A value such as "<= 8 bar" is a limit: the answer keeps every limit, and just meets one. Of
    several answers, the search takes the first that it meets on its way out from the rig's values.
    """
    if not addresses or not targets:
        cure = "Name an input, as in links.valve.k, and a result with its value."
        raise InputError("", "a design question needs an unknown and a target", cure)
    rig = with_lasting_sensors(rig, rig)
    trials = Trials(rig, free_parameters(rig, addresses), parse_targets(rig, targets), progress)
    precision = _STEADY if trials.steady else _TRANSIENT
    origin = np.zeros(len(addresses))
    search = _on_a_line if len(trials.residuals(origin)) == len(origin) == 1 else _in_space
    found = search(trials, precision)
    if (error := trials.at(found.point).error) is not None:
        raise error
    _require_effects(trials, found.point, precision)
    return _verdict(trials, found)


@dataclass(frozen=True, eq=False)
class _Found:
    point: Floats
    tolerance: float
    remarks: Sequence[str] = ()
    determined: bool = True
    obstacle: str = ""


def _on_a_line(trials: Trials, precision: Precision) -> _Found:
    (parameter,), limit = trials.parameters, trials.targets[0].relation != "="
    line = LineSearch(
        lambda x: float(trials.residuals(np.array([x]))[0]), parameter.span, precision
    )
    x, bracket = line.solve(limit)
    point = np.array([x])
    if bracket is None and limit and line.at(x) <= 0:
        extent = f"{_stretch(parameter, parameter.span)}, so they do not settle it"
        remark = f"The limits hold for every {parameter.address} tried, {extent}."
        unchanged = np.zeros(1) if line.at(0.0) <= 0 else point
        return _Found(unchanged, precision.tolerance, [remark], determined=False)
    if bracket is None:
        return _Found(point, precision.tolerance)
    if abs(line.at(x)) > precision.tolerance:
        place = f"{parameter.address} = {_shown(parameter.value(x), parameter.dimension)}"
        jump = f"The result jumps past the target at {place}"
        if trials.steady or abs(line.at(x)) > _GRID_STEP:
            return _Found(point, precision.tolerance, [f"{jump}."] * limit, obstacle=f"{jump}.")
        remark = f"{jump}, and this is {abs(line.at(x)):.1%} from it."
        return _Found(point, _GRID_STEP, [remark])
    line.look_around(x)
    rivals = [ends for ends in line.crossings(limit) if min(abs(x - end) for end in ends) > 0.01]
    remarks = [
        f"This is not the only answer: the target is also crossed with {parameter.address} "
        f"{_stretch(parameter, ends)}. A sweep shows the whole response."
        for ends in rivals[-1:]
    ]
    return _Found(point, precision.tolerance, remarks)


def _stretch(parameter: Parameter, ends: Span) -> str:
    low, high = (_shown(parameter.value(end), parameter.dimension) for end in ends)
    return f"between {low} and {high}"


def _in_space(trials: Trials, precision: Precision) -> _Found:
    space = Space(trials.residuals, [item.span for item in trials.parameters], precision)
    point = space.solve()
    unknowns, equations = len(point), len(trials.residuals(point))
    if unknowns > equations:
        cause = f"There are more unknowns ({unknowns}) than targets to settle them ({equations})"
    elif unknowns > 1 and _rank(space.slopes(point), precision) < unknowns:
        cause = "The targets do not tell the unknowns apart"
    else:
        return _Found(point, precision.tolerance)
    remark = f"{cause}: this is one answer of many. Add a target, or solve for fewer inputs."
    return _Found(point, precision.tolerance, [remark], determined=False)


def _rank(slopes: Floats, precision: Precision) -> int:
    lengths = np.maximum(np.linalg.norm(slopes, axis=0), 1e-12)
    return int(np.linalg.matrix_rank(slopes / lengths, tol=precision.step))


def _require_effects(trials: Trials, point: Floats, precision: Precision) -> None:
    """A plateau is not a lack of effect, so an input is tried over its whole range."""
    here = trials.misses(point)
    for axis, parameter in enumerate(trials.parameters):
        others = np.arange(len(point)) != axis
        known = [p[axis] for p in trials.tried if (np.array(p) == point)[others].all()]
        places = (along(point, axis, x) for x in (*known, *outwards(point[axis], parameter.span)))
        changes = (np.abs(trials.misses(place) - here).max() for place in places)
        if not any(change > precision.tolerance for change in changes):
            results = " or ".join(
                f"{target.key.address} ({_shown(value, target.key.dimension)})"
                for target, value in zip(trials.targets, trials.at(point).results, strict=True)
            )
            cause = f"it has no effect on {results}, anywhere {_stretch(parameter, parameter.span)}"
            raise InputError(parameter.address, cause, "Solve for another input.")


def _verdict(trials: Trials, found: _Found) -> Design:
    trial, values = trials.at(found.point), trials.values(found.point)
    kept = [
        bool((abs(miss) if target.relation == "=" else miss) <= found.tolerance)
        for target, miss in zip(trials.targets, trials.misses(found.point), strict=True)
    ]
    if all(kept):
        failure, remarks = "", [*found.remarks, *_cut_short(trials, found.point)]
    else:
        failure, remarks = " ".join(_failure(trials, found, kept)), []
    return Design(
        list(trials.parameters),
        values,
        list(trials.targets),
        trial.results.tolist(),
        kept,
        found.determined,
        failure,
        len(trials.tried),
        [*remarks, *trial.warnings],
    )


def _failure(trials: Trials, found: _Found, kept: Sequence[bool]) -> Iterator[str]:
    for target, reached, good in zip(
        trials.targets, trials.at(found.point).results, kept, strict=True
    ):
        if not good:
            wanted, got = (_shown(value, target.key.dimension) for value in (target.value, reached))
            asked = f"{target.key.address} {target.relation} {wanted}"
            yield f"The target {asked} cannot be reached: the nearest found is {got}."
    settings = [
        f"{parameter.address} = {_shown(value, parameter.dimension)}"
        + (" (the end of its range)" if value in (parameter.low, parameter.high) else "")
        for parameter, value in zip(trials.parameters, trials.values(found.point), strict=True)
    ]
    yield f"That is with {' and '.join(settings)}."
    if errors := [trial.error for trial in trials.tried.values() if trial.error]:
        cause = errors[0].problems[0].cause.rstrip(".")
        yield f"{len(errors)} of {len(trials.tried)} trials gave no result ({cause})."
    yield found.obstacle or "Ease the target, or solve for another input."


def _cut_short(trials: Trials, point: Floats) -> Iterator[str]:
    """A slow closure or a large vessel can seem to keep a limit only because the run ends first."""
    keys = [target.key for target in trials.targets]
    rig = trials.rig_at(point)
    if trials.steady or rig.simulation.duration is None:
        return
    longer = with_overrides(rig, {"simulation.duration": 2 * rig.simulation.duration})
    try:
        later, run = read_results(longer, keys, trials.report)
    except InputError:
        return  # past a limit on size; the answer itself stands
    assert isinstance(run, TransientResult)
    changes = np.abs(later - trials.at(point).results) / trials.scales()
    for key, value, change in zip(keys, later, changes, strict=True):
        if change > _GRID_STEP and key.steps[-1] not in _RUNNING:
            yield (
                f"The run ends too soon: over {_shown(run.duration)} s, {key.address} is "
                f"{_shown(value, key.dimension)}. Lengthen simulation.duration and solve again."
            )
