"""A rigid-column study as charts, with the method of characteristics laid over them."""

import numpy as np

from engine.analysis.rigid_study import MOST_CURVES, RigidStudy, middle_of
from engine.core import units
from engine.core.arrays import Floats
from engine.core.formatting import DisplayUnits, format_number
from engine.core.messages import N_, Wording
from engine.model.display import Chart, Column, Series
from engine.model.results import TransientResult

_TIME = Column(N_("time"), units.TIME)
Curves = dict[str, Floats]


def _chart(
    title: str,
    y: Column,
    rigid: tuple[TransientResult, Curves],
    elastic: tuple[TransientResult, Curves] | None = None,
    guides: dict[str, float] | None = None,
) -> Chart | None:
    """Elastic curves have colours of their own, unless there are too many to tell apart."""
    result, curves = rigid
    if not curves:
        return None
    series = [Series(name, result.time, values) for name, values in curves.items()]
    if elastic:
        few = len(curves) <= MOST_CURVES // 2
        series += [
            Series(N_("{name} MOC", name=name), elastic[0].time, values, "line" if few else "ghost")
            for name, values in elastic[1].items()
        ]
    ends = result.time[[0, -1]]
    series += [Series(name, ends, np.full(2, at), "guide") for name, at in (guides or {}).items()]
    return Chart(title, _TIME, y, series)


def velocity_chart(study: RigidStudy, elastic: TransientResult | None = None) -> Chart | None:
    """With no pipe there is no velocity to speak of, so the links' flows are shown."""
    result, pipes = study.result, study.rig.pipes
    if not pipes:
        links = list(result.links.items())[:MOST_CURVES]
        flows = {name: np.asarray(link.flow) for name, link in links}
        return _chart(N_("Flows"), Column(N_("flow"), units.FLOW), (result, flows))
    own = {name: np.asarray(result.links[name].velocity) for name in study.pipes}
    other = None
    if elastic:
        flows = {name: np.asarray(elastic.trace(*middle_of(study.rig, name)).flow) for name in own}
        other = elastic, {name: flow / pipes[name].area for name, flow in flows.items()}
    return _chart(N_("Velocities"), Column(N_("velocity"), units.VELOCITY), (result, own), other)


def level_chart(study: RigidStudy, elastic: TransientResult | None = None) -> Chart | None:
    """Tanks' levels, with the rims that they come near; or else the vessels' gas."""
    result = study.result

    def curves(run: TransientResult, key: str) -> tuple[TransientResult, Curves]:
        having = [name for name, node in result.nodes.items() if getattr(node, key) is not None]
        found = {name: getattr(run.nodes[name], key) for name in having[:MOST_CURVES]}
        return run, {name: values for name, values in found.items() if values is not None}

    if not (levels := curves(result, "level"))[1]:
        gas, y = curves(result, "gas_volume"), Column(N_("volume"), units.VOLUME)
        return _chart(
            N_("Gas in the vessels"), y, gas, curves(elastic, "gas_volume") if elastic else None
        )
    rims: dict[str, float] = {}
    for name, level in levels[1].items():
        tank = study.rig.nodes[name].law(study.rig.properties).storage
        if tank and tank.height - level.max() <= 0.5 * np.ptp(level):
            rims[N_("rim of {tank}", tank=name)] = tank.height
    y = Column(N_("level"), units.LENGTH)
    return _chart(N_("Levels"), y, levels, curves(elastic, "level") if elastic else None, rims)


def length_chart(study: RigidStudy, elastic: TransientResult | None = None) -> Chart | None:
    """The MOC keeps every pipe full, so it has nothing to lay over this one."""
    links = study.result.links.items()
    wet = [(name, link.wet_length) for name, link in links if link.wet_length is not None]
    y = Column(N_("wet length"), units.LENGTH)
    return _chart(N_("Column lengths"), y, (study.result, dict(wet[:MOST_CURVES])))


def head_chart(study: RigidStudy, elastic: TransientResult | None = None) -> Chart | None:
    result = study.result

    def curves(run: TransientResult) -> tuple[TransientResult, Curves]:
        shared = [name for name in result.sensors if name in run.sensors]
        return run, {name: np.asarray(run.sensors[name].head) for name in shared}

    bound: dict[str, float] = {}
    if study.manoeuvre:
        bound[N_("analytic bound")] = study.manoeuvre.highest_head
    y = Column(N_("head"), units.HEAD)
    return _chart(N_("Heads"), y, curves(result), curves(elastic) if elastic else None, bound)


def telling_chart(study: RigidStudy) -> str:
    """What to show first: levels, heads or velocities."""
    if study.empties:
        return "velocities"
    if level_chart(study):
        return "levels"
    return "heads" if study.result.hand else "velocities"


def key_figures(
    study: RigidStudy, elastic: TransientResult | None, shown: DisplayUnits
) -> list[tuple[str, str]]:
    """The few numbers to read beside the plots, each with its label."""
    result, say = study.result, shown.numeral
    found: list[tuple[str, str]] = []
    if result.emptying_time is not None:
        found.append((N_("Empty at"), say(result.emptying_time, units.TIME)))
    if study.pipes:
        top = max(
            link.max_velocity or 0.0 for n, link in result.links.items() if n in study.rig.pipes
        )
        found.append((N_("Top speed"), say(top, units.VELOCITY)))
        found.append((N_("Reverse flow"), ", ".join(result.reverse_flow) or N_("none")))
    tanks = [(name, node) for name, node in result.nodes.items() if node.level is not None]
    for name, node in tanks[:2]:
        found.append((N_("Highest {tank}", tank=name), say(node.max_level or 0.0, units.LENGTH)))
        found.append((N_("Lowest {tank}", tank=name), say(node.min_level or 0.0, units.LENGTH)))
    for label, run in ((N_("Top pressure"), result), (N_("… by the MOC"), elastic)):
        if run and run.max_pressure is not None:
            found.append((label, say(run.max_pressure, units.PRESSURE)))
    if move := study.manoeuvre:
        node = result.nodes[move.node]
        surge = (node.max_head - node.initial_head) / move.static_head
        found.append(("N", format_number(move.inertia_number)))
        found += [
            (N_("Surge/H₀"), format_number(surge)),
            (N_("Its bound"), format_number(move.bound)),
        ]
    if lines := study.lines:
        found += [("K_v", format_number(lines.kv)), ("K_f", format_number(lines.kf))]
        found.append((N_("Time unit"), say(study.time_unit, units.TIME)))
    wording = Wording(shown)
    return [(wording(label), wording(value)) for label, value in found]
