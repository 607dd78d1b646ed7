"""What a user should know about a run: how it was set up, and where its model ends."""

from collections.abc import Iterator

import numpy as np

from engine.core.address import join_address, split_address
from engine.core.findings import Finding
from engine.core.formatting import SHARE, Amount
from engine.core.messages import N_, listed, sentences
from engine.core.units import LENGTH, PRESSURE, TIME, VOLUME
from engine.moc.compiled import is_unsaved
from engine.moc.device_findings import device_findings
from engine.moc.discretisation import NO_CAVITATION
from engine.moc.kernels import state as k
from engine.moc.run import MocRun
from engine.model import transient_findings as shared
from engine.model.results import Cavity, TransientResult

_FEWEST_STEPS = 10
_FEWEST_REACHES = 8
_LARGE_CAVITY = 0.1
"""The DGCM and the DVCM hold while a cavity is under about this share of its pipe."""


def moc_findings(run: MocRun, result: TransientResult) -> list[Finding]:
    cavitates = run.rig.simulation.cavitation != "none"
    return [
        *run.boundaries.findings,
        *_set_up(run),
        *_balance(run),
        *_resolution(run),
        *_hidden_peaks(run, result),
        *device_findings(run, result),
        *(_column_separation if cavitates else _below_vapour)(run, result),
    ]


def _set_up(run: MocRun) -> Iterator[Finding]:
    if lumped := [name for name, pipe in run.grid.pipes.items() if not pipe.reaches]:
        text = N_(
            "A wave crosses {pipes} within one step. Such a pipe is lumped: it keeps its "
            "inertia, elasticity and friction, but its own ringing needs a shorter time_step.",
            pipes=listed(lumped),
        )
        yield Finding("lumped_pipes", "note", join_address("links", lumped[0]), text)
    if is_unsaved():
        text = N_(
            "The compiled solver could not be saved, so it is compiled again at every start. Set "
            "the variable NUMBA_CACHE_DIR to a folder that has a short path and free space."
        )
        yield Finding("compilation_not_saved", "note", None, text)
    settings = run.rig.simulation
    if settings.friction == "brunone" and settings.reach_length:
        text = N_("Brunone's friction needs one reach for each step, so reach_length is not used.")
        yield Finding("reach_length_unused", "note", "simulation.reach_length", text)
    if settings.friction == "quasi-steady" and run.discretisation.pipes.friction.constant.all():
        text = N_("Every f is given, so quasi-steady friction is the same as steady friction.")
        yield Finding("friction_factors_given", "note", "simulation.friction", text)


def _balance(run: MocRun) -> Iterator[Finding]:
    if unsettled := int(run.state.run["unsettled"][0]):
        text = N_(
            "The valves and pumps did not balance in {count} steps, so the result is in "
            "doubt. Check for a path with no loss between two fixed heads.",
            count=unsettled,
        )
        yield Finding("devices_unbalanced", "danger", None, text)


def _resolution(run: MocRun) -> Iterator[Finding]:
    step = run.grid.time_step
    for place, schedule in run.timeline.events:
        if 0 < schedule.pace < _FEWEST_STEPS * step:
            text = N_(
                "{place} moves in {time}, under {count} steps of {step}. "
                "Shorten simulation.time_step to resolve it.",
                place=place,
                time=Amount(schedule.pace, TIME),
                count=_FEWEST_STEPS,
                step=Amount(step, TIME),
            )
            yield Finding("event_unresolved", "warning", place, text)
    if (reaches := sum(pipe.steps for pipe in run.grid.pipes.values())) < _FEWEST_REACHES:
        text = N_("The grid has only {count} reaches. Shorten simulation.time_step.", count=reaches)
        yield Finding("coarse_grid", "warning", "simulation.time_step", text)


def _hidden_peaks(run: MocRun, result: TransientResult) -> Iterator[Finding]:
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
        flow = abs(run.steady.links[name].flow)
        own = laid.wave_speed * flow / (rig.properties.gravity * pipe.area)
        ends = (result.nodes[pipe.source], result.nodes[pipe.target])
        seen = max(max(n.max_head - n.initial_head, n.initial_head - n.min_head) for n in ends)
        if own > 1.1 * seen:
            place = join_address("links", name)
            text = N_(
                "{place} is too short for this grid. So sudden a movement would briefly swing it "
                "by up to {pressure}, more than is shown. Give the closure its real duration, or "
                "set simulation.time_step to {step}.",
                place=place,
                pressure=Amount(own * rig.properties.weight, PRESSURE, 3),
                step=Amount(laid.lag * step / 2, TIME, 2),
            )
            yield Finding("hidden_peak", "warning", place, text)


def _below_vapour(run: MocRun, result: TransientResult) -> Iterator[Finding]:
    options, work, vapour = run.state.run[0], run.discretisation, run.rig.properties.vapour_gauge
    stations = np.flatnonzero(work.stations.place == options["breach_point"])
    if options["breach_time"] != k.NEVER and len(stations):
        place = join_address("links", work.pipes.names[work.stations.pipe[stations[0]]])
        text = N_(
            "The pressure falls below vapour pressure, first in {place} at {at}, at t = {time}.",
            place=place,
            at=Amount(work.stations.distance[stations[0]], LENGTH),
            time=Amount(options["breach_time"], TIME),
        )
    elif low := [name for name, node in result.nodes.items() if node.min_pressure < vapour]:
        place = join_address("nodes", low[0])
        text = N_("The pressure falls below vapour pressure, first in {place}.", place=place)
    else:
        return
    cure = N_(
        "The liquid would cavitate, so what follows is not physical: "
        'set simulation.cavitation = "gas".'
    )
    yield shared.cavitation_ignored(place, sentences(text, cure))


def _column_separation(run: MocRun, result: TransientResult) -> Iterator[Finding]:
    stations = run.discretisation.stations
    vapour_head = run.state.places.vapour_head[stations.place]
    if (vapour_head < stations.initial_head + NO_CAVITATION / 2).any():
        text = N_("Places that are at vapour pressure in the steady flow are run without cavities.")
        yield Finding("starts_at_vapour_pressure", "warning", None, text)
    if not result.cavities:
        return
    first, largest = min(result.cavities, key=lambda cavity: cavity.opens), result.cavities[0]
    opens = N_(
        "The pressure falls to vapour pressure, first in {place} at t = {time}.",
        place=first.place,
        time=Amount(first.opens, TIME),
    )
    yield Finding("column_separation", "danger", first.place, sentences(opens, _fate(largest)))
    group, name = split_address(largest.place)
    beside = (
        pipe.area * pipe.length
        for own, pipe in run.rig.pipes.items()
        if name in ((own,) if group == "links" else (pipe.source, pipe.target))
    )
    if largest.max_volume > _LARGE_CAVITY * sum(beside):
        text = N_(
            "The cavity in {place} is over {share} of the pipe beside it, more than a discrete "
            "cavity model describes well.",
            place=largest.place,
            share=Amount(_LARGE_CAVITY, SHARE),
        )
        yield Finding("large_cavity", "warning", largest.place, text)


def _fate(largest: Cavity) -> str:
    volume = Amount(largest.max_volume, VOLUME, 3)
    if largest.collapses is None or largest.collapse_pressure is None:
        return N_(
            "The largest cavity, {volume} in {largest}, is still open at the end.",
            volume=volume,
            largest=largest.place,
        )
    return N_(
        "The largest cavity, {volume} in {largest}, collapses at {collapses}, to {pressure}.",
        volume=volume,
        largest=largest.place,
        collapses=Amount(largest.collapses, TIME),
        pressure=Amount(largest.collapse_pressure, PRESSURE),
    )
