"""What a user should know about a run: how it was set up, and where its model ends."""

from collections.abc import Iterator

import numpy as np

from engine.core.address import join_address, split_address
from engine.core.formatting import DisplayUnits
from engine.core.messages import listed
from engine.core.units import PRESSURE, TIME, VOLUME
from engine.moc.discretisation import NO_CAVITATION
from engine.moc.kernels import state as k
from engine.moc.run import MocRun
from engine.model.laws import PumpCurve
from engine.model.results import TransientResult

_shown = DisplayUnits().format
_FEWEST_STEPS = 10
_LARGE_CAVITY = 0.1
"""Discrete cavity models hold while a cavity is under about this share of its pipe."""


def moc_notes(run: MocRun) -> list[str]:
    notes = list(run.boundaries.notes)
    if lumped := [name for name, pipe in run.grid.pipes.items() if not pipe.reaches]:
        notes.append(
            f"A wave crosses {listed(lumped)} within one step. Such a pipe is lumped: it keeps its "
            "inertia, elasticity and friction, but its own ringing needs a shorter time_step."
        )
    if run.rig.simulation.friction == "quasi-steady" and not len(run.state.walls.tables):
        notes.append("Every f is given, so quasi-steady friction is the same as steady friction.")
    return notes


def moc_warnings(run: MocRun, result: TransientResult) -> list[str]:
    found = [
        *_resolution(run),
        *_hidden_peaks(run, result),
        *_storages(run),
        *_pumps(run),
        *_boiling(run, result),
    ]
    if unsettled := int(run.state.run["unsettled"][0]):
        found.append(
            f"The valves and pumps did not balance in {unsettled} steps, so the result is in "
            "doubt. Check for a path with no loss between two fixed heads."
        )
    return found


def _resolution(run: MocRun) -> Iterator[str]:
    step = run.grid.time_step
    for place, schedule in run.timeline.events:
        if 0 < schedule.pace < _FEWEST_STEPS * step:
            yield (
                f"{place} moves in {_shown(schedule.pace, TIME)}, under {_FEWEST_STEPS} steps of "
                f"{_shown(step, TIME)}. Shorten simulation.time_step to resolve it."
            )
    if (reaches := run.grid.points - len(run.discretisation.names)) < 8:
        yield f"The grid has only {reaches} reaches. Shorten simulation.time_step."


def _hidden_peaks(run: MocRun, result: TransientResult) -> Iterator[str]:
    """A narrow lumped pipe at a valve that shuts within a step has a brief surge of its own."""
    rig, step = run.rig, run.grid.time_step
    sudden = {
        end
        for name, setting in run.timeline.settings.items()
        if setting.pace < 2 * step
        for end in (rig.links[name].source, rig.links[name].target)
    }
    for name, laid in run.grid.pipes.items():
        pipe = rig.pipes[name]
        if laid.reaches or sudden.isdisjoint((pipe.source, pipe.target)):
            continue
        own = (
            laid.wave_speed
            * abs(run.steady.links[name].flow)
            / (rig.properties.gravity * pipe.area)
        )
        ends = (result.nodes[pipe.source], result.nodes[pipe.target])
        seen = max(max(n.max_head - n.initial_head, n.initial_head - n.min_head) for n in ends)
        if own > 1.1 * seen:
            yield (
                f"{join_address('links', name)} is too short for this grid. So sudden a movement "
                f"would briefly swing it by up to "
                f"{_shown(own * rig.properties.weight, PRESSURE, 3)}, "
                "more than is shown. Give the closure its real duration, or set "
                f"simulation.time_step to {_shown(laid.lag * step / 2, TIME, 2)}."
            )


def _storages(run: MocRun) -> Iterator[str]:
    nodes = run.state.conditions.nodes
    for index in np.flatnonzero(nodes["kind"] == k.STORAGE):
        tank = run.state.devices.storages[nodes["device"][index]]
        place = join_address("nodes", list(run.rig.nodes)[index])
        if tank["spilled"] > 1e-9 * tank["area"]:
            yield f"{place} overflows, and spills {_shown(tank['spilled'], VOLUME)}."
        if tank["dry_time"] != k.NEVER:
            yield (
                f"{place} runs dry at {_shown(tank['dry_time'], TIME)}. Air would then enter the "
                "line, which the model leaves out: do not trust what follows."
            )


def _pumps(run: MocRun) -> Iterator[str]:
    for name, link in zip(run.boundaries.link_names, run.state.conditions.links, strict=True):
        law, place = run.timeline.links.get(name), join_address("links", name)
        if not isinstance(law, PumpCurve):
            continue
        if link["shut_time"] != k.NEVER:
            yield (
                f"{place}: the flow stops at {_shown(link['shut_time'], TIME)}. A check valve is "
                "taken to shut there; without one the pump would run backwards."
            )
        if link["overrun_time"] != k.NEVER:
            yield (
                f"{place}: from {_shown(link['overrun_time'], TIME)} the flow drives the pump past "
                "the end of its curve, which is extrapolated as a loss."
            )


def _boiling(run: MocRun, result: TransientResult) -> Iterator[str]:
    rig, options, work = run.rig, run.state.run[0], run.discretisation
    if rig.simulation.cavitation == "none":
        boiling = [
            n for n, node in result.nodes.items() if node.min_pressure < rig.properties.vapour_gauge
        ]
        if options["breach_time"] != k.NEVER:
            point = int(options["breach_point"])
            name = work.names[int(np.searchsorted(work.walls.pipes["last"], point))]
            where = f"{join_address('links', name)} at {work.distance[point]:.4g} m"
            when = f", at t = {_shown(options['breach_time'], TIME)}"
        elif boiling:
            where, when = join_address("nodes", boiling[0]), ""
        else:
            return
        yield (
            f"The pressure falls below vapour pressure, first in {where}{when}. The liquid would "
            'cavitate, so what follows is not physical: set simulation.cavitation = "gas".'
        )
        return
    if (work.points.vapour_head < work.initial_head + NO_CAVITATION / 2).any():
        yield "Places that are at vapour pressure in the steady flow are run without cavities."
    if not result.cavities:
        return
    first, largest = min(result.cavities, key=lambda cavity: cavity.opens), result.cavities[0]
    collapse = "is still open at the end"
    if largest.collapses is not None and largest.collapse_pressure is not None:
        pressure = _shown(largest.collapse_pressure, PRESSURE)
        collapse = f"collapses at {_shown(largest.collapses, TIME)}, to {pressure}"
    yield (
        f"The pressure falls to vapour pressure, first in {first.place} at "
        f"t = {_shown(first.opens, TIME)}. The largest cavity, "
        f"{_shown(largest.max_volume, VOLUME, 3)} in {largest.place}, {collapse}."
    )
    group, name = split_address(largest.place)
    beside = (
        pipe.area * pipe.length
        for own, pipe in rig.pipes.items()
        if name in ((own,) if group == "links" else (pipe.source, pipe.target))
    )
    if largest.max_volume <= _LARGE_CAVITY * sum(beside):
        return
    yield (
        f"That cavity is over {_LARGE_CAVITY:.0%} of the pipe beside it, more than a discrete "
        "cavity model describes well."
    )
