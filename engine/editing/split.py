"""Inserting a node or a device into a pipe, which is cut in two around it."""

from typing import Any

import numpy as np

from engine.core.address import join_address
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.core.units import LENGTH, parse_quantity
from engine.editing.cases import case_addresses, readdressed
from engine.editing.parts import Edited, free_name, new_link, with_member
from engine.editing.values import Steps, Tables, held_at, in_unit_of, length_at, table_at, with_held
from engine.model.build import build_part
from engine.model.links import Pipe
from engine.model.rig import LINK_TYPES

# What a case may say of a pipe and still mean the same of its first part.
_UNCHANGED_RESULTS = ("flow", "initial_flow", "velocity", "reynolds", "friction_factor")
_POSITIONS = {"length", "profile", "filled", "at", "leaks"}


def insert_into_pipe(data: Tables, pipe: str, at: str | float, kind: str, name: str) -> Edited:
    """Cut a pipe at a distance from its start, and put a new node or link of this type there.

    The first part keeps the pipe's name. Its length, profile, fittings and sensors are shared out,
    and what a case sets on the pipe is set on both parts.
    """
    cut = _Cut(data, pipe, parse_quantity(at, LENGTH))
    nodes, links = table_at(data, ("nodes",)), table_at(data, ("links",))
    rest = free_name(pipe, [*links, name])
    level: Tables = {"elevation": cut.elevation_text} if cut.elevation else {}
    if kind in LINK_TYPES:
        inlet, outlet = (free_name(f"{name}_{end}", nodes) for end in ("in", "out"))
        edited = with_member(data, "nodes", inlet, level, cut.pipe.source)
        edited = with_member(edited, "nodes", outlet, level, inlet)
        edited = with_member(edited, "links", name, new_link(kind, inlet, outlet, cut.table), pipe)
    else:
        inlet = outlet = name
        table = level if kind == "junction" else {"type": kind, **level}
        edited = with_member(data, "nodes", name, table, cut.pipe.source)
    first, second = cut.halves()
    edited = with_held(edited, ("links", pipe), first | {"to": inlet})
    after = name if kind in LINK_TYPES else pipe
    edited = with_member(edited, "links", rest, second | {"from": outlet}, after)
    edited = cut.move_sensors(edited, rest)
    edited = readdressed(data, edited, lambda steps: cut.move(steps, rest))
    return edited, ("links" if kind in LINK_TYPES else "nodes", name)


class _Cut:
    def __init__(self, data: Tables, name: str, at: float) -> None:
        self.data, self.path, self.at = data, ("links", name), at
        self.table = table_at(data, self.path)
        if self.table.get("type") != "pipe":
            raise InputError(
                join_address(*self.path),
                N_("this is not a pipe"),
                N_("Select a pipe."),
                code="not_a_pipe",
            )
        self.pipe = pipe = build_part(Pipe, self.table, join_address(*self.path))
        if not 0 < at < pipe.length:
            cure = N_("Give a distance between 0 and {length:g} m.", length=pipe.length)
            raise InputError(
                "", N_("{at:g} m is not inside the pipe", at=at), cure, code="outside_pipe"
            )
        self.sensors = [
            ("sensors", sensor)
            for sensor in table_at(data, ("sensors",))
            if str(held_at(data, ("sensors", sensor, "link"))) == name
        ]
        self._check_cases()
        start, end = (
            length_at(data, ("nodes", node, "elevation")) or 0.0
            for node in (pipe.source, pipe.target)
        )
        distances, elevations = np.array([(0.0, start), *pipe.profile, (pipe.length, end)]).T
        self.elevation = float(np.interp(at, distances, elevations))
        typed = held_at(data, ("nodes", pipe.source, "elevation"))
        self.elevation_text = in_unit_of(typed or "0 m", self.elevation, LENGTH)
        self.beyond = [row for row, fitting in enumerate(pipe.fittings) if fitting.at > at]

    def _check_cases(self) -> None:
        """A case that moves things along the pipe, or measures all of it, cannot be shared out."""
        for table, _, steps in case_addresses(self.data):
            if table[2] == "set":
                moves = steps[-1] == "fittings" or not _POSITIONS.isdisjoint(steps[2:])
                stuck = moves and steps[:2] in (self.path, *self.sensors)
            else:
                stuck = steps[:2] == self.path and steps[-1] not in _UNCHANGED_RESULTS
            if stuck:
                place, cause = join_address(*table, *steps), N_("it is about the pipe as a whole")
                raise InputError(
                    place,
                    cause,
                    N_("Remove it from the case, then insert."),
                    code="case_spans_pipe",
                )

    def _shifted(self, typed: Any) -> str | float:
        return in_unit_of(typed, round(parse_quantity(typed, LENGTH) - self.at, 9), LENGTH)

    def halves(self) -> tuple[dict[str, Any], dict[str, Any]]:
        length = self.table["length"]
        rows = list(zip(self.table.get("profile", []), self.pipe.profile, strict=True))
        fittings = self.table.get("fittings", [])
        first: dict[str, Any] = {
            "length": in_unit_of(length, self.at, LENGTH),
            "profile": [
                typed
                for typed, row in rows
                if row[0] <= self.at and row != (self.at, self.elevation)
            ],
            "fittings": [item for row, item in enumerate(fittings) if row not in self.beyond],
        }
        second = {
            "length": self._shifted(length),
            "profile": [[self._shifted(d), z] for (d, z), row in rows if row[0] > self.at],
            "fittings": [
                fittings[row] | {"at": self._shifted(fittings[row]["at"])} for row in self.beyond
            ],
        }
        leaks = list(zip(self.table.get("leaks", []), self.pipe.leaks, strict=True))
        first |= {"closure": None, "leaks": [typed for typed, leak in leaks if leak.at <= self.at]}
        second["leaks"] = [
            typed | {"at": self._shifted(typed["at"])} for typed, leak in leaks if leak.at > self.at
        ]
        if self.pipe.filled is not None:
            self._share_water(first, second)
        first, second = (
            {key: value for key, value in {**self.table, **half}.items() if value not in ([], None)}
            for half in (first, second)
        )
        return first, second

    def _share_water(self, first: dict[str, Any], second: dict[str, Any]) -> None:
        """The part away from the vent is full, and the other has what is left."""
        from_vent = held_at(self.data, ("nodes", self.pipe.source, "type")) == "vent"
        vented, full = (first, second) if from_vent else (second, first)
        left = (self.pipe.filled or 0.0) - (self.pipe.length - self.at if from_vent else self.at)
        if left < 0:
            cause, cure = N_("the pipe is dry there"), N_("Insert within its filled length.")
            raise InputError(join_address(*self.path, "filled"), cause, cure, code="pipe_is_dry")
        vented["filled"], full["filled"] = in_unit_of(self.table["filled"], left, LENGTH), None

    def move_sensors(self, data: Tables, rest: str) -> Tables:
        for path in self.sensors:
            if (length_at(data, (*path, "at")) or 0.0) > self.at:
                sensor = table_at(data, path)
                moved = {"link": rest, "at": self._shifted(sensor["at"])}
                data = with_held(data, path, {**sensor, **moved})
        return data

    def move(self, steps: Steps, rest: str) -> list[Steps]:
        """Where an address in a case leads after the cut."""
        if steps[:2] != self.path or len(steps) < 3 or steps[2] == "from":
            return [steps]
        if steps[2] == "fittings" and isinstance(row := steps[3], int):
            if row in self.beyond:
                return [("links", rest, "fittings", self.beyond.index(row), *steps[4:])]
            return [(*steps[:3], row - sum(gone < row for gone in self.beyond), *steps[4:])]
        if steps[2] in ("to", "closure"):
            return [("links", rest, *steps[2:])]
        return [steps, ("links", rest, *steps[2:])] if steps[2] in Pipe.known_keys() else [steps]
