"""The arrays on which the compiled loop works.

A pipe holds two trains of waves, H + q and H − q. Here q = B·Q is the flow in metres, with
B = c/(g·A) the pipe's impedance. All pipes lie end to end in one row of slots, and a wave moves one
slot in each step. Friction acts once in each reach. Heads are found at the places: the points
between reaches, and then the nodes. At nodes and links, flows are in m³/s.

On a dense grid, with one reach a step, reach i and point i are at slot i. The loops then need no
index, and they pass over the pipes' ends with dummies that do nothing.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats

Records = NDArray[np.void]
Record = Any
Row = dict[str, Any]
Indices = NDArray[np.uint32]
Singles = NDArray[np.float32]

STEADY, GROWING, BRUNONE, CONVOLUTION = range(4)
FIXED, JUNCTION, OUTLET, OUTFALL, STORAGE, AIR_VALVE = range(6)
LOCAL_LOSS, PRESCRIBED_FLOW, PUMP, SHORT_PIPE, REGULATOR, ROTOR = range(6)
HOLDS_TO, HOLDS_FROM, HOLDS_FLOW = range(3)
NONE = -1
NEVER = -1.0
KNOTS = 128
"""Segments in a pipe's table of wall drag."""
GROUP = 4
"""Exponentials that one pass over a tile advances."""
TILE = 64
"""Reaches or places that are taken together. Their arrays are padded to whole tiles."""
CAVITY_MARGIN = 0.1
"""Within this head of vapour pressure, in m, a pocket of gas counts as a cavity."""
OPENS_AT = 1e-3
"""Under this velocity, in m/s, a check valve has not left its seat."""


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
    "dt cavity_weight cavity_damping growth_exponent steady_flow breach_time"
    " breach_height cavity_volume largest_volume",
    "shift room reaches points first_node nodes breach_point watched",
    "friction cavitation dense plain varying creeps demands unsettled shrunk collapse_step",
)
PIPE = _record(
    "lag source_share target_share source_delayed target_delayed source_wave target_wave",
    "first last source target",
)
TILE_RECORD = _record("", "groups weights memory")
NODE = _record(
    "head setting elevation vapour_head admittance drive inflow impedance shunt slack"
    " demand_scale tap room draw gas cavity carried next_carried",
    "device",
    "kind column clustered capped",
)
LINK = _record(
    "flow setting resistance offset linear quadratic residual slope change start"
    " impedance series shunt stored_flow stored_head shut_time overrun_time"
    # A regulating valve, whose opening changes by at most `travel` in a step.
    " travel prompt pursuit recent before throttle aim tolerance near near_excess far far_excess"
    # A pump in four quadrants, for which `travel` is a step over the rotor's time.
    " rated_flow rated_head trips_at coasting torque last_speed last_torque"
    # A check valve, which alone has an `area`. The size of a closure is its backward velocity, or
    # for an ideal valve the highest velocity before it.
    " area peak half_flow half_time eighth_flow eighth_time slowing"
    " closure_size closure_time deceleration",
    "source target first_segment segments first_suter suter_rows first_slam slam_rows",
    "kind column one_way held has_run holds trials forward",
)
CLUSTER = _record("", "first_link last_link first_node last_node", "moves")
TABLE_ROW = _record("at first second")
SEGMENT = _record("end shutoff steepness")
OUTLET_RECORD = _record("setting opens_at full_at opening travel discharged", "", "column")
STORAGE_RECORD = _record(
    "area surface lowest highest resistance_in resistance_out gas_volume gas_head polytropic"
    " atmosphere stored flow spilled dry_time",
    "",
    "one_way",
)
AIR_RECORD = _record("inflow_area outflow_area weight atmosphere gas_constant mass volume")
PROBE = _record("weight linear quadratic admittance", "index", "on_link before after")
CAVITY_LOG = _record(
    "opens clear largest collapses rebound volume widest",
    "point widest_point",
    "count is_open follows_largest",
)


class Waves(NamedTuple):
    """H + q and H − q at every slot. They stay in memory, and a window slides over them."""

    plus: Floats
    minus: Floats


class Reaches(NamedTuple):
    """Where head is lost: each lies between its slot and the next."""

    slot: Indices
    span: Floats
    """The steps of wall that it stands for; 0 for a fitting alone."""
    resistance: Floats
    """Of its fittings: they lose resistance·q·|q|."""
    linear: Floats
    quadratic: Floats
    """A step of its wall now loses (linear + quadratic·|q|)·q."""
    heavy: Indices
    """The reaches whose loss may be large beside q."""
    light: Floats
    """In a plain run, the whole resistance of a reach that is not heavy."""
    share: Floats
    """q over the difference of the waves: in steady flow, or now if the reach is heavy."""
    inertia: Floats
    """The head that unsteady friction takes at once from a change in q, for each step of wall."""
    admittance: Floats
    table: Indices
    """Where its pipe's segments of wall drag start."""
    unit: Floats
    """The difference of the arriving waves at the table's first knot."""
    least: Floats
    most: Floats
    """The differences between which `linear` and `quadratic` hold."""
    flow: Floats
    change: Singles
    unsteady: Singles
    """The head that unsteady friction takes for earlier changes, for each step of wall."""


class Terms(NamedTuple):
    """Each reach's fading exponentials, tile by tile."""

    tiles: Records
    weights: Singles
    memory: Singles


class Creep(NamedTuple):
    """A step of each reach's wall takes up pending + prompt·(the change in its head)."""

    head: Floats
    prompt: Floats
    share: Floats
    """Its steps of wall, lessened by the fall in head that their own uptake causes."""
    change: Singles
    pending: Singles
    terms: Terms


class Walls(NamedTuple):
    """The tables and the memory of friction and creep."""

    tables: Floats
    terms: Terms
    brunone: Floats
    """Rows: k, and then the two waves that arrived at the last even and the last odd step."""
    creep: Creep


class Places(NamedTuple):
    """The points, and from `first_node` on the nodes.

    Volumes are divided by `swell`, the volume that a metre of head drives in a cavity's step.
    A special node gives its volume in m³, and its swell is 1.
    """

    slot: Indices
    liquid: Floats
    """The head that a node's arriving waves give by themselves."""
    head: Floats
    vapour_head: Floats
    gas: Floats
    """Free gas: its volume times its partial head."""
    cavity: Floats
    carried: Floats
    """`[step % 2, place]`: what the cavity brings to its next step, two time steps on."""
    swell: Floats


class Demands(NamedTuple):
    """Each plain junction draws min(most, orifice·√(H − tap)), in metres of head."""

    orifice: Floats
    most: Floats
    tap: Floats
    room: Floats
    """The volume of the node's gas when the head is at the tap."""


class Envelope(NamedTuple):
    """Each place's extreme heads."""

    highest: Floats
    lowest: Floats
    highest_time: Floats
    lowest_time: Floats
    ceiling: Floats
    floor: Floats
    """For each tile, the least of its highest heads and the greatest of its lowest."""
    recent_highest: Floats
    recent_lowest: Floats
    """Since they were last cleared."""
    previous: Floats
    """Each node's head a step ago."""
    steepest: Floats
    """Its largest change in one step."""


class Devices(NamedTuple):
    outlets: Records
    storages: Records
    air_valves: Records


class BoundaryConditions(NamedTuple):
    """Nodes, and the links of no length that tie them into clusters."""

    nodes: Records
    special: Indices
    """The nodes that are not plain junctions. Only their records are kept up to date."""
    links: Records
    clusters: Records
    members: Indices
    segments: Records
    tables: Records
    matrix: Floats


class Log(NamedTuple):
    """What is kept of the run; series are `[probe or device, step]`."""

    probes: Records
    head: Floats
    flow: Floats
    stored: Floats
    air: Floats
    motion: Floats
    """The opening or the speed of each of the `movers`, the links that move by themselves."""
    movers: Indices
    cavities: Records
    """One for each node, and then one for each pipe."""
    owner: Indices
    """Each place's entry in `cavities`."""
    watched: Indices
    """The entries that have had a cavity."""


class State(NamedTuple):
    run: Records
    waves: Waves
    pipes: Records
    reaches: Reaches
    walls: Walls
    spare: Waves
    """Room for the waves that a loop picks out."""
    places: Places
    demands: Demands
    envelope: Envelope
    conditions: BoundaryConditions
    devices: Devices
    log: Log


def empty_state() -> State:
    """A state of the right types and no size, for compiling before there is a rig."""
    line, table = np.zeros(0), np.zeros((0, 0))
    indices, singles = np.zeros(0, np.uint32), np.zeros(0, np.float32)
    of_kind: dict[Any, Any] = {Floats: line, Indices: indices, Singles: singles}

    def none(record: np.dtype) -> Records:
        return np.zeros(0, record)

    terms = Terms(none(TILE_RECORD), singles, singles)
    return State(
        none(RUN),
        Waves(line, line),
        none(PIPE),
        Reaches._make(of_kind[kind] for kind in Reaches.__annotations__.values()),
        Walls(line, terms, table, Creep(line, line, line, singles, singles, terms)),
        Waves(line, line),
        Places(indices, line, line, line, line, line, table, line),
        Demands(line, line, line, line),
        Envelope._make([line] * len(Envelope._fields)),
        BoundaryConditions(
            none(NODE),
            indices,
            none(LINK),
            none(CLUSTER),
            indices,
            none(SEGMENT),
            none(TABLE_ROW),
            table,
        ),
        Devices(none(OUTLET_RECORD), none(STORAGE_RECORD), none(AIR_RECORD)),
        Log(
            none(PROBE),
            table,
            table,
            table,
            table,
            table,
            indices,
            none(CAVITY_LOG),
            indices,
            indices,
        ),
    )
