"""Checks that span a rig's parts: references, connectivity and cases."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from engine.core.address import flatten, join_address
from engine.core.errors import InputError, Problem, suggest
from engine.core.graphs import connected_groups
from engine.core.messages import N_
from engine.model.locate import locate
from engine.model.nodes import Outfall, Reservoir, Tank, Vent
from engine.model.results import parse_result_value
from engine.model.rig import Rig
from engine.model.settings import REMOVED
from engine.model.wildcards import matching


def network_problems(rig: Rig) -> list[Problem]:
    broken = list(_link_problems(rig))
    return [*(broken or _connection_problems(rig)), *_sensor_problems(rig)]


def _link_problems(rig: Rig) -> Iterator[Problem]:
    for name, link in rig.links.items():
        for end, node in (("from", link.source), ("to", link.target)):
            if node not in rig.nodes:
                place = join_address("links", name, end)
                yield Problem(
                    place,
                    N_('there is no node "{node}"', node=node),
                    suggest(node, rig.nodes),
                    code="unknown_node",
                )
        if link.source == link.target:
            cause = N_("the link starts and ends at the same node")
            yield Problem(
                join_address("links", name, "to"),
                cause,
                N_("Give it another end."),
                code="link_to_itself",
            )
    for name, pipe in rig.pipes.items():
        ends = (rig.nodes.get(pipe.source), rig.nodes.get(pipe.target))
        if pipe.filled is not None and not any(isinstance(end, Vent) for end in ends):
            cause, cure = (
                N_("only a pipe from a vent can be partly filled"),
                N_("Remove it, or add a vent."),
            )
            yield Problem(
                join_address("links", name, "filled"), cause, cure, code="filled_without_vent"
            )
        if any(isinstance(end, Vent) for end in (ends if pipe.leaks else ())) or (
            pipe.closure and isinstance(ends[1], Vent)
        ):
            place = join_address("links", name, "leaks" if pipe.leaks else "closure")
            cause = N_("a pipe that empties from a vent must stay in one piece")
            cure = N_("Put a leak node or a valve after the pipe instead.")
            yield Problem(place, cause, cure, code="vented_pipe_split")
        for row, fitting in enumerate(pipe.fittings):
            if fitting.datasheet and fitting.coefficient(pipe.diameter, rig.properties) < 0:
                place = join_address("links", name, "fittings", row, "datasheet_pipe_k")
                yield Problem(
                    place,
                    N_("it is more than the datasheet's whole loss"),
                    N_("Reduce it."),
                    code="negative_loss",
                )


def _connection_problems(rig: Rig) -> Iterator[Problem]:
    anchors = {
        name
        for name, node in rig.nodes.items()
        if isinstance(node, Reservoir | Vent | Outfall)
        or (isinstance(node, Tank) and node.level is not None)
    }
    if not anchors:
        cure = N_('Give a node type = "reservoir", or make it a tank with a level.')
        yield Problem(
            "nodes",
            N_("the rig has no reservoir, so nothing sets its heads"),
            cure,
            code="no_reservoir",
        )
    if not rig.links:
        yield Problem(
            "links",
            N_("the rig has no links"),
            N_("Add a pipe between two nodes."),
            code="no_links",
        )
    if not anchors or not rig.links:
        return
    joins = [(link.source, link.target) for link in rig.links.values()]
    for group in connected_groups(rig.nodes, joins):
        place = join_address("nodes", group[0])
        if len(group) == 1:
            yield Problem(
                place,
                N_("no link reaches this node"),
                N_("Connect it, or remove it."),
                code="unconnected_node",
            )
        elif anchors.isdisjoint(group):
            names = ", ".join(group[:6]) + (", …" if len(group) > 6 else "")
            cause = N_("an island ({names}) has no path to a reservoir", names=names)
            yield Problem(place, cause, N_("Connect it to the rest, or remove it."), code="island")


def _sensor_problems(rig: Rig) -> Iterator[Problem]:
    for name, sensor in rig.sensors.items():
        place = join_address("sensors", name)
        if sensor.node is not None and sensor.node not in rig.nodes:
            cause = N_('there is no node "{node}"', node=sensor.node)
            yield Problem(
                f"{place}.node", cause, suggest(sensor.node, rig.nodes), code="unknown_node"
            )
        elif sensor.link is not None and sensor.link not in rig.pipes:
            cause = N_('there is no pipe "{link}"', link=sensor.link)
            yield Problem(
                f"{place}.link", cause, suggest(sensor.link, rig.pipes), code="unknown_pipe"
            )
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
                        continue
                    for match in matching(data, address):
                        if (quantity := locate(data, match).quantity) and value != REMOVED:
                            quantity.read(value, match)
            except InputError as error:
                problems += [replace(p, place=f"{prefix}.{p.place}") for p in error.problems]
    return problems
