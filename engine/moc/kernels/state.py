"""The arrays on which the compiled loop works.

All pipes lie end to end in flat arrays. There a flow is stored as q = B·Q, in metres, with
B = c/(g·A) the pipe's impedance: the characteristics then need no coefficient for each pipe, and
one vector loop serves the whole network. At nodes and links, flows are in m³/s.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats

Records = NDArray[np.void]
Record = Any
Row = dict[str, Any]
Indices = NDArray[np.uint32]

STEADY, GROWING, BRUNONE, CONVOLUTION = range(4)
FIXED, JUNCTION, OUTLET, STORAGE, AIR_VALVE = range(5)
LOCAL_LOSS, PRESCRIBED_FLOW, PUMP, SHORT_PIPE = range(4)
NONE = -1
NEVER = -1.0
KNOTS = 128
"""Segments in a pipe's table of wall drag."""
GROUP = 4
"""Exponentials that one pass over a pipe advances."""
CAVITY_MARGIN = 0.1
"""Within this head of vapour pressure, in m, a pocket of gas counts as a cavity."""


def _record(floats: str, indices: str = "", integers: str = "") -> np.dtype:
    """Indices are unsigned, which spares the compiled code a test for negative ones."""
    kinds = ((floats, "f8"), (indices, "u4"), (integers, "i4"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


def records(kind: np.dtype, rows: list[Row]) -> Records:
    """Records from dictionaries; what is left out is zero."""
    table = np.zeros(len(rows), kind)
    for name in {name for row in rows for name in row}:
        table[name] = [row.get(name, 0) for row in rows]
    return table


# `column` is the column of the schedules that drives `setting`, or NONE if it stands still.
RUN = _record(
    "dt cavity_weight cavity_damping growth_exponent steady_flow breach_time",
    "plain_points breach_point",
    "friction cavitation uniform unsettled",
)
PIPE = _record("admittance wall_resistance table_scale brunone", "first last groups", "table")
END = _record("sign admittance lag delayed arriving gain", "point neighbour reach node")
NODE = _record(
    "head setting elevation vapour_head admittance drive inflow impedance shunt slack"
    " demand_scale draw gas cavity carried next_carried highest lowest",
    "device",
    "kind column clustered",
)
LINK = _record(
    "flow setting resistance offset linear quadratic residual slope change start"
    " impedance series shunt stored_flow stored_head shut_time overrun_time",
    "source target first_segment segments",
    "kind column one_way held has_run",
)
CLUSTER = _record("", "first_link last_link first_node last_node")
SEGMENT = _record("end shutoff steepness")
OUTLET_RECORD = _record("setting opens_at full_at discharged", "", "column")
STORAGE_RECORD = _record(
    "area surface lowest highest resistance_in resistance_out gas_volume gas_head polytropic"
    " atmosphere stored flow spilled dry_time",
    "",
    "one_way",
)
AIR_RECORD = _record("inflow_area outflow_area weight atmosphere gas_constant mass volume")
PROBE = _record("weight correction admittance", "index", "on_link")
CAVITY_LOG = _record(
    "opens clear largest collapses rebound", "point", "count is_open follows_largest"
)


class TimeLevel(NamedTuple):
    """Every point at one time. Without cavitation, `inflow` and `outflow` are one array."""

    head: Floats
    inflow: Floats
    outflow: Floats
    cavity: Floats
    carried: Floats
    """What the cavity brings to its next step, two time steps on."""


class Points(NamedTuple):
    """What each point keeps through the run."""

    resistance: Floats
    """Of the reach that follows: it loses resistance·q·|q|."""
    drag: Floats
    """Wall friction that varies: a reach from this point loses drag·q more."""
    unsteady: Floats
    """The head that unsteady friction takes from a characteristic leaving this point."""
    vapour_head: Floats
    """The head at which the liquid cavitates."""
    gas: Floats
    """Free gas: its volume times its partial head."""
    admittance: Floats
    highest: Floats
    lowest: Floats


class Walls(NamedTuple):
    """The friction models' tables and memory."""

    pipes: Records
    tables: Floats
    decay: Floats
    gain: Floats
    memory: Floats
    scratch: Floats
    knots: Indices


class Devices(NamedTuple):
    outlets: Records
    storages: Records
    air_valves: Records


class BoundaryConditions(NamedTuple):
    """Nodes, and the links of no length that tie them into clusters."""

    nodes: Records
    links: Records
    clusters: Records
    members: Indices
    segments: Records
    matrix: Floats


class Log(NamedTuple):
    """What is kept of the run; series are `[probe or device, step]`."""

    probes: Records
    head: Floats
    flow: Floats
    stored: Floats
    air: Floats
    node_cavities: Records
    pipe_cavities: Records


class State(NamedTuple):
    run: Records
    even: TimeLevel
    odd: TimeLevel
    points: Points
    walls: Walls
    ends: Records
    conditions: BoundaryConditions
    devices: Devices
    log: Log


def empty_state() -> State:
    """A state of the right types and no size, for compiling before there is a rig."""
    line, table, indices = np.zeros(0), np.zeros((0, 0)), np.zeros(0, np.uint32)

    def none(record: np.dtype) -> Records:
        return np.zeros(0, record)

    level = TimeLevel(*[line] * len(TimeLevel._fields))
    return State(
        none(RUN),
        level,
        level,
        Points(*[line] * len(Points._fields)),
        Walls(none(PIPE), table, table, table, line, line, indices),
        none(END),
        BoundaryConditions(none(NODE), none(LINK), none(CLUSTER), indices, none(SEGMENT), table),
        Devices(none(OUTLET_RECORD), none(STORAGE_RECORD), none(AIR_RECORD)),
        Log(none(PROBE), table, table, table, table, none(CAVITY_LOG), none(CAVITY_LOG)),
    )
