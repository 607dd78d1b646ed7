"""The addresses of results, by which cases, targets and sweeps name one number."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from engine.core import units
from engine.core.address import join_address, split_address, take_name
from engine.core.errors import InputError, suggest
from engine.core.messages import N_
from engine.core.units import Dimension, parse_quantity
from engine.model.results.steady import SteadyResult
from engine.model.results.transient import TransientResult
from engine.model.rig import Rig
from engine.model.trace import Trace


def _keys(dimension: Dimension, names: str) -> dict[str, Dimension]:
    return dict.fromkeys(names.split(), dimension)


STEADY_KEYS = {
    "nodes": {"head": units.HEAD, "pressure": units.PRESSURE, "outflow": units.FLOW}
    | {"level": units.LENGTH},
    "links": {"flow": units.FLOW, "head_loss": units.HEAD, "velocity": units.VELOCITY}
    | _keys(units.NUMBER, "reynolds friction_factor"),
    "sensors": {"head": units.HEAD, "pressure": units.PRESSURE},
}
TRANSIENT_KEYS = {
    "nodes": _keys(units.HEAD, "initial_head max_head min_head")
    | _keys(units.PRESSURE, "max_pressure min_pressure")
    | _keys(units.LENGTH, "max_level min_level final_level")
    | _keys(units.VOLUME, "overflow discharged max_gas_volume min_gas_volume"),
    "links": _keys(units.FLOW, "initial_flow final_flow")
    | _keys(units.PRESSURE, "max_pressure min_pressure")
    | _keys(units.VELOCITY, "max_velocity min_velocity reverse_velocity")
    | _keys(units.NUMBER, "min_speed_ratio max_speed_ratio final_speed_ratio")
    | _keys(units.NUMBER, "min_opening max_opening final_opening")
    | _keys(units.TIME, "emptying_time closes_at")
    | {"deceleration": units.ACCELERATION},
    "sensors": dict.fromkeys(Trace.derived, units.PRESSURE),
}
_WHOLE_RUN_KEYS = {"emptying_time": units.TIME} | _keys(units.PRESSURE, "max_pressure min_pressure")


@dataclass(frozen=True)
class ResultKey:
    """A checked address of one number in a result."""

    steps: tuple[str, ...]
    dimension: Dimension
    steady: bool
    """Whether it is read from a steady result, rather than a transient one."""

    @property
    def address(self) -> str:
        return join_address(*self.steps)

    def read(self, result: SteadyResult | TransientResult) -> float:
        held: Any = result
        for step in self.steps:
            held = held[step] if isinstance(held, Mapping) else getattr(held, step)
        if held is None:
            cure = N_("Choose a result that this part, this method and this duration give.")
            cause = N_("the run has no such result")
            raise InputError(self.address, cause, cure, code="result_not_given")
        return float(held)


def result_key(rig: Rig, address: str) -> ResultKey:
    """Check the address of a result, such as sensors.transducer.first_surge."""
    group, *rest = split_address(address)
    if group in _WHOLE_RUN_KEYS and not rest:
        return ResultKey((group,), _WHOLE_RUN_KEYS[group], steady=False)
    if group not in STEADY_KEYS or not rest:
        cure = N_("Write it like sensors.NAME.first_surge, links.NAME.flow or nodes.NAME.max_head.")
        cause = N_("this is not the address of a result")
        raise InputError(address, cause, cure, code="unknown_result")
    members = getattr(rig, group)
    name, left = take_name(rest, members)
    if name not in members:
        cause = N_('no "{name}" in {group}', name=name, group=group)
        raise InputError(address, cause, suggest(name, members), code="unknown_part")
    known, last = STEADY_KEYS[group] | TRANSIENT_KEYS[group], ".".join(left)
    if last not in known:
        cause = N_('"{name}" is not a result', name=last)
        raise InputError(address, cause, suggest(last, known), code="unknown_result")
    return ResultKey((group, name, last), known[last], last in STEADY_KEYS[group])


def parse_result_value(rig: Rig, address: str, value: object) -> tuple[ResultKey, float]:
    """A measurement or a target: the result that it refers to, and its value in SI."""
    key = result_key(rig, address)
    return key, parse_quantity(value, key.dimension, address)
