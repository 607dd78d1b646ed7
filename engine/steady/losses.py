"""Where the head goes: the loss table, and the head at any place along a pipe."""

from collections.abc import Iterator, Mapping

import numpy as np

from engine.core.arrays import Floats
from engine.model.links import Pipe
from engine.model.results import Loss, SteadyLink, SteadyNode
from engine.model.rig import Rig
from engine.model.sensors import Sensor


def loss_table(rig: Rig, links: Mapping[str, SteadyLink]) -> list[Loss]:
    """A row for every stretch of pipe between fittings, every fitting and every valve."""
    rows: list[Loss] = []
    losing = (links[name] for name, link in rig.links.items() if link.area)
    total = sum(abs(state.flow * state.head_loss) for state in losing)
    for name, link in rig.links.items():
        if isinstance(link, Pipe):
            rows += _pipe_rows(rig, name, link, links[name], total)
        elif link.area:
            flow = links[name].flow
            drop = float(np.sign(flow)) * links[name].head_loss
            k = drop / _velocity_head(rig, links[name]) if drop else None
            rows.append(_row(name, name, link.type, links[name], k, drop, total))
    return rows


def head_along(
    rig: Rig, pipe: Pipe, state: SteadyLink, start_head: float, distance: Floats
) -> Floats:
    """The steady head at distances along a pipe.

    A place shared with a fitting is on the fitting's `from` side, but the far end is the node.
    """
    if state._stretches:
        head = np.full_like(distance, start_head, dtype=float)
        for start, stretch, own in state._stretches:
            along = head_along(rig, stretch, own, start_head, distance - start)
            head, start_head = np.where(distance > start, along, head), start_head - own.head_loss
        return head
    passed = (state.friction_factor or 0.0) * distance / pipe.diameter
    if pipe.fittings:
        at, k = np.array(sorted(pipe.local_losses(rig.properties))).T
        behind = np.where(distance >= pipe.length, len(at), np.searchsorted(at, distance))
        passed = passed + np.append(0.0, k.cumsum())[behind]
    return start_head - np.sign(state.flow) * passed * _velocity_head(rig, state)


def sensor_head(
    rig: Rig, sensor: Sensor, nodes: Mapping[str, SteadyNode], links: Mapping[str, SteadyLink]
) -> float:
    if sensor.link is None:
        return nodes[sensor.node or ""].head
    pipe, at = rig.pipes[sensor.link], np.array(sensor.at)
    return float(head_along(rig, pipe, links[sensor.link], nodes[pipe.source].head, at))


def _velocity_head(rig: Rig, state: SteadyLink) -> float:
    return (state.velocity or 0.0) ** 2 / (2 * rig.properties.gravity)


def _pipe_rows(rig: Rig, name: str, pipe: Pipe, state: SteadyLink, total: float) -> Iterator[Loss]:
    dynamic, factor = _velocity_head(rig, state), state.friction_factor
    placed = zip(pipe.local_losses(rig.properties), pipe.fittings, strict=True)
    position = 0.0
    for (at, k), fitting in [*sorted(placed, key=lambda p: p[0][0]), ((pipe.length, 0.0), None)]:
        if at > position:
            wall = None if factor is None else factor * (at - position) / pipe.diameter
            label = f"pipe {position:g}–{at:g} m"
            loss = (wall or 0.0) * dynamic
            yield _row(name, label, "pipe", state, wall, loss, total, position, at - position)
            position = at
        if fitting:
            label = fitting.label + (f" ×{fitting.count}" if fitting.count > 1 else "")
            yield _row(name, label, "fitting", state, k, k * dynamic, total, at)


def _row(
    link: str,
    element: str,
    kind: str,
    state: SteadyLink,
    k: float | None,
    loss: float,
    total: float,
    at: float | None = None,
    length: float | None = None,
) -> Loss:
    velocity, reynolds = state.velocity or 0.0, state.reynolds or 0.0
    factor = state.friction_factor if kind == "pipe" else None
    share = abs(state.flow) * loss / total if total else 0.0
    place = (link, element, kind, at, length)
    return Loss(*place, state.flow, velocity, reynolds, factor, k, loss, share)
