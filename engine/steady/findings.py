"""What a user should know before trusting a steady result."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from engine.core.address import join_address
from engine.core.messages import listed
from engine.model.laws import PumpCurve
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.steady.friction import LAMINAR_LIMIT, TURBULENT_LIMIT
from engine.steady.losses import head_along
from engine.steady.network import Network

_HUGE_BORE = 10
_HUGE_WALL = 0.1


def steady_warnings(
    rig: Rig, network: Network, result: SteadyResult, cut_off: Sequence[int]
) -> list[str]:
    found = [*_pumps(network, result), *_nodes(rig, network, result)]
    if cut_off:
        names = listed([network.names[node] for node in cut_off])
        found.append(
            f"Shut links cut off the part around {names}. Its head is not determined; "
            "it is given the highest head beside it."
        )
    if rig.simulation.friction == "none" and any(
        pipe.friction_factor != 0 for pipe in rig.pipes.values()
    ):
        found.append('simulation.friction = "none" removes wall friction from the steady flow too.')
    return [*found, *_pipes(rig), *_boiling(rig, result), *_transitional(rig, network, result)]


def _pipes(rig: Rig) -> Iterator[str]:
    """Values that are allowed, and more likely a slip."""
    pipes = rig.pipes.items()
    if names := [name for name, pipe in pipes if pipe.diameter >= _HUGE_BORE]:
        yield f'{listed(names)}: the bore is {_HUGE_BORE} m or more. For mm, write "12 mm".'
    if names := [name for name, pipe in pipes if (pipe.wall or 0) > max(pipe.diameter, _HUGE_WALL)]:
        yield f'{listed(names)}: the wall is thicker than the bore. For mm, write "2 mm".'
    if names := [name for name, pipe in pipes if pipe.wave_speed and pipe.modulus]:
        yield f"{listed(names)}: wave_speed is given, so modulus is not used."
    for name, pipe in pipes:
        for at, height in pipe.profile[:1] + pipe.profile[-1:]:
            end = {0.0: pipe.source, pipe.length: pipe.target}.get(at)
            if end and height and "elevation" not in rig.nodes[end].model_fields_set:
                yield (
                    f"{join_address('nodes', end)} has no elevation, so it stands at 0 m, but the "
                    f"profile of {name} ends there at {height:g} m. Give it its elevation."
                )


def _pumps(network: Network, result: SteadyResult) -> Iterator[str]:
    for name, law in network.link_laws.items():
        if not isinstance(law, PumpCurve):
            continue
        flow, speed, place = result.links[name].flow, law.speed_ratio, join_address("links", name)
        if speed == 0:
            if flow > 0:
                yield f"{place}: the pump is stopped, and water flows through it."
        elif flow <= 0:
            yield f"{place}: the pump is idle: it cannot lift against the head across it."
        elif flow > law.flows[-1] * speed * (1 + 1e-9):
            yield f"{place}: the pump runs past the end of its curve, which is extrapolated."
        elif flow < law.flows[0] * speed * (1 - 1e-9):
            yield f"{place}: the pump runs before the start of its curve, which is extrapolated."


def _nodes(rig: Rig, network: Network, result: SteadyResult) -> Iterator[str]:
    ends = Counter(end for link in rig.links.values() for end in (link.source, link.target))
    for name, law in network.node_laws.items():
        state, tank, advice = result.nodes[name], law.storage, ""
        if law.vent:
            advice = "the steady flow is that with this vent kept full; simulate the emptying"
        elif law.air and state.pressure < 0:
            advice = "the steady pressure is below atmospheric, so this air valve would draw air"
        elif tank and tank.one_way and state.outflow < law.demand.initial - 1e-12:
            advice = "the steady head is below this one-way tank's level, so it is emptying"
        elif tank and tank.level is None and state.pressure < 0:
            advice = "the steady head is below this tank's floor, so it is dry and would draw air"
        elif tank and tank.level is None and (state.level or 0) >= tank.height - 1e-9:
            advice = "this tank overflows in steady flow"
        elif (
            law.outlet
            and law.outlet.full_at
            and law.outlet.flow(state.pressure / rig.properties.weight)
        ):
            advice = "the steady pressure is above this relief valve's setting, so it is open"
        if advice:
            yield f"{join_address('nodes', name)}: {advice}."
    for name in network.link_laws:
        end = rig.links[name].target
        law = network.node_laws[end]
        if (
            ends[end] == 1
            and rig.nodes[end].type == "junction"
            and not (law.demand.initial or law.demand.moves)
        ):
            yield (
                f"{join_address('links', name)} leads to a dead end, so nothing flows in it. "
                f'To discharge to the air, give {end} type = "reservoir".'
            )


def _boiling(rig: Rig, result: SteadyResult) -> Iterator[str]:
    properties = rig.properties
    places = [(state.pressure, "nodes", name, "") for name, state in result.nodes.items()]
    for name, pipe in rig.pipes.items():
        if pipe.profile or pipe.fittings:
            distance, elevation = rig.profile(pipe)
            beside = [at + side for at, _ in pipe.local_losses(properties) for side in (0, 1e-9)]
            at = np.minimum(np.concatenate([distance, beside]), pipe.length)
            head = head_along(rig, pipe, result.links[name], result.nodes[pipe.source].head, at)
            height = head - np.concatenate([elevation, np.interp(beside, distance, elevation)])
            where = f" at {at[height.argmin()]:g} m"
            places.append((height.min() * properties.weight, "links", name, where))
    pressure, group, name, where = min(places)
    if pressure < properties.vapour_gauge:
        yield (
            f"{join_address(group, name)}{where}: the steady pressure, {pressure / 1e5:.3g} bar, "
            "is below vapour pressure. The real rig cannot run full there."
        )


def _transitional(rig: Rig, network: Network, result: SteadyResult) -> Iterator[str]:
    computed = {
        name for name, flag in zip(rig.pipes, network.walls.constant, strict=True) if not flag
    }
    rows = [
        row
        for row in result.losses
        if row.kind == "pipe"
        and row.link in computed
        and LAMINAR_LIMIT < row.reynolds < TURBULENT_LIMIT
    ]
    if sum(row.share for row in rows) > 0.05:
        names = listed(list(dict.fromkeys(row.link for row in rows)))
        yield f"The flow in {names} is between laminar and turbulent, where f is uncertain."
