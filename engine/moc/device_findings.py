"""What a user should know about the devices in a run."""

from collections.abc import Iterator
from typing import assert_never

import numpy as np

from engine.core.address import join_address
from engine.core.arrays import Floats
from engine.core.findings import Finding
from engine.core.formatting import SHARE, Amount
from engine.core.messages import N_, listed, sentences
from engine.core.units import ACCELERATION, PRESSURE, TIME, VELOCITY, VOLUME
from engine.moc.kernels import state as k
from engine.moc.link_rows import delivery_pipe
from engine.moc.run import MocRun
from engine.model import transient_findings as shared
from engine.model.laws import LocalLoss, PrescribedFlow, PumpCurve, Regulator
from engine.model.results import TransientLink, TransientResult

_TRIAL_VELOCITY = 0.5
"""The backward velocity, in m/s, for which an ideal check valve tells the slam."""
_LEAST_SWING = 0.05
"""A valve that swings by less than this share of its mean opening is not hunting."""
_SMALL_HEAD = 0.1
"""In m. A smaller difference of head is not worth a finding."""


def device_findings(run: MocRun, result: TransientResult) -> Iterator[Finding]:
    yield from _storages(run)
    yield from _outfalls(run, result)
    sealed = _sealed(run)
    for name, link in zip(run.boundaries.link_names, run.state.conditions.links, strict=True):
        place = join_address("links", name)
        match law := run.timeline.links.get(name):
            case PumpCurve():
                if link["kind"] == k.PUMP and run.rig.links[name].target not in sealed:
                    yield from _pump(place, link)
                yield from _runaway(place, result.links[name])
            case Regulator():
                yield from _hunting(run, name, result)
                yield from _held_back(run, link, place) if law.holds == "flow" else ()
            case LocalLoss() | PrescribedFlow() | None:
                pass
            case _:
                assert_never(law)
    yield from _check_valves(run, result)


def _sealed(run: MocRun) -> set[str]:
    """The nodes between a pump that is off and its shut valve. Only rounding flows into them."""
    return {
        run.rig.links[name].source
        for name, setting in run.timeline.settings.items()
        if getattr(run.rig.links[name], "opens_with_pump", None)
        and not (setting.moves or setting.initial)
    }


def _storages(run: MocRun) -> Iterator[Finding]:
    nodes, names = run.state.conditions.nodes, list(run.rig.nodes)
    for index in np.flatnonzero(nodes["kind"] == k.STORAGE):
        tank = run.state.devices.storages[nodes["device"][index]]
        place, law = join_address("nodes", names[index]), run.timeline.nodes[names[index]].storage
        if tank["spilled"] > 1e-9 * tank["area"]:
            volume = Amount(tank["spilled"], VOLUME)
            text = N_("{place} overflows, and spills {volume}.", place=place, volume=volume)
            yield shared.tank_overflows(place, text)
        if tank["dry_time"] == k.NEVER:
            continue
        if law and law.precharge is not None:
            text = N_(
                "{place} has no water left at {time}. Its bladder then seals it, and it stops "
                "protecting the line. Give it more volume, or a lower precharge.",
                place=place,
                time=Amount(tank["dry_time"], TIME),
            )
            yield Finding("bladder_empties", "warning", place, text)
        else:
            text = N_(
                "{place} runs dry at {time}. Air would then enter the line, which the model "
                "leaves out: do not trust what follows.",
                place=place,
                time=Amount(tank["dry_time"], TIME),
            )
            yield shared.tank_runs_dry(place, "danger", text)


def _outfalls(run: MocRun, result: TransientResult) -> Iterator[Finding]:
    for name, law in run.timeline.nodes.items():
        node = result.nodes[name]
        if law.outfall and node.min_head < node.initial_head - _SMALL_HEAD:
            place = join_address("nodes", name)
            text = N_(
                "The flow out of {place} stops, and its pressure falls to {pressure}. The model "
                "shuts it as a flap would. An open end would let air into the pipe instead.",
                place=place,
                pressure=Amount(node.min_pressure, PRESSURE, 3),
            )
            yield Finding("outfall_shuts", "warning", place, text)


def _pump(place: str, link: k.Record) -> Iterator[Finding]:
    if link["shut_time"] != k.NEVER and not link["slam_rows"]:
        text = N_(
            "{place}: the flow stops at {time}. A check valve is taken to shut there; without "
            "one the pump would run backwards.",
            place=place,
            time=Amount(link["shut_time"], TIME),
        )
        yield shared.pump_flow_stops(place, text)
    if link["overrun_time"] != k.NEVER:
        text = N_(
            "{place}: from {time} the flow drives the pump past the end of its curve, which is "
            "extrapolated as a loss.",
            place=place,
            time=Amount(link["overrun_time"], TIME),
        )
        yield shared.pump_leaves_curve(place, text)


def _runaway(place: str, pump: TransientLink) -> Iterator[Finding]:
    if (backwards := -(pump.min_speed_ratio or 0.0)) > 0.01:
        text = N_(
            "{place} turns backwards, at up to {share} of its rated speed. Ask its maker what the "
            "pump and the motor can bear.",
            place=place,
            share=Amount(backwards, SHARE, 3),
        )
        yield Finding("pump_runs_backwards", "warning" if backwards > 1 else "note", place, text)


def _hunting(run: MocRun, name: str, result: TransientResult) -> Iterator[Finding]:
    """It swings to and fro long after the events, and the swings do not die."""
    opening, start = result.links[name].opening, (run.timeline.ends + result.duration) / 2
    assert opening is not None
    late = opening[result.time > max(start, run.timeline.ends)]
    if len(late) < 20 or np.ptp(late) < max(_LEAST_SWING * late.mean(), 1e-4):
        return
    earlier, later = np.array_split(late, 2)
    if _swings(late) >= 6 and np.ptp(later) > 0.9 * np.ptp(earlier):
        place = join_address("links", name)
        text = N_(
            "{place} hunts: at the end of the run, it still swings between {low} and {high} open. "
            "Try another stroke_time, or a smaller valve.",
            place=place,
            low=Amount(later.min(), SHARE, 3),
            high=Amount(later.max(), SHARE, 3),
        )
        yield Finding("valve_hunts", "warning", place, text)


def _held_back(run: MocRun, valve: k.Record, place: str) -> Iterator[Finding]:
    source, target = run.state.conditions.nodes["head"][[valve["source"], valve["target"]]]
    if valve["one_way"] and valve["flow"] == 0 and target > source + _SMALL_HEAD:
        text = N_(
            "{place} holds back a backward flow at the end of the run. In steady flow, as in "
            "EPANET, a flow valve would let it pass.",
            place=place,
        )
        yield Finding("flow_valve_holds_back", "note", place, text)


def _swings(series: Floats) -> int:
    """How often it goes from the top third of its range to the bottom third, or back."""
    height = (series - series.min()) / np.ptp(series) - 0.5
    return int(np.count_nonzero(np.diff(np.sign(height[np.abs(height) > 1 / 6]))))


def _check_valves(run: MocRun, result: TransientResult) -> Iterator[Finding]:
    """One note for those that slam and one for the ideal ones, each about the worst."""
    shut = {name: link for name, link in result.links.items() if link.deceleration is not None}
    slamming = {name: link.reverse_velocity for name, link in shut.items() if link.reverse_velocity}
    ideal = {name: link.deceleration or 0.0 for name, link in shut.items() if name not in slamming}
    for sizes in filter(None, (slamming, ideal)):
        name, *others = sorted(sizes, key=sizes.__getitem__, reverse=True)
        place, velocity = join_address("links", name), slamming.get(name, _TRIAL_VELOCITY)
        time = Amount(shut[name].closes_at or 0.0, TIME, 3)
        deceleration = Amount(shut[name].deceleration or 0.0, ACCELERATION, 2)
        pressure = Amount(_slam_pressure(run, name, velocity), PRESSURE, 2)
        if name in slamming:
            text = N_(
                "{place}: the flow slows at {deceleration}, and the check valve shuts at {time} "
                "on a backward flow of {velocity}. That slam is up to {pressure}.",
                place=place,
                deceleration=deceleration,
                time=time,
                velocity=Amount(velocity, VELOCITY, 2),
                pressure=pressure,
            )
        else:
            text = N_(
                "{place}: the flow slows at {deceleration}, and an ideal check valve shuts at "
                "{time}. A real one shuts later: a backward flow of {velocity} would add up to "
                "{pressure}. Give its maker's reverse_velocity to include that.",
                place=place,
                deceleration=deceleration,
                time=time,
                velocity=Amount(velocity, VELOCITY, 2),
                pressure=pressure,
            )
        if others:
            text = sentences(
                text, N_("The check valves of {links} also shut.", links=listed(others))
            )
        if name in slamming:
            yield Finding("check_valve_slams", "note", place, text)
        else:
            yield Finding("check_valve_ideal", "note", place, text)


def _slam_pressure(run: MocRun, name: str, velocity: float) -> float:
    """ρ·c·V in the pipe after the valve."""
    pipe, properties = delivery_pipe(run.rig, name), run.rig.properties
    velocity *= (run.rig.links[name].area or pipe.area) / pipe.area
    return properties.density * (pipe.celerity(properties) or 0.0) * velocity
