"""The results of a rig whose pipes were cut, given again for the user's own pipes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np

from engine.core.address import join_address
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import Message
from engine.model.results import (
    Cavity,
    Envelope,
    Frames,
    HandCalculation,
    Loss,
    SteadyLink,
    SteadyResult,
    TransientLink,
    TransientResult,
)
from engine.model.rig import Rig
from engine.model.sensors import Sensor
from engine.model.series import Location, SeriesStore
from engine.model.stretches import Spot, Stretches
from engine.model.trace import Trace

T = TypeVar("T")


def location_in(cut: Stretches, location: Location) -> Location:
    if location.at is None or location.name not in cut.of_pipe:
        return location
    return Location("links", *cut.within(location.name, location.at))


def folded_steady(cut: Stretches, result: SteadyResult) -> SteadyResult:
    if not cut.of_pipe:
        return result
    links = {name: state for name, state in result.links.items() if _is_users(cut, name)}
    for pipe in cut.of_pipe:
        links[pipe] = _steady_pipe(cut, result, pipe)
    return replace(
        result,
        nodes=_users_nodes(cut, result.nodes),
        links=links,
        losses=[_loss(cut, row) for row in result.losses],
        findings=_findings(cut, result.findings),
    )


def folded_transient(cut: Stretches, rig: Rig, result: TransientResult) -> TransientResult:
    """`rig` is the user's. It takes the sensors and the settings that the run gave the cut one."""
    ran = result.rig
    sensors = rig.sensors or {name: _sensor(cut, item) for name, item in ran.sensors.items()}
    if sensors is not rig.sensors or ran.simulation != rig.simulation:
        rig = rig.model_copy(update={"sensors": sensors, "simulation": ran.simulation})
    if not cut.of_pipe:
        return replace(result, rig=rig)
    links = {name: state for name, state in result.links.items() if _is_users(cut, name)}
    envelopes = {name: item for name, item in result.envelopes.items() if _is_users(cut, name)}
    for pipe, stretches in cut.of_pipe.items():
        links[pipe] = _transient_pipe(cut, result, pipe)
        if pipe in envelopes:
            envelopes[pipe] = _envelope(result.envelopes, stretches)
    inner = result._store
    return replace(
        result,
        rig=rig,
        nodes=_users_nodes(cut, result.nodes),
        links=links,
        envelopes=envelopes,
        cavities=_cavities(cut, result.cavities),
        reverse_flow=_pipes_of(cut, result.reverse_flow),
        hand=[_hand(cut, hand) for hand in result.hand],
        method_reason=_reworded(_spots(cut), result.method_reason, 0.0),
        findings=_findings(cut, result.findings),
        frames=result.frames and _frames(cut, result.frames),
        steady=result.steady and folded_steady(cut, result.steady),
        _store=_FoldedStore(rig, inner.samples, inner.run_again, inner=inner, cut=cut),
    )


@dataclass(eq=False, repr=False)
class _FoldedStore(SeriesStore):
    inner: SeriesStore = field(kw_only=True)
    cut: Stretches = field(kw_only=True)

    def trace(self, location: Location) -> Trace:
        return replace(self.inner.trace(location_in(self.cut, location)), name=location.address)


def _is_users(cut: Stretches, link: str) -> bool:
    return link in cut.of_pipe or link not in cut.made_links


def _users_nodes(cut: Stretches, nodes: Mapping[str, T]) -> dict[str, T]:
    return {name: state for name, state in nodes.items() if name not in cut.made_nodes}


def _pipe_of(cut: Stretches, link: str) -> str:
    return cut.made_links[link].pipe if link in cut.made_links else link


def _pipes_of(cut: Stretches, links: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(_pipe_of(cut, link) for link in links))


def _leaks(cut: Stretches, pipe: str) -> list[str]:
    return [cut.links[name].target for name, _ in cut.of_pipe[pipe][:-1]]


def _steady_pipe(cut: Stretches, result: SteadyResult, pipe: str) -> SteadyLink:
    parts = [name for name, _ in cut.of_pipe[pipe]]
    parts += [cut.valves[pipe]] if pipe in cut.valves else []
    state = replace(result.links[pipe], head_loss=sum(result.links[n].head_loss for n in parts))
    if not (leaks := _leaks(cut, pipe)):
        return state
    stretches = tuple((at, cut.links[name], result.links[name]) for name, at in cut.of_pipe[pipe])
    leakage = sum(result.nodes[name].outflow for name in leaks)
    return replace(state, leakage=leakage, _stretches=stretches)


def _loss(cut: Stretches, row: Loss) -> Loss:
    if (spot := cut.made_links.get(row.link)) is None:
        return row
    at = spot.at + (row.at or 0.0)
    label = f"pipe {at:g}–{at + (row.length or 0.0):g} m"
    element = {"pipe": label, "valve": "closure"}.get(row.kind, row.element)
    return replace(row, link=spot.pipe, at=at, element=element)


def _transient_pipe(cut: Stretches, result: TransientResult, pipe: str) -> TransientLink:
    states = [result.links[name] for name, _ in cut.of_pipe[pipe]]
    longest = max(states, key=lambda state: state.reaches or 0)
    joined: dict[str, Any] = {
        name: getattr(longest, name) for name in ("wave_speed", "wave_speed_change", "treatment")
    }
    joined["reaches"] = longest.reaches and sum(state.reaches or 0 for state in states)
    for extreme, names in (
        (max, ("max_pressure", "max_pressure_time")),
        (min, ("min_pressure", "min_pressure_time")),
        (max, ("max_velocity",)),
        (min, ("min_velocity",)),
    ):
        if known := [state for state in states if getattr(state, names[0]) is not None]:
            worst = extreme(known, key=attrgetter(names[0]))
            joined |= {name: getattr(worst, name) for name in names}
    if leaks := _leaks(cut, pipe):
        joined["discharged"] = sum(result.nodes[name].discharged or 0.0 for name in leaks)
    return replace(states[-1], **joined)


def _envelope(envelopes: Mapping[str, Envelope], stretches: list[tuple[str, float]]) -> Envelope:
    parts = [replace(envelopes[n], distance=envelopes[n].distance + at) for n, at in stretches]
    joined = {
        item.name: np.concatenate([getattr(part, item.name) for part in parts])
        for item in fields(Envelope)
        if all(isinstance(getattr(part, item.name), np.ndarray) for part in parts)
    }
    return replace(parts[0], **joined)


def _frames(cut: Stretches, frames: Frames) -> Frames:
    def joined(arrays: Mapping[str, Any], shift: bool = False) -> dict[str, Any]:
        found = {name: array for name, array in arrays.items() if name not in cut.made_links}
        for pipe, stretches in cut.of_pipe.items():
            if parts := [arrays[name] + at * shift for name, at in stretches if name in arrays]:
                found[pipe] = np.concatenate(parts, axis=-1)
        return found

    return replace(
        frames,
        distance=joined(frames.distance, shift=True),
        head=joined(frames.head),
        cavity_volume=joined(frames.cavity_volume),
    )


def _spots(cut: Stretches) -> dict[str, Spot]:
    """By the address of each made part."""
    groups = (("nodes", cut.made_nodes), ("links", cut.made_links))
    return {
        join_address(group, name): spot for group, made in groups for name, spot in made.items()
    }


def _cavities(cut: Stretches, cavities: list[Cavity]) -> list[Cavity]:
    """They come with the largest first, and a pipe keeps its largest."""
    spots, found = _spots(cut), dict[str, Cavity]()
    for cavity in cavities:
        if spot := spots.get(cavity.place):
            place = join_address("links", spot.pipe)
            cavity = replace(cavity, place=place, at=spot.at + (cavity.at or 0.0))
        kept = found.setdefault(cavity.place, cavity)
        found[cavity.place] = replace(kept, opens=min(kept.opens, cavity.opens))
    return list(found.values())


def _hand(cut: Stretches, hand: HandCalculation) -> HandCalculation:
    names = _pipes_of(cut, hand.pipes)
    momentum, lengths = dict.fromkeys(names, 0.0), dict.fromkeys(names, 0.0)
    for name, change in zip(hand.pipes, hand.velocity_changes, strict=True):
        length = getattr(cut.links[name], "length", 0.0)
        momentum[_pipe_of(cut, name)] += change * length
        lengths[_pipe_of(cut, name)] += length
    node = cut.made_nodes.get(hand.node)
    return replace(
        hand,
        valve=_pipe_of(cut, hand.valve),
        pipes=names,
        sharing=_pipes_of(cut, hand.sharing),
        velocity_changes=[momentum[name] / lengths[name] for name in names],
        node="" if node else hand.node,
    )


def _sensor(cut: Stretches, sensor: Sensor) -> Sensor:
    spot = cut.made_nodes.get(sensor.node or "")
    return Sensor(link=spot.pipe, at=spot.at) if spot else sensor


def _findings(cut: Stretches, findings: Iterable[Finding]) -> list[Finding]:
    spots, found = _spots(cut), []
    for finding in findings:
        spot = spots.get(finding.place or "")
        text = _reworded(spots, finding.text, spot.at if spot else 0.0)
        found.append(replace(finding, place=spot.address if spot else finding.place, text=text))
    return found


def _reworded(spots: Mapping[str, Spot], text: Any, offset: float) -> Any:
    """A message with the user's names, and with its distance `at` from the start of their pipe."""
    if isinstance(text, Message):
        arguments = {
            name: replace(held, value=held.value + offset)
            if name == "at" and isinstance(held, Amount)
            else _reworded(spots, held, offset)
            for name, held in text.arguments.items()
        }
        return Message(text.template, arguments)
    if type(text) is not str:
        return text
    if text in spots:
        return spots[text].address
    names = ((name, spots.get(join_address("links", name))) for name in text.split(", "))
    return ", ".join(dict.fromkeys(spot.pipe if spot else name for name, spot in names))
