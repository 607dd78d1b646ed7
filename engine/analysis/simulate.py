"""One door to both transient solvers."""

from collections.abc import Iterator
from dataclasses import replace

from engine.analysis.hand import hand_calculations
from engine.analysis.method import choose_method, rigid_warnings
from engine.analysis.protection import worst_places
from engine.model.address import join_address, split_address
from engine.model.errors import InputError, suggest
from engine.model.laws import Lift, Throttle
from engine.model.progress import Progress, unwatched
from engine.model.results import SteadyResult, TransientResult
from engine.model.rig import Rig
from engine.model.sensors import Sensor
from engine.steady.solve import solve_steady
from engine.steady.timeline import Timeline

_MOST_ADDED_SENSORS = 4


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
    if method not in (None, "moc", "rigid"):
        raise InputError("method", f'"{method}" is not a method', suggest(method, ("moc", "rigid")))
    try:
        steady = solve_steady(rig)
        timeline = Timeline.of(rig, steady)
        if not rig.sensors:
            rig = rig.model_copy(update={"sensors": _telling_sensors(rig, steady, timeline)})
        method, reason = method or rig.simulation.method, "as asked"
        if method is None:
            method, reason = choose_method(rig, steady, timeline)
        warnings = list(_event_warnings(rig, timeline))
        if method == "moc":
            from engine.moc.solve import simulate_moc

            result = simulate_moc(rig, steady, timeline, progress, frames, exact_wave_speeds)
        else:
            from engine.rigid.solve import simulate_rigid

            result = simulate_rigid(rig, progress)
            warnings += rigid_warnings(rig, timeline)
    except InputError as error:
        error.file = rig.origin.file
        raise
    # An emptying line starts from rest, so its steady flow says nothing about the run.
    emptying = any(law.vent for law in timeline.nodes.values())
    warnings = [*([] if emptying else steady.warnings), *warnings, *result.warnings]
    return replace(
        result,
        hand=[] if emptying else hand_calculations(rig, steady, timeline),
        method_reason=reason,
        warnings=list(dict.fromkeys([*warnings, *worst_places(rig, result).warnings])),
        steady=steady,
    )


def _telling_sensors(rig: Rig, steady: SteadyResult, timeline: Timeline) -> dict[str, Sensor]:
    """Before each moving valve, after each moving pump and at each event; else at one node."""
    places = []
    for place, _ in timeline.events:
        group, name = split_address(place)
        if group == "links":
            link = rig.links[name]
            ends = (link.source, link.target)
            after = isinstance(timeline.links[name], Lift) or steady.links[name].flow < 0
            name = ends[after] if not timeline.nodes[ends[after]].head else ends[not after]
        places.append(name)
    free = [name for name, law in timeline.nodes.items() if not (law.head or law.vent)]
    chosen = [name for name in places if name in free] or free[-1:] or list(rig.nodes)[-1:]
    return {name: Sensor(node=name) for name in chosen[:_MOST_ADDED_SENSORS]}


def _event_warnings(rig: Rig, timeline: Timeline) -> Iterator[str]:
    duration = rig.simulation.duration
    for place, schedule in timeline.events:
        if duration and schedule.breaks[0] >= duration:
            yield f"{place} starts to move after the run ends. Lengthen simulation.duration."
    for name, law in timeline.links.items():
        if isinstance(law, Throttle) and law.resistance == 0 and 0 < law.opening.pace < 1e300:
            yield (
                f"{join_address('links', name)} has k = 0, so it throttles nothing until it is "
                'shut. Give it a k, or law = "flow".'
            )
