"""One door to both transient solvers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import assert_never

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
from engine.model.sensors import Sensor
from engine.model.series import Location, SeriesRequest, locations_of
from engine.steady.solve import solve_steady
from engine.steady.timeline import Timeline
from engine.transient.added_sensors import telling_nodes
from engine.transient.hand import hand_calculations
from engine.transient.method import choose_method, too_fast_for_rigid
from engine.transient.verdict import with_verdict

_METHODS = ("moc", "rigid")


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
    if hold:
        rig, method, exact_wave_speeds, check = _holding(rig, hold), hold.method, True, False
    with naming_file(rig.origin.file):
        if steady := _steady_start(rig, method):
            result = _disturb(rig, steady, method, progress, frames, exact_wave_speeds, locations)
        else:
            result = _release(rig, progress, locations)
    return with_verdict(replace(result, checks=Checks(checked=check)))


def _holding(rig: Rig, choices: Choices) -> Rig:
    held = {"duration": choices.duration, "time_step": choices.time_step}
    return rig.model_copy(update={"simulation": rig.simulation.model_copy(update=held)})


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


def _release(rig: Rig, progress: Progress, locations: Sequence[Location]) -> TransientResult:
    from engine.rigid.solve import simulate_rigid

    result = simulate_rigid(_with_sensors(rig, None, None), None, None, progress, locations)
    reason = N_("with no steady flow, it starts from rest")
    if _vents(rig):
        reason = N_("a pipe empties from a vent")
    return replace(result, method_reason=reason, findings=[*rig.origin.findings, *result.findings])


def _disturb(
    rig: Rig,
    steady: SteadyResult,
    method: str | None,
    progress: Progress,
    frames: int,
    exact: bool,
    locations: Sequence[Location],
) -> TransientResult:
    timeline, reason = Timeline.of(rig, steady), N_("as asked")
    rig = _with_sensors(rig, steady, timeline)
    if method is None:
        method, reason = choose_method(rig, steady, timeline)
    findings = [*steady.findings, *_event_findings(rig, timeline)]
    if method == "moc":
        from engine.moc.solve import simulate_moc

        result = simulate_moc(rig, steady, timeline, progress, frames, exact, locations)
    else:
        from engine.rigid.solve import simulate_rigid

        result = simulate_rigid(rig, steady, timeline, progress, locations)
        findings += too_fast_for_rigid(rig, timeline)
    return replace(
        result,
        hand=hand_calculations(rig, steady, timeline),
        method_reason=reason,
        findings=[*findings, *result.findings],
        steady=steady,
    )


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
