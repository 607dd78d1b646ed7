"""What the checks of the duration and the grid have to say."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from engine.core.address import join_address
from engine.core.findings import Finding, Severity
from engine.core.formatting import SHARE, Amount
from engine.core.messages import N_, Message, listed, sentences
from engine.core.units import PRESSURE, TIME
from engine.model import transient_findings as shared
from engine.model.results import TransientResult
from engine.model.rig import Rig

if TYPE_CHECKING:
    from engine.moc.look import Extremes
    from engine.transient.convergence import GridChange

_DURATION = "simulation.duration"
_STEP = "simulation.time_step"
_WORSE = 0.02
"""The share of the range of pressure by which a later extreme must be worse to be told."""


def _place(rig: Rig, index: int) -> str:
    """Of an entry of the extremes."""
    if index < len(rig.nodes):
        return join_address("nodes", list(rig.nodes)[index])
    return join_address("links", list(rig.pipes)[index - len(rig.nodes)])


def nothing_moves() -> Finding:
    text = N_(
        "Nothing moves in this rig, so these are the pressures of its steady flow. Add an event: "
        "a valve's closure, a pump's trip, a burst or a demand_schedule. To follow the levels of "
        "tanks, give simulation.duration."
    )
    return Finding("nothing_moves", "note", None, text)


def duration_chosen(result: TransientResult, unrest: Message | None) -> Finding:
    time = Amount(result.duration, TIME, 3)
    if unrest:
        text = N_(
            "The run was stopped after {time}, and has not settled: {reason}. A worse extreme may "
            "follow. Give simulation.duration to go on.",
            time=time,
            reason=unrest,
        )
        return Finding("not_settled", "warning", _DURATION, text)
    text = N_(
        "No duration is given: it ran {time}, until no worse extreme was to be expected.", time=time
    )
    return shared.duration_chosen(text)


def ends_unsettled(result: TransientResult, unrest: Message) -> Finding:
    """A duration that the user gave is only a doubt where there is a rating to judge."""
    rated = any(pipe.rating for pipe in result.rig.pipes.values())
    severity: Severity = "warning" if rated else "note"
    text = N_(
        "The run has not settled within its {time}: {reason}. A worse extreme may follow.",
        time=Amount(result.duration, TIME, 3),
        reason=unrest,
    )
    return Finding("not_settled", severity, _DURATION, text)


def rigid_unsettled(result: TransientResult) -> Finding:
    found = ends_unsettled(result, N_("the flows or the levels are still changing"))
    return found if result.rig.simulation.duration else replace(found, severity="warning")


def beyond_rigid(too_fast: Finding, lacking: list[str]) -> Finding:
    """For a rigid column that we chose, and cannot replace."""
    why = N_("That would take long: shorten simulation.duration to cover only the surge.")
    if lacking:
        why = N_("It needs wave_speed, or wall and material, for {pipes}.", pipes=listed(lacking))
    return replace(too_fast, severity="danger", text=sentences(too_fast.text, why))


def worse_after_end(
    result: TransientResult, before: "Extremes", after: "Extremes"
) -> Finding | None:
    least = _WORSE * (before.highest.max() - before.lowest.min()) + 1.0
    for gains, pressures, times in (
        (after.highest - before.highest, after.highest, after.highest_time),
        (before.lowest - after.lowest, after.lowest, after.lowest_time),
    ):
        if gains[index := int(gains.argmax())] > least:
            text = N_(
                "The run ends too soon, at {duration}: {place} goes on to about {pressure} at "
                "{time}. Lengthen simulation.duration, or leave it out.",
                duration=Amount(result.duration, TIME, 3),
                place=_place(result.rig, index),
                pressure=Amount(pressures[index], PRESSURE, 3),
                time=Amount(times[index], TIME, 3),
            )
            return Finding("not_settled", "warning", _DURATION, text)
    return None


def of_grid(
    result: TransientResult, change: "GridChange", ringing: Mapping[str, float]
) -> Iterator[Finding]:
    if not change.agrees:
        text = N_(
            "The result still depends on the grid: between two grids, an extreme at {place} moves "
            "by {share} of the range of pressure, so the true peaks may be higher.",
            place=_place(result.rig, change.worst),
            share=Amount(change.share, SHARE, 2),
        )
        cure = N_(
            "A finer grid takes long: to try one, set simulation.time_step to {step}.",
            step=Amount(result.time_step / 2, TIME, 2),
        )
        if result.rig.simulation.time_step:
            cure = N_("Shorten simulation.time_step, or leave it out.")
        yield Finding("grid_not_converged", "warning", _STEP, sentences(text, cure))
    if change.later is not None:
        text = N_(
            "The peaks after the first collapse are chaotic, and the true ones may be higher. "
            "Between two grids they differ by {share} of the range of pressure, and the highest "
            "is {peak}.",
            share=Amount(change.later, SHARE, 2),
            peak=Amount(change.peak, PRESSURE, 3),
        )
        yield Finding("chaotic_peaks", "warning" if change.later > _WORSE else "note", None, text)
    if ringing:
        text = N_(
            "This grid is too coarse for {pipes}. A sharp front rings in so short a branch, and "
            "its peak may be up to {pressure} higher than is shown.",
            pipes=listed(sorted(ringing, key=lambda name: -ringing[name])),
            pressure=Amount(max(ringing.values()), PRESSURE, 2),
        )
        place = join_address("links", max(ringing, key=ringing.__getitem__))
        yield Finding("short_branch_unresolved", "warning", place, text)
