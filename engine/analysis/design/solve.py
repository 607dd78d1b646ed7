"""Design questions: the inputs that give chosen results, steady or transient."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from engine.analysis.design.result import Design, ReachedTarget
from engine.analysis.design.root_search import LineSearch, Precision, Space, Span, along, outwards
from engine.analysis.design.targets import Trials, parse_targets, read_results
from engine.analysis.holding import AGREEMENT
from engine.analysis.parameters import Parameter, free_parameters
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.formatting import SHARE, Amount
from engine.core.messages import N_, Message, Option, sentences
from engine.core.progress import Progress, unwatched
from engine.core.units import TIME
from engine.model.build import with_overrides
from engine.model.results import TransientResult
from engine.model.rig import Rig
from engine.transient.added_sensors import with_lasting_sensors

_STEADY = Precision(tolerance=1e-5, step=1e-4, resolution=1e-9)
_TRANSIENT = Precision(tolerance=1e-3, step=1e-2, resolution=1e-5)
# A result can step, as when a cavity opens. A step this small still counts as met.
_GRID_STEP = 0.01
_SEARCHES = 5


def solve_for(
    rig: Rig,
    addresses: Sequence[str],
    targets: Mapping[str, object] | Sequence[tuple[str, object]],
    *,
    margin: float = 0.0,
    progress: Progress = unwatched,
) -> Design:
    """Find the values at `addresses` that give the `targets`, each a result's address and value.

    A value such as "<= 8 bar" is a limit: the answer keeps every limit, and just meets one. Of
    several answers, the search takes the first that it meets on its way out from the rig's values.
    With a `margin` of 0.05, limits on the pipes' pressures hold for surges that are 5 % larger.
    """
    if not 0 <= margin <= 1:
        cause, cure = N_("it must be from 0 to 1"), N_("For 5 %, give 0.05.")
        raise InputError(Option("margin"), cause, cure, code="out_of_range")
    if not addresses or not targets:
        cause = N_("a design question needs an unknown and a target")
        cure = N_("Name an input, as in links.valve.k, and a result with its value.")
        raise InputError("", cause, cure, code="incomplete_question")
    rig = with_lasting_sensors(rig, rig)
    parameters = free_parameters(rig, addresses)
    trials = Trials(rig, parameters, parse_targets(rig, targets), progress, margin)
    precision = _STEADY if trials.steady else _TRANSIENT
    origin = np.zeros(len(addresses))
    search = _on_a_line if len(trials.residuals(origin)) == len(origin) == 1 else _in_space
    for searches in range(1, _SEARCHES + 1):
        found = search(trials, precision)
        if searches == _SEARCHES:
            found = _unconfirmed(trials, found)
        elif not trials.recheck(found.point, precision.tolerance):
            break
    if (error := trials.checked(found.point).error) is not None:
        raise error
    _require_effects(trials, found.point, precision)
    return _verdict(trials, found)


@dataclass(frozen=True, eq=False)
class _Found:
    point: Floats
    tolerance: float
    findings: Sequence[Finding] = ()
    determined: bool = True
    obstacle: str = ""


def _unconfirmed(trials: Trials, found: _Found) -> _Found:
    """The last answer of a search whose checks kept moving it."""
    gaps = trials.misses_of(trials.checked(found.point)) - trials.misses(found.point)
    if not (gap := float(np.abs(gaps).max())) > found.tolerance:
        return found
    text = N_(
        "The search ran on one grid. At its answer, a checked run differs from that by {gap}, so "
        "leave a margin.",
        gap=Amount(gap, SHARE, 2),
    )
    doubt = Finding("answer_moves_with_grid", "warning", None, text)
    return replace(found, tolerance=_GRID_STEP, findings=[*found.findings, doubt], obstacle=text)


def _on_a_line(trials: Trials, precision: Precision) -> _Found:
    (parameter,), limit = trials.parameters, trials.targets[0].relation != "="
    line = LineSearch(
        lambda x: float(trials.residuals(np.array([x]))[0]), parameter.span, precision
    )
    x, bracket = line.solve(limit)
    point = np.array([x])
    place = parameter.address
    if bracket is None and limit and line.at(x) <= 0:
        text = N_(
            "The limits hold for every {place} tried, between {low} and {high}, so they do not "
            "settle it.",
            place=place,
            **_ends(parameter, parameter.span),
        )
        slack = Finding("limits_always_hold", "warning", place, text)
        unchanged = np.zeros(1) if line.at(0.0) <= 0 else point
        return _Found(unchanged, precision.tolerance, [slack], determined=False)
    if bracket is None:
        return _Found(point, precision.tolerance)
    if (miss := abs(line.at(x))) > precision.tolerance:
        value = Amount(parameter.value(x), parameter.dimension)
        if trials.steady or miss > _GRID_STEP:
            text = N_(
                "The result jumps past the target at {place} = {value}.", place=place, value=value
            )
            jump = Finding("result_jumps", "warning", place, text)
            return _Found(point, precision.tolerance, [jump] * limit, obstacle=text)
        text = N_(
            "The result jumps past the target at {place} = {value}, and this is {miss} from it.",
            place=place,
            value=value,
            miss=Amount(miss, SHARE, 2),
        )
        return _Found(point, _GRID_STEP, [Finding("result_jumps", "warning", place, text)])
    line.look_around(x)
    rivals = [ends for ends in line.crossings(limit) if min(abs(x - end) for end in ends) > 0.01]
    if not rivals:
        return _Found(point, precision.tolerance)
    text = N_(
        "This is not the only answer: the target is also crossed with {place} between {low} and "
        "{high}. A sweep shows the whole response.",
        place=place,
        **_ends(parameter, rivals[-1]),
    )
    return _Found(point, precision.tolerance, [Finding("another_answer", "warning", place, text)])


def _ends(parameter: Parameter, span: Span) -> dict[str, Amount]:
    low, high = (Amount(parameter.value(end), parameter.dimension) for end in span)
    return {"low": low, "high": high}


def _in_space(trials: Trials, precision: Precision) -> _Found:
    space = Space(trials.residuals, [item.span for item in trials.parameters], precision)
    point = space.solve()
    unknowns, equations = len(point), len(trials.residuals(point))
    if unknowns > equations:
        text = N_(
            "There are more unknowns ({unknowns}) than targets to settle them ({targets}): this is "
            "one answer of many. Add a target, or solve for fewer inputs.",
            unknowns=unknowns,
            targets=equations,
        )
        doubt = Finding("too_few_targets", "warning", None, text)
    elif unknowns > 1 and _rank(space.slopes(point), precision) < unknowns:
        text = N_(
            "The targets do not tell the unknowns apart: this is one answer of many. "
            "Add a target, or solve for fewer inputs."
        )
        doubt = Finding("dependent_targets", "warning", None, text)
    else:
        return _Found(point, precision.tolerance)
    return _Found(point, precision.tolerance, [doubt], determined=False)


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
            results = _series(
                [
                    N_(
                        "{result} ({value})",
                        result=target.key.address,
                        value=Amount(value, target.key.dimension),
                    )
                    for target, value in zip(trials.targets, trials.at(point).results, strict=True)
                ]
            )
            cause = N_(
                "it has no effect on {results}, anywhere between {low} and {high}",
                results=results,
                **_ends(parameter, parameter.span),
            )
            cure = N_("Solve for another input.")
            raise InputError(parameter.address, cause, cure, code="input_has_no_effect")


def _series(items: Sequence[Message]) -> Message:
    """A list whose amounts can still be shown in the reader's units."""
    return reduce(lambda some, more: N_("{some}, {more}", some=some, more=more), items)


def _verdict(trials: Trials, found: _Found) -> Design:
    trial = trials.checked(found.point)
    plain = (trial.results - trial.padding).tolist()
    targets = [
        ReachedTarget(
            target.key.address,
            target.relation,
            target.value,
            reached,
            bool((abs(miss) if target.relation == "=" else miss) <= found.tolerance),
            target.key.dimension,
        )
        for target, reached, miss in zip(
            trials.targets, plain, trials.misses_of(trial), strict=True
        )
    ]
    if missed := [target for target in targets if not target.met]:
        failure = sentences(*_failure(trials, found, missed))
        findings = [Finding("target_not_met", "danger", missed[0].address, failure)]
    else:
        failure, findings = None, [*found.findings, *_cut_short(trials, found.point)]
    if np.any(trial.padding):
        text = N_(
            "The limits on pressure must hold even for surges that are {margin} larger.",
            margin=Amount(trials.margin, SHARE),
        )
        findings.append(
            Finding("design_margin", "note" if failure is None else "warning", None, text)
        )
    return Design(
        list(trials.parameters),
        trials.values(found.point),
        targets,
        found.determined,
        failure,
        trials.runs,
        [*findings, *trial.findings],
        trial.vessels,
    )


def _failure(trials: Trials, found: _Found, missed: Sequence[ReachedTarget]) -> Iterator[str]:
    for target in missed:
        yield N_(
            "The target {result} {relation} {target} cannot be reached: the nearest found is "
            "{reached}.",
            result=target.address,
            relation=target.relation,
            target=Amount(target.target, target.dimension),
            reached=Amount(target.reached, target.dimension),
        )
    settings = list(map(_setting, trials.parameters, trials.values(found.point)))
    yield N_("That is with {settings}.", settings=_series(settings))
    if errors := [trial.error for trial in trials.tried.values() if trial.error]:
        yield N_(
            "{failed} of {trials} trials gave no result ({cause}).",
            failed=len(errors),
            trials=len(trials.tried),
            cause=errors[0].problems[0].cause,
        )
    yield found.obstacle or N_("Ease the target, or solve for another input.")


def _setting(parameter: Parameter, value: float) -> Message:
    place, amount = parameter.address, Amount(value, parameter.dimension)
    if value in (parameter.low, parameter.high):
        return N_("{place} = {value} (the end of its range)", place=place, value=amount)
    return N_("{place} = {value}", place=place, value=amount)


def _cut_short(trials: Trials, point: Floats) -> Iterator[Finding]:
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
    trial = trials.checked(point)
    changes = np.abs(later - trial.results + trial.padding) / trials.scales()
    for target, value, change in zip(trials.targets, later, changes, strict=True):
        if change > AGREEMENT and not target.running:
            text = N_(
                "The run ends too soon: over {duration}, {result} is {value}. "
                "Lengthen simulation.duration and solve again.",
                duration=Amount(run.duration, TIME),
                result=target.key.address,
                value=Amount(value, target.key.dimension),
            )
            yield Finding("design_run_too_short", "warning", "simulation.duration", text)
