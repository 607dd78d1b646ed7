"""Reads and balances a network with EPANET's C library, and prints what it found as JSON.

This runs as a process of its own, on the standard library alone: EPANET leaves scratch files in
the working directory, and a damaged file can crash it.
"""

import ctypes
import json
import sys
from typing import Any

NETWORK_FILE, REPORT_FILE = "network.inp", "network.rpt"

# The codes of epanet2_enums.h, version 2.2.
_NODE_KINDS = ("junction", "reservoir", "tank")
_LINK_KINDS = ("CV", "pipe", "pump", "PRV", "PSV", "PBV", "FCV", "TCV", "GPV")
_FLOW_UNITS = ("CFS", "GPM", "MGD", "IMGD", "AFD", "LPS", "LPM", "MLD", "CMH", "CMD")
_FORMULAS = ("H-W", "D-W", "C-M")
_PUMP_LAWS = ("power", "formula", "points", "none")
_STATES = ("stalled", "barred", "closed", "open", "active", "open", "open", "open")
_NODE_DATA = {"elevation": 0, "emitter": 3, "diameter": 17, "min_level": 20, "max_level": 21}
_NODE_RESULTS = {"outflow": 9, "head": 10, "pressure": 11}
_LINK_DATA = {"diameter": 0, "length": 1, "roughness": 2, "minor_loss": 3, "power": 18}
_LINK_RESULTS = {"flow": 8, "setting": 12}
_OPTIONS = {"emitter_exponent": 3, "specific_gravity": 12, "viscosity": 13}
_EMITTER, _DEMAND, _VOLUME_CURVE, _STATE, _HEAD_CURVE, _FORMULA = 3, 9, 19, 16, 19, 7
_NODE_COUNT, _LINK_COUNT, _CONTROL_COUNT, _RULE_COUNT = 0, 2, 5, 6
_DURATION, _TIME_STEP, _PATTERN_START = 0, 1, 4
_FIRST_ERROR = 100


class EpanetError(Exception):
    """EPANET's error code."""


class Project:
    """One network inside the library. Names come back as Latin-1, a character to a byte."""

    def __init__(self, library: str) -> None:
        self._library = ctypes.CDLL(library)
        self._handle = ctypes.c_void_p()
        self._library.EN_createproject(ctypes.byref(self._handle))

    def call(self, function: str, *arguments: Any) -> int:
        """Call EN_function, and give its warning code."""
        code = int(getattr(self._library, f"EN_{function}")(self._handle, *arguments))
        if code >= _FIRST_ERROR:
            raise EpanetError(code)
        return code

    def fetch(self, function: str, arguments: tuple[int, ...], *kinds: Any) -> list[Any]:
        results = [kind() for kind in kinds]
        self.call(function, *arguments, *map(ctypes.byref, results))
        return [result.value for result in results]

    def number(self, function: str, *arguments: int) -> float:
        return float(self.fetch(function, arguments, ctypes.c_double)[0])

    def integer(self, function: str, *arguments: int) -> int:
        return int(self.fetch(function, arguments, ctypes.c_int)[0])

    def name(self, function: str, index: int) -> str:
        return str(self.fetch(function, (index,), ctypes.c_char * 256)[0].decode("latin-1"))

    def values(self, function: str, index: int, codes: dict[str, int]) -> dict[str, Any]:
        return {name: self.number(function, index, code) for name, code in codes.items()}

    def curve(self, index: float) -> list[list[float]]:
        count = self.integer("getcurvelen", int(index)) if index else 0
        pair = (ctypes.c_double, ctypes.c_double)
        return [self.fetch("getcurvevalue", (int(index), at + 1), *pair) for at in range(count)]

    def balance(self) -> int:
        """Solve the present time, with the controls that act then."""
        return self.call("runH", ctypes.byref(ctypes.c_long()))

    def run_to(self, time: int) -> tuple[int, int]:
        """The last warning, and the time reached: EPANET may stop where it finds no balance."""
        (usual,) = self.fetch("gettimeparam", (_TIME_STEP,), ctypes.c_long)
        self.call("settimeparam", _DURATION, ctypes.c_long(time))
        self.call("initH", 0)
        warning, now = self.balance(), 0
        while now < time:
            self.call("settimeparam", _TIME_STEP, ctypes.c_long(min(usual, time - now)))
            (step,) = self.fetch("nextH", (), ctypes.c_long)
            if not step:
                break
            warning, now = self.balance(), now + step
        return warning, now


def _node(project: Project, index: int) -> dict[str, Any]:
    node = project.values("getnodevalue", index, _NODE_DATA | _NODE_RESULTS)
    node["name"] = project.name("getnodeid", index)
    node["kind"] = _NODE_KINDS[project.integer("getnodetype", index)]
    node["curve"] = project.curve(project.number("getnodevalue", index, _VOLUME_CURVE))
    return node


def _link(project: Project, index: int) -> dict[str, Any]:
    link = project.values("getlinkvalue", index, _LINK_DATA | _LINK_RESULTS)
    link["name"] = project.name("getlinkid", index)
    link["kind"] = _LINK_KINDS[project.integer("getlinktype", index)]
    link["ends"] = project.fetch("getlinknodes", (index,), ctypes.c_int, ctypes.c_int)
    link["state"] = _STATES[int(project.number("getlinkvalue", index, _STATE))]
    pump = link["kind"] == "pump"
    link["law"] = _PUMP_LAWS[project.integer("getpumptype", index)] if pump else ""
    curve = project.number("getlinkvalue", index, _HEAD_CURVE) if pump else 0
    link["curve"] = project.curve(link["setting"] if link["kind"] == "GPV" else curve)
    return link


def _add_full_demands(project: Project, nodes: list[dict[str, Any]], time: int) -> None:
    """EPANET reports a demand together with its emitter, so balance once more without them."""
    emitting = [index for index, node in enumerate(nodes, start=1) if node["emitter"]]
    for index in emitting:
        project.call("setnodevalue", index, _EMITTER, ctypes.c_double(0))
    if emitting:
        (start,) = project.fetch("gettimeparam", (_PATTERN_START,), ctypes.c_long)
        project.call("settimeparam", _PATTERN_START, ctypes.c_long(start + time))
        project.run_to(0)
    for index, node in enumerate(nodes, start=1):
        node["demand"] = project.number("getnodevalue", index, _DEMAND)


def solve_network(project: Project, time: int) -> dict[str, Any]:
    """The network and its state after `time` seconds, in the file's own units."""
    project.call("open", NETWORK_FILE.encode(), REPORT_FILE.encode(), b"")
    project.call("openH")
    found: dict[str, Any] = dict(zip(("warning", "time"), project.run_to(time), strict=True))
    found |= {name: project.number("getoption", code) for name, code in _OPTIONS.items()}
    found["flow_unit"] = _FLOW_UNITS[project.integer("getflowunits")]
    found["formula"] = _FORMULAS[int(project.number("getoption", _FORMULA))]
    model = project.fetch("getdemandmodel", (), ctypes.c_int, *[ctypes.c_double] * 3)
    found["pressure_driven"] = bool(model[0])
    found["controls"] = sum(project.integer("getcount", c) for c in (_CONTROL_COUNT, _RULE_COUNT))
    nodes, links = (project.integer("getcount", code) for code in (_NODE_COUNT, _LINK_COUNT))
    found["nodes"] = [_node(project, index + 1) for index in range(nodes)]
    found["links"] = [_link(project, index + 1) for index in range(links)]
    _add_full_demands(project, found["nodes"], time)
    return found


def main(library: str, time: int) -> None:
    project = Project(library)
    try:
        found = solve_network(project, time)
    except EpanetError as error:
        found = {"error": error.args[0]}
    project.call("close")  # which writes out the report
    json.dump(found, sys.stdout)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
