"""A rigid-column run with what is worth showing beside it: the bound, K_v and K_f, the MOC."""

from dataclasses import dataclass

import numpy as np

from engine.core.address import join_address
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_
from engine.core.progress import Progress, unwatched
from engine.model.results import TransientResult
from engine.model.rig import Rig
from engine.model.sensors import Sensor
from engine.rigid.manoeuvre import Manoeuvre, manoeuvre_of
from engine.rigid.two_lines import TwoLines, two_lines_of
from engine.steady.expansion import expand
from engine.steady.solve import solve_steady
from engine.transient.simulate import simulate

MOST_CURVES = 6


@dataclass(frozen=True, eq=False)
class RigidStudy:
    rig: Rig
    """With sensors at the places whose heads are worth plotting."""
    result: TransientResult
    pipes: list[str]
    """Those whose velocity changes most."""
    manoeuvre: Manoeuvre | None
    lines: TwoLines | None
    time_unit: float
    """Of the two-line problem, in s, if the rig has that form."""
    why_no_lines: Finding | None

    @property
    def empties(self) -> bool:
        return any(node.law(self.rig.properties).vent for node in self.rig.nodes.values())


def study_rigid(rig: Rig, progress: Progress = unwatched) -> RigidStudy:
    rig = rig.model_copy(update={"sensors": _sensors_to_plot(rig)})
    result = simulate(rig, "rigid", progress=progress)
    swings = {name: np.ptp(np.asarray(result.links[name].velocity)) for name in rig.pipes}
    liveliest = sorted(swings, key=lambda name: -swings[name])[:MOST_CURVES]
    pipes = [name for name in rig.pipes if name in liveliest]
    plain = expand(rig).rig
    steady = result.steady and (result.steady if plain is rig else solve_steady(plain))
    manoeuvre = manoeuvre_of(plain, steady) if steady else None
    try:
        return RigidStudy(rig, result, pipes, manoeuvre, *two_lines_of(plain), None)
    except InputError as error:
        problem = error.problems[0]
        text = N_("{cause}. {cure}", cause=problem.cause, cure=problem.cure)
        why = Finding("rig_not_on_map", "warning", None, text)
        return RigidStudy(rig, result, pipes, manoeuvre, None, 1.0, why)


def _sensors_to_plot(rig: Rig) -> dict[str, Sensor]:
    """The free ends of the valves that move, or else of any device; then the rig's own sensors."""
    laws = {name: node.law(rig.properties) for name, node in rig.nodes.items()}
    devices = [link for name, link in rig.links.items() if name not in rig.pipes]
    moving = [link for link in devices if getattr(link, "closure", None)]
    ends = dict.fromkeys(end for link in moving or devices for end in (link.source, link.target))
    sensed = {sensor.node for sensor in rig.sensors.values()}
    added = [end for end in ends if not (laws[end].head or laws[end].vent or end in sensed)]
    added = [end for end in added if end not in rig.sensors][: MOST_CURVES // 2]
    sensors = {end: Sensor(node=end) for end in added} | rig.sensors
    return dict(list(sensors.items())[:MOST_CURVES])


def middle_of(rig: Rig, pipe: str) -> tuple[str, float]:
    """The address and the distance at which `elastic_run` keeps a pipe's flow."""
    return join_address("links", pipe), rig.pipes[pipe].length / 2


def elastic_run(study: RigidStudy, progress: Progress = unwatched) -> TransientResult:
    """The same rig for the same time, by the method of characteristics."""
    if study.empties:
        cause = N_("It keeps every pipe full, and this rig empties from a vent")
        raise InputError("", cause, code="vent_needs_rigid")
    rig = study.rig
    simulation = rig.simulation.model_copy(update={"duration": study.result.duration})
    middles = [middle_of(rig, name) for name in study.pipes]
    rig = rig.model_copy(update={"simulation": simulation})
    return simulate(rig, "moc", progress=progress, series=middles)
