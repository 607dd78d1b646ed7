"""One door to both transient solvers."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, assert_never

from engine.core.address import join_address
from engine.core.choices import match_choice
from engine.core.errors import InputError, naming_file, suggest
from engine.core.findings import Finding
from engine.core.messages import N_
from engine.core.progress import Progress, unwatched
from engine.model.laws import LinkLaw, LocalLoss, PrescribedFlow, PumpCurve
from engine.model.nodes import Vent
from engine.model.results import Checks, Choices, SteadyResult, TransientResult
from engine.model.rig import Rig
from engine.model.sensors import Sensor, as_read
from engine.model.series import Location, SeriesRequest, locations_of
from engine.model.slips import input_findings
from engine.steady.expansion import expand
from engine.steady.solve import solve_steady
from engine.steady.timeline import Timeline
from engine.transient.added_sensors import telling_nodes
from engine.transient.check_findings import beyond_rigid, nothing_moves, rigid_unsettled
from engine.transient.hand import explained, hand_calculations
from engine.transient.method import choose_method, is_still, lacking_wave_speed, round_trip
from engine.transient.plausibility import lasting_findings
from engine.transient.scales import Scales
from engine.transient.verdict import Answer, with_verdict

if TYPE_CHECKING:
    from engine.transient.elastic import Elastic

_METHODS = ("moc", "rigid")
_BEYOND_RIGID = {
    "too_fast_for_rigid",
    "flow_jumps",
    "unbounded_surge",
    "cavitation_ignored",
    "air_valve_idealised",
    "outfall_draws_back",
}
"""The findings of a rigid column that the method of characteristics would not have."""


def simulate(
    rig: Rig,
    method: str | None = None,
    *,
    progress: Progress = unwatched,
    frames: int = 0,
    exact_wave_speeds: bool = False,
    series: SeriesRequest = False,
    check: bool = True,
    hold: Choices | None = None,
) -> TransientResult:
    """Simulate the rig's transient by "moc" or "rigid"; by default, whichever suits it.

    The run checks its own duration, grid and method. `check=False` gives a quick first answer.
    `hold` takes the `choices` of another run, and makes one run with them that is continuous in
    the inputs. Neither is checked, so neither can pass.

    `frames` keeps that many snapshots of every pipe. With `exact_wave_speeds` and a fixed time
    step, the result is continuous in the wave speeds. A rig with no sensors gets some.

    Any node or link of the result gives its series when they are read, by running again. `series`
    keeps them in this run instead: True for all, or addresses such as "nodes.summit",
    "links.main" and ("links.main", "120 m").
    """
    asked = match_choice(method, _METHODS)
    if method is not None and asked is None:
        cause = N_('"{method}" is not a method', method=method)
        raise InputError("method", cause, suggest(method, _METHODS), code="unknown_method")
    method, locations = asked or rig.simulation.method, locations_of(rig, series)
    expansion = expand(rig)
    rig, locations = expansion.rig, expansion.locations(locations)
    if hold:
        rig = _with_settings(rig, **asdict(hold))
        method, exact_wave_speeds, check = hold.method, True, False
    request = _Request(progress, frames, exact_wave_speeds, locations, check)
    with naming_file(rig.origin.file):
        progress(0.0)  # each stage of a large network is slow, and may be cancelled meanwhile
        steady = _steady_start(rig, method)
        progress(0.0)
        answer = _disturb(rig, steady, method, request) if steady else _release(rig, request)
    answer = Answer(
        expansion.folded(answer.result), answer.checks, expansion.worst_by_pipe(answer.errors)
    )
    result = with_verdict(answer, quietly=hold is not None)
    return replace(result, sensors=as_read(result.rig.sensors, result.sensors))


@dataclass(frozen=True)
class _Request:
    progress: Progress
    frames: int
    exact: bool
    locations: Sequence[Location]
    check: bool


def _with_settings(rig: Rig, **settings: object) -> Rig:
    return rig.model_copy(update={"simulation": rig.simulation.model_copy(update=settings)})


def _vents(rig: Rig) -> list[str]:
    return [name for name, node in rig.nodes.items() if isinstance(node, Vent)]


def _steady_start(rig: Rig, method: str | None) -> SteadyResult | None:
    """The steady flow, or None for a rig that has none and starts from rest instead."""
    if (vents := _vents(rig)) and method == "moc":
        cause = N_("the method of characteristics cannot follow a pipe that empties from a vent")
        cure = N_("Use the rigid method, or make the node an air_valve.")
        raise InputError(join_address("nodes", vents[0]), cause, cure, code="vent_needs_rigid")
    try:
        return None if vents else solve_steady(rig)
    except InputError:
        from engine.rigid.solve import can_start_from_rest

        if method == "moc" or not can_start_from_rest(rig):
            raise
        return None


def _release(rig: Rig, request: _Request) -> Answer:
    answer = _rigid(_with_sensors(rig, None, None), None, None, request)
    reason = N_("with no steady flow, it starts from rest")
    if _vents(rig):
        reason = N_("a pipe empties from a vent")
    findings = [*rig.origin.findings, *input_findings(rig), *answer.result.findings]
    return answer.amended(method_reason=reason, findings=findings)


def _disturb(rig: Rig, steady: SteadyResult, asked: str | None, request: _Request) -> Answer:
    timeline = Timeline.of(rig, steady)
    rig = _with_sensors(rig, steady, timeline)
    method, reason = (asked, N_("as asked")) if asked else choose_method(rig, steady, timeline)
    findings = [*steady.findings, *_event_findings(rig, timeline)]
    if is_still(rig, steady, timeline, asked):
        answer = _still(rig, steady, timeline, method, request)
        findings.append(nothing_moves())
    elif method == "moc":
        elastic = _elastic(rig, steady, timeline, request)
        answer = elastic.checked() if request.check else elastic.unchecked()
    elif asked:
        answer = _rigid(rig, steady, timeline, request)
    else:
        answer = _rigid_unless_too_fast(rig, steady, timeline, request)
        if answer.result.method == "moc":
            reason = N_("a rigid column was tried, and the flow changes too fast for it")
    result = replace(answer.result, steady=steady)
    return answer.amended(
        hand=explained(hand_calculations(rig, steady, timeline), rig, result, timeline),
        method_reason=reason,
        findings=[*findings, *lasting_findings(rig, steady, timeline, result), *result.findings],
        steady=steady,
    )


def _elastic(rig: Rig, steady: SteadyResult, timeline: Timeline, request: _Request) -> "Elastic":
    from engine.moc.grid import wave_speeds
    from engine.transient.elastic import Elastic

    wave_speeds(rig)  # refuses a rig that lacks them
    kept = (request.exact, request.locations, request.frames, request.progress)
    return Elastic(rig, steady, timeline, Scales.of(rig, steady, timeline), *kept)


def _still(
    rig: Rig, steady: SteadyResult, timeline: Timeline, method: str, request: _Request
) -> Answer:
    """One short run shows the steady flow, on any grid and by either method."""
    brief = rig
    if rig.pipes and not rig.simulation.duration:
        duration = float(f"{Scales.of(rig, steady, timeline).period:.2g}")
        brief = _with_settings(rig, duration=duration)
    if method == "moc":
        answer = _elastic(brief, steady, timeline, request).unchecked()
    else:
        answer = _rigid(brief, steady, timeline, replace(request, check=False))
    return Answer(replace(answer.result, rig=rig), Checks(request.check, True, hold=request.check))


def _rigid(
    rig: Rig, steady: SteadyResult | None, timeline: Timeline | None, request: _Request
) -> Answer:
    from engine.rigid.solve import simulate_rigid

    trip = round_trip(rig, timeline)
    result = simulate_rigid(rig, steady, timeline, request.progress, request.locations, trip)
    settled = result.checks.settled
    holds = request.check and settled and not _broken(result)
    if request.check and not settled:
        result = replace(result, findings=[*result.findings, rigid_unsettled(result)])
    return Answer(result, Checks(request.check, settled, hold=holds))


def _broken(result: TransientResult) -> bool:
    return any(found.code in _BEYOND_RIGID for found in result.findings)


def _rigid_unless_too_fast(
    rig: Rig, steady: SteadyResult, timeline: Timeline, request: _Request
) -> Answer:
    """The rigid column was our choice, so a result that it cannot give is ours to mend."""
    progress, lacking = request.progress, lacking_wave_speed(rig)
    split = 1.0 if lacking or not rig.pipes else 0.3
    first = replace(request, progress=lambda share: progress(split * share))
    answer = _rigid(rig, steady, timeline, first)
    if rig.pipes and not lacking and _broken(answer.result):
        rest = replace(request, progress=lambda share: progress(split + (1 - split) * share))
        elastic = _elastic(rig, steady, timeline, rest)
        if elastic.is_affordable():
            return elastic.checked() if request.check else elastic.unchecked()
    progress(1.0)
    findings = [
        beyond_rigid(found, lacking) if found.code == "too_fast_for_rigid" else found
        for found in answer.result.findings
    ]
    return answer.amended(findings=findings)


def _with_sensors(rig: Rig, steady: SteadyResult | None, timeline: Timeline | None) -> Rig:
    if rig.sensors:
        return rig
    sensors = {name: Sensor(node=name) for name in telling_nodes(rig, steady, timeline)}
    return rig.model_copy(update={"sensors": sensors})


def _event_findings(rig: Rig, timeline: Timeline) -> Iterator[Finding]:
    duration = rig.simulation.duration
    for place, schedule in timeline.events:
        if duration and schedule.breaks[0] >= duration:
            text = N_(
                "{place} starts to move after the run ends. Lengthen simulation.duration.",
                place=place,
            )
            yield Finding("event_after_end", "warning", place, text)
    for name, law in timeline.links.items():
        place, closure = join_address("links", name), getattr(rig.links[name], "closure", None)
        if closure and closure.initial == closure.final and "final" not in closure.model_fields_set:
            text = N_("{place} stays shut. To open it, add closure.final = 1.", place=place)
            yield Finding("valve_stays_shut", "warning", place, text)
        if _moves_without_loss(law):
            text = N_(
                "{place} has k = 0, so it throttles nothing until it is shut. "
                'Give it a k, or law = "flow".',
                place=place,
            )
            yield Finding("valve_without_loss", "warning", place, text)


def _moves_without_loss(law: LinkLaw) -> bool:
    match law:
        case LocalLoss():
            return law.resistance == 0 and 0 < law.opening.pace < 1e300
        case PrescribedFlow() | PumpCurve():
            return False
        case _:
            assert_never(law)
