"""What a user should know before trusting a rigid-column run."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from engine.core.address import join_address
from engine.core.arrays import Floats
from engine.core.formatting import DisplayUnits
from engine.core.messages import listed
from engine.core.units import LENGTH, PRESSURE, TIME, VOLUME
from engine.model.results import TransientResult
from engine.rigid.breakpoints import Span
from engine.rigid.history import History
from engine.rigid.run import CUT_SHORT, RigidRun

_show = DisplayUnits().format
_USE_MOC = "Use the method of characteristics (--method moc)."
_EVENTS = {
    "jolt": "the flow jumps at {when}. A rigid column gives that no finite pressure, so these "
    f"results leave out its surge. {_USE_MOC}",
    "admits air": "this air valve opens at {when}. The rigid column lets air in and out freely, "
    f"whatever the size of the orifices. {_USE_MOC}",
    "goes unserved": "air arrives at {when}, and the demand is no longer met.",
}


def run_notes(run: RigidRun, result: TransientResult) -> list[str]:
    network, notes = run.network, []
    settings = network.rig.simulation
    if network.vents:
        notes.append("The rig has a vent, so it starts from rest.")
    if run.ending:
        notes.append(f"No duration is given: it ran {_show(run.state.time, TIME)}, {run.ending}.")
    unsteady = settings.friction in ("growing", "brunone", "convolution")
    if unsteady and "friction" in settings.model_fields_set:
        notes.append(f"The rigid column uses quasi-steady friction, not {settings.friction}.")
    if settings.time_step and settings.time_step < result.time_step:
        notes.append("The rigid column chooses its own steps; time_step is too fine to report.")
    last = max(link.emptying_time or 0.0 for link in result.links.values())
    if result.emptying_time and last > 1.002 * result.emptying_time:
        notes.append(
            "The rig counts as empty once a column runs out with under 0.1 % of the water left. "
            f"The last drops take {last / result.emptying_time - 1:.1%} longer."
        )
    for time, places in _first_times(run, "is stopped"):
        notes.append(
            f"{places}: at {_show(time, TIME)} the last of the column would be thrown uphill, "
            "clear of the junction; it is stopped there instead."
        )
    return notes


def _kept_empty(run: RigidRun, history: History) -> Iterator[str]:
    network = run.network
    for index, side in run.state.dry.items():
        edge = network.edges[index]
        if edge.pipe and not network.laws[edge.end(1 - side)].head:
            foot = edge.end(1 - side)
            dry = history.dry(index)
            height = ((history.heads[:, foot] - network.elevations[foot]) * dry).max()
            if height > 0.02 * np.ptp(network.rig.profile(edge.pipe)[1]):
                yield (
                    f"{edge.place} is kept empty once it has run out, though the head at its foot "
                    f"then reaches {_show(height, LENGTH)}. Some water would rise back into it, "
                    "and the real emptying would take longer."
                )


def run_warnings(
    run: RigidRun, history: History, result: TransientResult, lowest: Mapping[str, Floats]
) -> list[str]:
    """`lowest` holds, for each place of each envelope, the time of its lowest head."""
    steady = run.network.steady
    found = list[str]()
    if steady is None and not run.network.vents:
        found.append("The rig has no steady flow at these levels, so it starts from rest.")
    if run.ending == CUT_SHORT:
        found.append("The run ends before the rig settles. Give simulation.duration to go on.")
    if run.failure:
        found.append(f"The run stops at {_show(run.state.time, TIME)}: {run.failure}.")
    for what, text in _EVENTS.items():
        for time, places in _first_times(run, what):
            found.append(f"{places}: {text.format(when=_show(time, TIME))}")
    found += [
        *_tanks(run, result),
        *_pumps(run, history),
        *_snatched(run),
        *_kept_empty(run, history),
        *_spills(run),
    ]
    found += [*_trapped_air(run), *_left_over(run, result), *_boiling(run, history, result, lowest)]
    return list(dict.fromkeys(found))


def _first_times(run: RigidRun, what: str) -> Iterator[tuple[float, str]]:
    """When something first happened, if it did, and to which parts in all."""
    if entries := [entry for entry in run.state.log if entry[1] == what]:
        places = dict.fromkeys(run.network.edges[edge].place for _, _, edge in entries)
        yield entries[0][0], listed(list(places))


def _tanks(run: RigidRun, result: TransientResult) -> Iterator[str]:
    first = {(what, edge): time for time, what, edge in reversed(run.state.log)}
    for index in run.network.tanks:
        edge = run.network.edges[index]
        node = result.nodes[run.network.names[edge.source]]
        if node.overflow:
            when, volume = _show(first["overflows", index], TIME), _show(node.overflow, VOLUME)
            yield f"{edge.place}: the tank overflows from {when}, and spills {volume}."
        if ("runs dry", index) in first:
            when = _show(first["runs dry", index], TIME)
            yield f"{edge.place}: the tank runs dry at {when}, and no longer keeps the air out."
        elif node.ran_dry:
            yield f"{edge.place}: the tank runs dry."


def _spills(run: RigidRun) -> Iterator[str]:
    network = run.network
    least = 1e-6 * sum(pipe.area * pipe.length for pipe in network.rig.pipes.values())
    for node in sorted(network.vents):
        if (volume := run.state.stores.get(("discharged", node), 0.0)) > least:
            spilt = _show(volume, VOLUME)
            yield f"{network.place(node)}: water rises to this vent, and spills {spilt}."


def _pumps(run: RigidRun, history: History) -> Iterator[str]:
    least = 1e-6 * run.network.flow_scale
    for index, edge in enumerate(run.network.edges):
        if not (edge.pump and edge.speed):
            continue
        flow, speed = history.flows[:, index], edge.speed.values(history.time)
        curve = edge.pump.flows
        spells = {
            "is idle, with its check valve shut": (flow <= least) & (speed > 0),
            "runs past the end of its curve, which is extrapolated": flow
            > curve[-1] * speed + least,
            "runs before the start of its curve, which is extrapolated": (flow > least)
            & (flow < curve[0] * speed - least),
        }
        for text, spell in spells.items():
            # The steady warnings tell how it starts; one instant is a pump starting from rest.
            if (spell[1:] & spell[:-1])[1:].any() and not (spell[0] and run.network.steady):
                when = _show(history.time[np.argmax(spell)], TIME)
                yield f"{edge.place}: from {when}, the pump {text}."


def _snatched(run: RigidRun) -> Iterator[str]:
    """Strokes that end infinitely fast, such as a closure with an exponent below 1."""
    for edge in run.network.edges:
        if not (schedule := edge.flow or edge.opening) or not run.network.pipes:
            continue
        for start, end in pairwise(time for time in schedule.breaks if math.isfinite(time)):
            if not start < end <= run.state.time:
                continue
            shares = np.array([1e-3, 1e-6, 0.0])
            far, near, last = Span(start, end).values(schedule, end - shares * (end - start))
            if abs(near - last) * 1e3 > 1.05 * abs(far - last) + 1e-9 and (edge.flow or last == 0):
                yield (
                    f"{edge.place}: its stroke ends infinitely fast, so a rigid column's surge "
                    f"has no bound and the peak given means nothing. {_USE_MOC}"
                )


def _trapped_air(run: RigidRun) -> Iterator[str]:
    for stretch in run.stretches:
        circuit = stretch.phase.circuit
        for index in circuit.seated.intersection(circuit.dry):
            edge = run.network.edges[index]
            if edge.end(1 - circuit.dry[index]) in circuit.aired and circuit.hollow:
                yield (
                    f"{edge.place}: the valve shuts with air behind it. That air is kept at "
                    "atmospheric pressure, though it would hold the water back."
                )


def _left_over(run: RigidRun, result: TransientResult) -> Iterator[str]:
    names = list(run.network.rig.links)
    left = []
    for name in dict.fromkeys(names[index] for index, _ in sorted(run.state.hollow)):
        if (wet := result.links[name].wet_length) is not None:
            left.append(f"{name} ({_show(wet[-1], LENGTH)})")
    if left and run.network.vents:
        yield f"Water is still in {listed(left)} when the run ends."


def _boiling(
    run: RigidRun, history: History, result: TransientResult, lowest: Mapping[str, Floats]
) -> Iterator[str]:
    properties = run.network.rig.properties
    places = [
        (node.min_pressure, join_address("nodes", name), history.time[heads.argmin()])
        for (name, node), heads in zip(result.nodes.items(), history.heads.T, strict=False)
    ]
    for name, envelope in result.envelopes.items():
        pressures = (envelope.min_head - envelope.elevation) * properties.weight
        at = int(pressures.argmin())
        if 0 < at < len(pressures) - 1:
            place = f"{join_address('links', name)} at {_show(envelope.distance[at], LENGTH)}"
            places.append((pressures[at], place, lowest[name][at]))
    pressure, place, time = min(places)
    if pressure < properties.vapour_gauge:
        yield (
            f"{place}: the pressure falls to {_show(pressure, PRESSURE)} at {_show(time, TIME)}, "
            "below vapour pressure. The column would part there, which a rigid column cannot show."
        )
