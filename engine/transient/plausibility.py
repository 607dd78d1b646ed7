"""States that a model can hold for ever, and that a real rig cannot."""

import math
from collections.abc import Iterator

from engine.core.address import join_address
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_, listed
from engine.core.units import FLOW
from engine.model.estimates import estimate_findings, transient_estimates
from engine.model.laws import LocalLoss, NodeLaw, PumpCurve, Regulator
from engine.model.materials import PLASTICS
from engine.model.results import SteadyResult, TransientResult
from engine.model.rig import Rig
from engine.steady.timeline import Timeline

_VAPOUR_BAND = 0.02
"""With gas cavities the pressure only tends to vapour pressure: this share of an atmosphere."""
_DRIVEN = 0.5
"""A pump that ends the run above this share of its speed is still meant to pump."""
_MOST_MOMENTS = 12


def lasting_findings(
    rig: Rig, steady: SteadyResult, timeline: Timeline, result: TransientResult
) -> list[Finding]:
    """Where the result rests on something that no real source, pump or tap would go on doing."""
    return [
        *_forced_inflows(rig, timeline, result.duration),
        *_suctions(rig, timeline, result),
        *_elastic_plastics(rig, result),
        *estimate_findings(transient_estimates(rig)),
    ]


def _elastic_plastics(rig: Rig, result: TransientResult) -> Iterator[Finding]:
    names = [n for n, pipe in rig.pipes.items() if pipe.material in PLASTICS and pipe.creep is None]
    if names and result.method == "moc":
        text = N_(
            "The plastic of {names} is taken as elastic. Its creep would damp the later peaks: "
            'set creep to "hdpe" or "pvc" for typical values.',
            names=listed(names),
        )
        yield Finding("creep_left_out", "note", join_address("links", names[0], "creep"), text)


def _forced_inflows(rig: Rig, timeline: Timeline, duration: float) -> Iterator[Finding]:
    laws = timeline.nodes.items()
    sources = [name for name, law in laws if law.demand.initial < 0 or law.demand.moves]
    if not sources:
        return
    breaks = {time for _, schedule in timeline.events for time in schedule.breaks}
    moments = sorted(time * (1 + 1e-9) + 1e-12 for time in breaks if time < duration)
    for time in [duration, *moments[-_MOST_MOMENTS:]]:
        feeding = [name for name in sources if timeline.nodes[name].demand.at(time) < 0]
        exits = _open_ways(rig, timeline, time) if feeding else {}
        for name in feeding:
            if (surplus := _trapped_flow(timeline, exits, name, time)) > 0:
                place = join_address("nodes", name, "demand")
                text = N_(
                    "{place}: an inflow of {flow} is forced into a shut pipe, so the pressure "
                    "rises without limit. A real source would stop. Describe it as a reservoir "
                    "and a pump, or give it a demand_schedule.",
                    place=place,
                    flow=Amount(surplus, FLOW, 3),
                )
                yield Finding("forced_inflow", "danger", place, text)
                return


def _open_ways(rig: Rig, timeline: Timeline, time: float) -> dict[str, list[str]]:
    """For each node, those to which water can flow from it at that time."""
    exits: dict[str, list[str]] = {name: [] for name in rig.nodes}
    for name, link in rig.links.items():
        law = timeline.links.get(name)
        if (
            law is None
            or isinstance(law, PumpCurve | Regulator)
            or abs(timeline.settings[name].at(time)) > 1e-12
        ):
            exits[link.source].append(link.target)
            if not (isinstance(law, LocalLoss | PumpCurve) and law.one_way):
                exits[link.target].append(link.source)
    return exits


def _trapped_flow(
    timeline: Timeline, exits: dict[str, list[str]], start: str, time: float
) -> float:
    """What is fed, less what is drawn, where water from `start` has no other way out."""
    reached, seen = [start], {start}
    for name in reached:
        if _takes_any_flow(timeline.nodes[name], time):
            return 0.0
        fresh = set(exits[name]) - seen
        reached += fresh
        seen |= fresh
    demands = [timeline.nodes[name].demand.at(time) for name in reached]
    surplus = -math.fsum(demands)
    return surplus if surplus > 1e-9 * max(map(abs, demands)) else 0.0


def _takes_any_flow(law: NodeLaw, time: float) -> bool:
    return bool(
        law.head
        or law.vent
        or (law.storage and not (law.storage.gas_volume or law.storage.one_way))
        or (law.outlet and law.outlet.coefficient.at(time))
        or (law.pressure_dependent and law.demand.at(time))
    )


def _suctions(rig: Rig, timeline: Timeline, result: TransientResult) -> Iterator[Finding]:
    boiling = rig.properties.vapour_gauge + _VAPOUR_BAND * rig.properties.atmosphere
    for name, law in timeline.links.items():
        if (
            isinstance(law, PumpCurve)
            and result.nodes[rig.links[name].source].min_pressure < boiling
            and timeline.settings[name].at(result.duration) > _DRIVEN * law.speed_ratio
        ):
            place = join_address("links", name)
            text = N_(
                "{place}: the suction falls to vapour pressure while the pump runs. A real pump "
                "would cavitate and lose its head, but the run keeps it on its curve.",
                place=place,
            )
            yield Finding("suction_at_vapour", "danger", place, text)
