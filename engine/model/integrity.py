"""Checks that span a rig's parts: references, connectivity and cases."""

from collections.abc import Iterator, Mapping
from typing import Any

from engine.core.address import flatten, join_address
from engine.core.errors import InputError, Problem, suggest
from engine.core.graphs import connected_groups
from engine.model.locate import locate
from engine.model.nodes import Reservoir, Tank, Vent
from engine.model.results import parse_result_value
from engine.model.rig import Rig
from engine.model.settings import REMOVED


def network_problems(rig: Rig) -> list[Problem]:
    broken = list(_link_problems(rig))
    return [*(broken or _connection_problems(rig)), *_sensor_problems(rig)]


def _link_problems(rig: Rig) -> Iterator[Problem]:
    for name, link in rig.links.items():
        for end, node in (("from", link.source), ("to", link.target)):
            if node not in rig.nodes:
                place = join_address("links", name, end)
                yield Problem(place, f'there is no node "{node}"', suggest(node, rig.nodes))
        if link.source == link.target:
            cause = "the link starts and ends at the same node"
            yield Problem(join_address("links", name, "to"), cause, "Give it another end.")
    for name, pipe in rig.pipes.items():
        ends = (rig.nodes.get(pipe.source), rig.nodes.get(pipe.target))
        if pipe.filled is not None and not any(isinstance(end, Vent) for end in ends):
            cause, cure = (
                "only a pipe from a vent can be partly filled",
                "Remove it, or add a vent.",
            )
            yield Problem(join_address("links", name, "filled"), cause, cure)
        for row, fitting in enumerate(pipe.fittings):
            if fitting.datasheet and fitting.coefficient(pipe.diameter, rig.properties) < 0:
                place = join_address("links", name, "fittings", row, "datasheet_pipe_k")
                yield Problem(place, "it is more than the datasheet's whole loss", "Reduce it.")


def _connection_problems(rig: Rig) -> Iterator[Problem]:
    anchors = {
        name
        for name, node in rig.nodes.items()
        if isinstance(node, Reservoir | Vent) or (isinstance(node, Tank) and node.level is not None)
    }
    if not anchors:
        cure = 'Give a node type = "reservoir", or make it a tank with a level.'
        yield Problem("nodes", "the rig has no reservoir, so nothing sets its heads", cure)
    if not rig.links:
        yield Problem("links", "the rig has no links", "Add a pipe between two nodes.")
    if not anchors or not rig.links:
        return
    joins = [(link.source, link.target) for link in rig.links.values()]
    for group in connected_groups(rig.nodes, joins):
        place = join_address("nodes", group[0])
        if len(group) == 1:
            yield Problem(place, "no link reaches this node", "Connect it, or remove it.")
        elif anchors.isdisjoint(group):
            names = ", ".join(group[:6]) + (", …" if len(group) > 6 else "")
            cause = f"an island ({names}) has no path to a reservoir"
            yield Problem(place, cause, "Connect it to the rest, or remove it.")


def _sensor_problems(rig: Rig) -> Iterator[Problem]:
    for name, sensor in rig.sensors.items():
        place = join_address("sensors", name)
        if sensor.node is not None and sensor.node not in rig.nodes:
            cause = f'there is no node "{sensor.node}"'
            yield Problem(f"{place}.node", cause, suggest(sensor.node, rig.nodes))
        elif sensor.link is not None and sensor.link not in rig.pipes:
            cause = f'there is no pipe "{sensor.link}"'
            yield Problem(f"{place}.link", cause, suggest(sensor.link, rig.pipes))
        elif sensor.link is not None:
            try:
                rig.pipes[sensor.link].require_inside(f"{place}.at", sensor.at or 0.0)
            except InputError as error:
                yield from error.problems


def case_problems(rig: Rig, data: Mapping[str, Any]) -> list[Problem]:
    """Every case is checked on loading, so that a slip does not wait for its case's turn."""
    problems = []
    for name, case in rig.cases.items():
        for group, table in (("set", case.set), ("measured", case.measured)):
            prefix = join_address("cases", name, group)
            try:
                for address, value in flatten(table):
                    if group == "measured":
                        parse_result_value(rig, address, value)
                    elif (quantity := locate(data, address).quantity) and value != REMOVED:
                        quantity.parse(value, address)
            except InputError as error:
                problems += [
                    Problem(f"{prefix}.{p.place}", p.cause, p.cure) for p in error.problems
                ]
    return problems
