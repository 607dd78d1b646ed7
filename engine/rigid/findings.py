"""What a user should know before trusting a rigid-column run."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import assert_never

import numpy as np

from engine.core.address import join_address
from engine.core.arrays import Floats
from engine.core.findings import Finding
from engine.core.formatting import SHARE, Amount
from engine.core.messages import N_, Message, listed, sentences
from engine.core.units import LENGTH, PRESSURE, TIME, VOLUME
from engine.model import transient_findings as shared
from engine.model.results import TransientResult
from engine.rigid.breakpoints import Span
from engine.rigid.checks import USE_MOC
from engine.rigid.history import History
from engine.rigid.run import RigidRun
from engine.rigid.state import Event
from engine.rigid.stop_criterion import Ending


def rigid_findings(
    run: RigidRun, history: History, result: TransientResult, lowest: Mapping[str, Floats]
) -> list[Finding]:
    """`lowest` holds, for each place of each envelope, the time of its lowest head."""
    return [
        *_start_and_end(run),
        *_settings(run, result),
        *_last_drops(result),
        *_events(run),
        *_tanks(run, result),
        *_pumps(run, history),
        *_outfalls(run, history),
        *_unbounded_surges(run),
        *_kept_empty(run, history),
        *_spills(run),
        *_trapped_air(run),
        *_left_over(run, result),
        *_below_vapour(run, history, result, lowest),
    ]


def _outfalls(run: RigidRun, history: History) -> Iterator[Finding]:
    """An outfall is run as a fixed head, which is exact until water would come back through it."""
    network = run.network
    for node in (node for node, law in enumerate(network.laws) if law.outfall):
        leaving = sum((2 * side - 1) * history.flows[:, edge] for edge, side in network.ends[node])
        if (back := np.asarray(leaving) < -1e-3 * network.flow_scale).any():
            text = N_(
                "From {time}, water would come back in at {place}. The rigid column cannot shut "
                "an outfall, so do not trust what follows. Put a check valve before it.",
                time=Amount(history.time[back.argmax()], TIME, 3),
                place=network.place(node),
            )
            yield Finding("outfall_draws_back", "danger", network.place(node), text)


def _start_and_end(run: RigidRun) -> Iterator[Finding]:
    time = Amount(run.state.time, TIME)
    if run.network.vents:
        text = N_("The rig has a vent, so it starts from rest.")
        yield Finding("vented_start", "note", run.network.place(min(run.network.vents)), text)
    elif run.network.steady is None:
        text = N_("The rig has no steady flow at these levels, so it starts from rest.")
        yield Finding("starts_from_rest", "warning", None, text)
    if run.ending:
        yield shared.duration_chosen(_ended(run.ending, time))
    if run.ending is Ending.CUT_SHORT:
        text = N_("The run ends before the rig settles. Give simulation.duration to go on.")
        yield Finding("run_cut_short", "warning", "simulation.duration", text)
    if run.failure:
        text = N_("The run stops at {time}: {reason}.", time=time, reason=run.failure)
        yield Finding("model_ends", "danger", None, text)


def _ended(ending: Ending, time: Amount) -> Message:
    match ending:
        case Ending.NO_FLOW:
            return N_(
                "No duration is given: it ran {time}, until nothing more could flow.", time=time
            )
        case Ending.SETTLED:
            return N_("No duration is given: it ran {time}, until it settled.", time=time)
        case Ending.LEVEL_PIPES:
            return N_(
                "No duration is given: it ran {time}, until water was left only in level pipes.",
                time=time,
            )
        case Ending.SWINGING:
            return N_(
                "No duration is given: it ran {time}, for four swings or more; "
                "it had not yet come to rest.",
                time=time,
            )
        case Ending.LONGEST:
            return N_(
                "No duration is given: it ran {time}, for 30 days; it had not yet settled.",
                time=time,
            )
        case Ending.CUT_SHORT:
            return N_(
                "No duration is given: it ran {time}, and was stopped to save time.", time=time
            )
        case _:
            assert_never(ending)


def _settings(run: RigidRun, result: TransientResult) -> Iterator[Finding]:
    settings = run.network.rig.simulation
    unsteady = settings.friction in ("growing", "brunone", "convolution")
    if unsteady and "friction" in settings.model_fields_set:
        text = N_(
            "The rigid column uses quasi-steady friction, not {friction}.",
            friction=settings.friction,
        )
        yield Finding("friction_not_used", "note", "simulation.friction", text)
    if settings.time_step and settings.time_step < result.time_step:
        text = N_("The rigid column chooses its own steps; time_step is too fine to report.")
        yield Finding("time_step_not_used", "note", "simulation.time_step", text)


def _last_drops(result: TransientResult) -> Iterator[Finding]:
    last = max(link.emptying_time or 0.0 for link in result.links.values())
    if result.emptying_time and last > 1.002 * result.emptying_time:
        text = N_(
            "The rig counts as empty once a column runs out with under 0.1 % of the water left. "
            "The last drops take {share} longer.",
            share=Amount(last / result.emptying_time - 1, SHARE, 2),
        )
        yield Finding("last_drops", "note", None, text)


def _events(run: RigidRun) -> Iterator[Finding]:
    for time, place, places in _first_times(run, Event.JOLT):
        text = N_(
            "{places}: the flow jumps at {time}. A rigid column gives that no finite pressure, so "
            "these results leave out its surge.",
            places=places,
            time=time,
        )
        yield Finding("flow_jumps", "danger", place, sentences(text, USE_MOC))
    for time, place, places in _first_times(run, Event.ADMITS_AIR):
        text = N_(
            "{places}: this air valve opens at {time}. The rigid column lets air in and out "
            "freely, whatever the size of the orifices.",
            places=places,
            time=time,
        )
        yield Finding("air_valve_idealised", "warning", place, sentences(text, USE_MOC))
    for time, place, places in _first_times(run, Event.UNSERVED):
        text = N_(
            "{places}: air arrives at {time}, and the demand is no longer met.",
            places=places,
            time=time,
        )
        yield Finding("demand_unserved", "warning", place, text)
    for time, place, places in _first_times(run, Event.STARVED):
        text = N_(
            "{places}: the pressure falls to atmospheric at {time}, and the demand is not met "
            "while it stays there.",
            places=places,
            time=time,
        )
        yield Finding("demand_unserved", "warning", place, text)
    for time, place, places in _first_times(run, Event.STOPPED):
        text = N_(
            "{places}: at {time} the last of the column would be thrown uphill, clear of the "
            "junction; it is stopped there instead.",
            places=places,
            time=time,
        )
        yield Finding("column_stopped", "note", place, text)


def _first_times(run: RigidRun, event: Event) -> Iterator[tuple[Amount, str, str]]:
    """When and where something first happened, if it did, and to which parts in all."""
    if entries := [entry for entry in run.state.log if entry[1] is event]:
        places = list(dict.fromkeys(run.network.edges[edge].place for _, _, edge in entries))
        yield Amount(entries[0][0], TIME), places[0], listed(places)


def _tanks(run: RigidRun, result: TransientResult) -> Iterator[Finding]:
    first = {(event, edge): Amount(time, TIME) for time, event, edge in reversed(run.state.log)}
    for index in run.network.tanks:
        edge = run.network.edges[index]
        place, node = edge.place, result.nodes[run.network.names[edge.source]]
        if node.overflow:
            text = N_(
                "{place}: the tank overflows from {time}, and spills {volume}.",
                place=place,
                time=first[Event.OVERFLOWS, index],
                volume=Amount(node.overflow, VOLUME),
            )
            yield shared.tank_overflows(place, text)
        if time := first.get((Event.RUNS_DRY, index)):
            text = N_(
                "{place}: the tank runs dry at {time}, and no longer keeps the air out.",
                place=place,
                time=time,
            )
            yield shared.tank_runs_dry(place, "warning", text)
        elif node.ran_dry:
            text = N_("{place}: the tank runs dry.", place=place)
            yield shared.tank_runs_dry(place, "warning", text)


def _pumps(run: RigidRun, history: History) -> Iterator[Finding]:
    def onset(spell: np.ndarray) -> Amount | None:
        # The steady findings tell how it starts; one instant is a pump starting from rest.
        lasts = (spell[1:] & spell[:-1])[1:].any() and not (spell[0] and run.network.steady)
        return Amount(history.time[np.argmax(spell)], TIME) if lasts else None

    least = 1e-6 * run.network.flow_scale
    for index, edge in enumerate(run.network.edges):
        if not (edge.pump and edge.speed):
            continue
        flow, speed = history.flows[:, index], edge.speed.values(history.time)
        place, curve = edge.place, edge.pump.flows
        if time := onset((flow <= least) & (speed > 0)):
            text = N_(
                "{place}: from {time}, the pump is idle, with its check valve shut.",
                place=place,
                time=time,
            )
            yield shared.pump_flow_stops(place, text)
        if time := onset(flow > curve[-1] * speed + least):
            text = N_(
                "{place}: from {time}, the pump runs past the end of its curve, "
                "which is extrapolated.",
                place=place,
                time=time,
            )
            yield shared.pump_leaves_curve(place, text)
        if time := onset((flow > least) & (flow < curve[0] * speed - least)):
            text = N_(
                "{place}: from {time}, the pump runs before the start of its curve, "
                "which is extrapolated.",
                place=place,
                time=time,
            )
            yield shared.pump_leaves_curve(place, text)


def _unbounded_surges(run: RigidRun) -> Iterator[Finding]:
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
                text = N_(
                    "{place}: its stroke ends infinitely fast, so a rigid column's surge has no "
                    "bound and the peak given means nothing.",
                    place=edge.place,
                )
                yield Finding("unbounded_surge", "danger", edge.place, sentences(text, USE_MOC))


def _kept_empty(run: RigidRun, history: History) -> Iterator[Finding]:
    network = run.network
    for index, side in run.state.dry.items():
        edge = network.edges[index]
        if edge.pipe and not network.laws[edge.end(1 - side)].head:
            foot = edge.end(1 - side)
            dry = history.dry(index)
            height = ((history.heads[:, foot] - network.elevations[foot]) * dry).max()
            if height > 0.02 * np.ptp(network.rig.profile(edge.pipe)[1]):
                text = N_(
                    "{place} is kept empty once it has run out, though the head at its foot then "
                    "reaches {height}. Some water would rise back into it, and the real emptying "
                    "would take longer.",
                    place=edge.place,
                    height=Amount(height, LENGTH),
                )
                yield Finding("pipe_kept_empty", "warning", edge.place, text)


def _spills(run: RigidRun) -> Iterator[Finding]:
    network = run.network
    least = 1e-6 * sum(pipe.area * pipe.length for pipe in network.rig.pipes.values())
    for node in sorted(network.vents):
        if (volume := run.state.stores.get(("discharged", node), 0.0)) > least:
            text = N_(
                "{place}: water rises to this vent, and spills {volume}.",
                place=network.place(node),
                volume=Amount(volume, VOLUME),
            )
            yield Finding("vent_spills", "warning", network.place(node), text)


def _trapped_air(run: RigidRun) -> Iterator[Finding]:
    for output in run.outputs:
        circuit = output.phase.circuit
        for index in circuit.seated.intersection(circuit.dry):
            edge = run.network.edges[index]
            if edge.end(1 - circuit.dry[index]) in circuit.aired and circuit.hollow:
                text = N_(
                    "{place}: the valve shuts with air behind it. That air is kept at atmospheric "
                    "pressure, though it would hold the water back.",
                    place=edge.place,
                )
                yield Finding("trapped_air", "warning", edge.place, text)


def _left_over(run: RigidRun, result: TransientResult) -> Iterator[Finding]:
    names, left = list(run.network.rig.links), {}
    for name in dict.fromkeys(names[index] for index, _ in sorted(run.state.hollow)):
        if (wet := result.links[name].wet_length) is not None:
            left[name] = N_("{pipe} ({length})", pipe=name, length=Amount(wet[-1], LENGTH))
    if left and run.network.vents:
        text = N_("Water is still in {pipes} when the run ends.", pipes=listed(left.values()))
        yield Finding("water_left", "warning", join_address("links", next(iter(left))), text)


def _below_vapour(
    run: RigidRun, history: History, result: TransientResult, lowest: Mapping[str, Floats]
) -> Iterator[Finding]:
    properties = run.network.rig.properties
    places = [
        (node.min_pressure, join_address("nodes", name), history.time[heads.argmin()], 0.0)
        for (name, node), heads in zip(result.nodes.items(), history.heads.T, strict=False)
    ]
    for name, envelope in result.envelopes.items():
        pressures = (envelope.min_head - envelope.elevation) * properties.weight
        if 0 < (row := int(pressures.argmin())) < len(pressures) - 1:
            place = join_address("links", name)
            places.append((pressures[row], place, lowest[name][row], envelope.distance[row]))
    pressure, place, time, at = min(places)
    if pressure < properties.vapour_gauge:
        text = N_(
            "{place}: the pressure falls to {pressure} at {time}, below vapour pressure. "
            "A rigid column cannot show the column separation that would follow.",
            place=N_("{pipe} at {at}", pipe=place, at=Amount(at, LENGTH)) if at else place,
            pressure=Amount(pressure, PRESSURE),
            time=Amount(time, TIME),
        )
        yield shared.cavitation_ignored(place, text)
