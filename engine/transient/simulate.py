"""One door to both transient solvers."""

from collections.abc import Iterator
from dataclasses import replace

from engine.core.address import join_address
from engine.core.choices import match_choice
from engine.core.errors import InputError, naming_file, suggest
from engine.core.findings import loose
from engine.core.progress import Progress, unwatched
from engine.model.laws import LocalLoss
from engine.model.links import Valve
from engine.model.nodes import Vent
from engine.model.results import SteadyResult, TransientResult
from engine.model.rig import Rig
from engine.model.sensors import Sensor
from engine.steady.solve import solve_steady
from engine.steady.timeline import Timeline
from engine.transient.added_sensors import telling_nodes
from engine.transient.hand import hand_calculations
from engine.transient.method import choose_method, rigid_warnings
from engine.transient.protection import rating_findings, worst_places

_METHODS = ("moc", "rigid")


def simulate(
    rig: Rig,
    method: str | None = None,
    *,
    progress: Progress = unwatched,
    frames: int = 0,
    exact_wave_speeds: bool = False,
) -> TransientResult:
    """Simulate the rig's transient by "moc" or "rigid"; by default, whichever suits it.

    `frames` keeps that many snapshots of every pipe. With `exact_wave_speeds` and a fixed time
    step, the result is continuous in the wave speeds. A rig with no sensors gets some.
    """
    asked = match_choice(method, _METHODS)
    if method is not None and asked is None:
        raise InputError("method", f'"{method}" is not a method', suggest(method, _METHODS))
    method = asked or rig.simulation.method
    with naming_file(rig.origin.file):
        if steady := _steady_start(rig, method):
            result = _disturb(rig, steady, method, progress, frames, exact_wave_speeds)
        else:
            result = _release(rig, progress)
    worst = worst_places(rig, result)
    return replace(result, worst_places=worst, findings=[*rating_findings(worst), *result.findings])


def _steady_start(rig: Rig, method: str | None) -> SteadyResult | None:
    """The steady flow, or None for a rig that has none and may start from rest instead."""
    vents = [name for name, node in rig.nodes.items() if isinstance(node, Vent)]
    if vents and method == "moc":
        cause = "the method of characteristics cannot follow a pipe that empties from a vent"
        cure = "Use the rigid method, or make the node an air_valve."
        raise InputError(join_address("nodes", vents[0]), cause, cure)
    try:
        return None if vents else solve_steady(rig)
    except InputError:
        if method == "moc":
            raise
        return None  # the rigid column raises it again, unless tanks let it start from rest


def _release(rig: Rig, progress: Progress) -> TransientResult:
    from engine.rigid.solve import simulate_rigid

    result = simulate_rigid(_with_sensors(rig, None), progress)
    vented = any(isinstance(node, Vent) for node in rig.nodes.values())
    reason = "a pipe empties from a vent" if vented else "with no steady flow, it starts from rest"
    return replace(result, method_reason=reason)


def _disturb(
    rig: Rig, steady: SteadyResult, method: str | None, progress: Progress, frames: int, exact: bool
) -> TransientResult:
    timeline, reason = Timeline.of(rig, steady), "as asked"
    rig = _with_sensors(rig, steady)
    if method is None:
        method, reason = choose_method(rig, steady, timeline)
    warnings = [*_event_warnings(rig, timeline)]
    if method == "moc":
        from engine.moc.solve import simulate_moc

        result = simulate_moc(rig, steady, timeline, progress, frames, exact)
    else:
        from engine.rigid.solve import simulate_rigid

        result = simulate_rigid(rig, progress)
        warnings += rigid_warnings(rig, timeline)
    hand, warnings = hand_calculations(rig, steady, timeline), warnings
    return replace(
        result,
        hand=hand,
        method_reason=reason,
        findings=[*steady.findings, *loose(warnings), *result.findings],
        steady=steady,
    )


def _with_sensors(rig: Rig, steady: SteadyResult | None) -> Rig:
    if rig.sensors:
        return rig
    sensors = {name: Sensor(node=name) for name in telling_nodes(rig, steady)}
    return rig.model_copy(update={"sensors": sensors})


def _event_warnings(rig: Rig, timeline: Timeline) -> Iterator[str]:
    duration = rig.simulation.duration
    for place, schedule in timeline.events:
        if duration and schedule.breaks[0] >= duration:
            yield f"{place} starts to move after the run ends. Lengthen simulation.duration."
    for name, link in rig.links.items():
        closure = link.closure if isinstance(link, Valve) else None
        if closure and closure.initial == closure.final and "final" not in closure.model_fields_set:
            yield f"{join_address('links', name)} stays shut. To open it, add closure.final = 1."
    for name, law in timeline.links.items():
        if isinstance(law, LocalLoss) and law.resistance == 0 and 0 < law.opening.pace < 1e300:
            yield (
                f"{join_address('links', name)} has k = 0, so it throttles nothing until it is "
                'shut. Give it a k, or law = "flow".'
            )
