"""Rigs to start from. Some ask for what people know; each but the empty one runs as it stands."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from engine.core import units
from engine.core.messages import N_, Message
from engine.editing.assumed import Assumed, marked
from engine.editing.questions import Answers, Question, like, pipe_questions
from engine.editing.values import Tables, in_unit_of
from engine.model.build import build_rig
from engine.model.closure import Closure
from engine.model.links import Pipe, Valve
from engine.model.nodes import Node, Reservoir
from engine.model.pump import Duty, Trip

Table = dict[str, Any]


@dataclass(frozen=True)
class Template:
    title: Message
    about: Message
    make: Callable[[Answers], Table]
    questions: Sequence[Question] = ()

    def tables(self, given: Mapping[str, str] | None = None) -> Tables:
        """The rig for these answers, with every other value marked."""
        return marked({"format": 1, **self.make(Answers(self.questions, given or {}))})


def _given(**keys: Any) -> Table:
    return {name: value for name, value in keys.items() if value is not None}


def _link(kind: str, source: str, target: str, **keys: Any) -> Table:
    return {"type": kind, "from": source, "to": target, **_given(**keys)}


def _reservoir(**keys: Any) -> Table:
    return {"type": "reservoir", **_given(**keys)}


def _rig(name: str, nodes: Table, links: Table, **sensors: str) -> Table:
    placed = {sensor: {"node": node} for sensor, node in sensors.items()}
    return {"name": name, "nodes": nodes, "links": links, "sensors": placed}


def _tube(known: Answers) -> Table:
    if known.size:
        return {"size": known["pipe"]}
    return {"diameter": known["pipe"], "material": known["material"], "wall": known["wall"]}


def _end_valve(known: Answers) -> Table:
    """Its K follows from the flow, so its bore changes no result."""
    bore = in_unit_of("1 mm", known.size.diameter, units.LENGTH) if known.size else known["pipe"]
    keys = {"diameter": bore, "flow": known["flow"], "closure": {"duration": known["closure"]}}
    return _link("valve", "valve_in", "outlet", **keys)


def _main(known: Answers, start: str, end: str) -> tuple[Table, Table]:
    """Its inner nodes and its pipes. A high point is a node, so a device can stand there."""
    tube = _tube(known) | {"rating": known["rating"], "min_rating": known["min_rating"]}
    if not (known["summit_at"] or known["summit"]):
        return {}, {"main": _link("pipe", start, end, length=known["length"], **tube)}
    for name in ("summit_at", "summit"):
        if not known[name]:
            cause = N_("a high point needs its distance and its height")
            raise known.refuse(name, cause, N_("Give both, or neither."))
    if known.si("summit_at") >= known.si("length"):
        cause = N_("it is not within the main, which is {length} long", length=known["length"])
        raise known.refuse("summit_at", cause, N_("Give the distance from the main's start."))
    rest = known.less("length", "summit_at")
    return {"high_point": {"elevation": known["summit"]}}, {
        "main": _link("pipe", start, "high_point", length=known["summit_at"], **tube),
        "main_2": _link("pipe", "high_point", end, length=rest, **tube),
    }


def _lab_line(known: Answers) -> Table:
    nodes = {"supply": _reservoir(pressure=known["supply"]), "valve_in": {}, "outlet": _reservoir()}
    pipe = _link("pipe", "supply", "valve_in", length=known["length"], **_tube(known))
    links = {"pipe": pipe, "valve": _end_valve(known)}
    return _rig("Lab line", nodes, links, transducer="valve_in")


def _gravity_main(known: Answers) -> Table:
    along, pipes = _main(known, "reservoir", "valve_in")
    source = _reservoir(elevation=known.less("fall", "depth"), head=known["fall"])
    nodes = {"reservoir": source, **along, "valve_in": {}, "outlet": _reservoir()}
    return _rig("Gravity main", nodes, pipes | {"valve": _end_valve(known)}, valve="valve_in")


def _pumping_main(known: Answers) -> Table:
    along, pipes = _main(known, "station", "top")
    top = {"top": _reservoir(elevation=known.less("lift", "depth"), head=known["lift"])}
    head = known["head"] or _head_needed(known, along | top, pipes)
    if known["inertia"] and not known["speed"]:
        raise known.refuse("speed", N_("an inertia needs the speed"), N_("Give it too."))
    trip = _given(inertia=known["inertia"], speed=known["speed"])
    pump = _link("pump", "sump", "station", duty={"flow": known["flow"], "head": head}, trip=trip)
    nodes = {"sump": _reservoir(), "station": {}, **along, **top}
    return _rig("Pumping main", nodes, {"pump": pump, **pipes}, station="station")


def _head_needed(known: Answers, nodes: Table, pipes: Table) -> str:
    """The lift and the losses at the known flow."""
    from engine.steady.solve import solve_steady  # late: the app starts without the solver

    fed = {"nodes": {"station": {"demand": -known.si("flow")}, **nodes}, "links": pipes}
    return f"{solve_steady(build_rig(fed)).nodes['station'].head:.5g} m"


def _sample_pipe(source: str, target: str, *values: str) -> Table:
    keys = zip(("length", "diameter", "material", "wall"), map(Assumed, values), strict=True)
    return _link("pipe", source, target, **dict(keys))


def _sample_valve(diameter: str, flow: str, duration: str) -> Table:
    keys = {"flow": Assumed(flow), "closure": {"duration": Assumed(duration)}}
    return _link("valve", "valve_in", "outlet", diameter=diameter, **keys)


def _branched_line(_: Answers) -> Table:
    supply = _reservoir(pressure=Assumed("2 bar"))
    nodes = {"supply": supply, "tee": {}, "valve_in": {}, "outlet": _reservoir(), "dead_end": {}}
    links = {
        "main": _sample_pipe("supply", "tee", "15 m", "19 mm", "copper", "1.5 mm"),
        "run": _sample_pipe("tee", "valve_in", "10 m", "12 mm", "copper", "1 mm"),
        "valve": _sample_valve("12 mm", "9 l/min", "20 ms"),
        "branch": _sample_pipe("tee", "dead_end", "5 m", "12 mm", "copper", "1 mm"),
    }
    return _rig("Branched line", nodes, links, transducer="valve_in")


def _surge_tank(_: Answers) -> Table:
    nodes = {
        "lake": _reservoir(elevation=Assumed("40 m"), head=Assumed("60 m")),
        "tank": {"type": "tank", "elevation": Assumed("35 m"), "diameter": Assumed("3 m")},
        "valve_in": {},
        "outlet": _reservoir(),
    }
    links = {
        "tunnel": _sample_pipe("lake", "tank", "500 m", "1000 mm", "concrete", "120 mm"),
        "penstock": _sample_pipe("tank", "valve_in", "80 m", "800 mm", "steel", "10 mm"),
        "valve": _sample_valve("800 mm", "1.2 m3/s", "6 s"),
    }
    return _rig("Surge tank", nodes, links, transducer="tank")


_HEIGHT = like(Duty, "head")
_LENGTH = Question(
    "length", N_("Length"), N_("The whole length, along the pipe."), like(Pipe, "length"), "m"
)
_FLOW = Question(
    "flow",
    N_("Flow"),
    N_("The flow before the valve shuts, as from a meter or a bucket."),
    like(Valve, "flow"),
    "l/s",
)
_CLOSURE = Question(
    "closure",
    N_("Closing time"),
    N_("How long the valve at the end takes to shut."),
    like(Closure, "duration"),
    "s",
)
_MAIN = [replace(_LENGTH, default="1500 m"), *pipe_questions("DN200 C40", "ductile iron", "6 mm")]
_LIMITS = [
    Question(
        "rating",
        N_("Highest allowed"),
        N_("A gauge pressure, or a class such as PN16."),
        like(Pipe, "rating"),
        "bar",
        otherwise=N_("the pipe's own class, if it has one"),
    ),
    Question(
        "min_rating",
        N_("Lowest allowed"),
        N_("A gauge pressure. Type 0 if it must not fall below the atmosphere's."),
        like(Pipe, "min_rating"),
        "bar",
        otherwise=N_("vapour pressure"),
    ),
]


def _summit(about: Message) -> list[Question]:
    none, where = N_("no high point"), N_("Its distance from the main's start, along the pipe.")
    return [
        Question("summit_at", N_("High point at"), where, like(Pipe, "length"), "m", "", none),
        Question("summit", N_("Its height"), about, like(Node, "elevation"), "m", "", none),
    ]


def _depth(label: Message, about: Message) -> Question:
    return Question("depth", label, about, like(Pipe, "filled"), "m", "2 m")


_LAB_LINE = [
    Question(
        "supply",
        N_("Supply pressure"),
        N_("The gauge pressure at the start of the pipe, while the water flows."),
        like(Reservoir, "pressure"),
        "bar",
        "2 bar",
    ),
    replace(_LENGTH, default="20 m"),
    *pipe_questions("copper 15", "copper", "1 mm"),
    replace(_FLOW, unit="l/min", default="1 l/min"),
    replace(_CLOSURE, unit="ms", default="20 ms"),
]
_GRAVITY_MAIN = [
    *_MAIN,
    Question(
        "fall",
        N_("Fall"),
        N_("From the water in the reservoir down to the valve, which lets it out into the air."),
        _HEIGHT,
        "m",
        "40 m",
    ),
    replace(_FLOW, default="30 l/s"),
    replace(_CLOSURE, default="10 s"),
    *_LIMITS,
    *_summit(N_("Above the valve.")),
    _depth(N_("Depth of the inlet"), N_("Below the water in the reservoir.")),
]
_PUMPING_MAIN = [
    *_MAIN,
    Question(
        "lift",
        N_("Lift"),
        N_("From the water in the sump, where the pump stands, up to the water in the top tank."),
        _HEIGHT,
        "m",
        "40 m",
    ),
    replace(_FLOW, about=N_("The pump's duty flow."), default="30 l/s"),
    *_LIMITS,
    *_summit(N_("Above the water in the sump.")),
    _depth(N_("Depth of the outlet"), N_("Below the water in the top tank.")),
    Question(
        "head",
        N_("Pump's head"),
        N_("At the duty flow. If the main needs another head, the flow will differ."),
        _HEIGHT,
        "m",
        otherwise=N_("follows from the lift and the losses"),
    ),
    Question(
        "speed",
        N_("Pump's speed"),
        N_("From the motor's plate."),
        like(Trip, "speed"),
        "rpm",
        otherwise=N_("estimated"),
    ),
    Question(
        "inertia",
        N_("Pump's inertia"),
        N_("Of the pump and its motor, from their maker."),
        like(Trip, "inertia"),
        "kg*m2",
        otherwise=N_("estimated"),
    ),
]

TEMPLATES = {
    "line": Template(
        N_("lab line"), N_("A supply, one pipe and a valve that shuts"), _lab_line, _LAB_LINE
    ),
    "gravity": Template(
        N_("gravity main"),
        N_("A reservoir, a main and a valve that shuts"),
        _gravity_main,
        _GRAVITY_MAIN,
    ),
    "pump": Template(
        N_("pumping main"), N_("A pump that trips, on a rising main"), _pumping_main, _PUMPING_MAIN
    ),
    "branch": Template(
        N_("branched line"), N_("A line with a dead-end branch at a tee"), _branched_line
    ),
    "surge-tank": Template(
        N_("surge tank"), N_("A tunnel, a surge tank, a penstock and a valve"), _surge_tank
    ),
    "empty": Template(N_("empty rig"), N_("Nothing yet: add each part in turn"), lambda _: {}),
}
