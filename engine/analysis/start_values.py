"""What a search needs to know of one input: its present value, its usual size and its range."""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

from engine.core import units
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.model.closure import Closure
from engine.model.fittings import Fitting, k_from_flow_coefficient
from engine.model.fluid import Fluid, circle_area
from engine.model.links import Pipe, PipeLeak, Valve
from engine.model.locate import Slot
from engine.model.materials import MATERIALS
from engine.model.nodes import AirValve, AirVessel, Orifice, Reservoir, Tank, Vessel
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.model.schema import Part
from engine.model.sensors import Sensor
from engine.steady.estimates import estimates
from engine.steady.expansion import expand
from engine.steady.solve import solve_steady

_Steady = Callable[[], SteadyResult]
# A search goes no further than this factor from the start, where nothing physical stops it sooner.
_REACH = 1e4
_USUAL_WAVE_SPEED = 1000.0
_USUAL = {
    "friction_factor": 0.02,
    "roughness": 2e-5,
    "hazen_williams": 130.0,
    "manning": 0.011,
    "wave_speed": _USUAL_WAVE_SPEED,
    "modulus": 1e11,
    "brunone_k": 0.02,
    "opening": 0.1,
    "initial": 0.1,
    "final": 0.1,
}


def holder_of(rig: Rig, slot: Slot) -> Any:
    """The part that holds a slot's key; None if the rig has no such table."""
    held: Any = rig
    for step in slot.path:
        if isinstance(held, Part):
            held = getattr(held, held.known_keys()[str(step)])
        elif held is not None:
            held = held.get(step) if isinstance(held, dict) else held[step]
    return held


def start_values(rig: Rig, slots: Sequence[Slot]) -> list[float]:
    """Each value in force; else the one that would change the rig least; else a usual one."""
    steady = cache(partial(solve_steady, rig))  # solved once, and only if it is needed
    return [_start_value(rig, slot, steady) for slot in slots]


def _start_value(rig: Rig, slot: Slot, steady: _Steady) -> float:
    holder = holder_of(rig, slot)
    if holder is None:
        default = slot.owner.model_fields[slot.name].default
        return default if isinstance(default, float) else typical_size(rig, slot)
    if isinstance(holder, Closure) and holder.table and slot.name == "duration":
        return holder.table[-1][0]
    value = getattr(holder, slot.owner.known_keys()[slot.name])
    for index in slot.indices:
        value = value[index]
    if isinstance(value, list | tuple):
        cure = N_(
            "Add the row and the column, counted from 0, as in {place}.0.1.", place=slot.address
        )
        raise InputError(slot.address, N_("this holds several values"), cure, code="several_values")
    if isinstance(holder, Pipe) and isinstance(value, str):
        return holder.restraint_factor()
    if value is None:
        value = next((e.value for e in estimates(rig) if e.address == slot.address), None)
    if value is None:
        value = _equivalent(rig, slot, holder, steady)
    return typical_size(rig, slot) if value is None else float(value)


def _equivalent(rig: Rig, slot: Slot, holder: Any, steady: _Steady) -> float | None:
    properties = rig.properties
    match holder, slot.name:
        case Fluid(), name:
            return float(getattr(properties, name))
        case Pipe(), _:
            return _pipe_equivalent(rig, slot, holder, steady)
        case Valve() | Fitting(), "k" | "kv" | "cv":
            return _loss_equivalent(rig, slot, holder)
        case Reservoir(), "head" | "pressure":
            schedule = holder.law(properties).head
            head = schedule.initial if schedule else holder.elevation
            return head if slot.name == "head" else (head - holder.elevation) * properties.weight
        case Vessel() | Orifice(), "area" if holder.diameter:
            return circle_area(holder.diameter)
        case Vessel() | Orifice(), "diameter" if holder.area:
            return math.sqrt(holder.area / circle_area(1.0))
        case Tank(), "level" | "height":
            level = steady().nodes[str(slot.path[1])].level or 0.0
            return level if slot.name == "level" else 2 * level or None
        case AirVessel(), "volume":
            return 2 * holder.gas_volume if holder.gas_volume else None
        case AirValve(), "outflow_diameter":
            return holder.diameter
    return None


def _pipe_equivalent(rig: Rig, slot: Slot, pipe: Pipe, steady: _Steady) -> float | None:
    match slot.name:
        case "wave_speed":
            return pipe.celerity(rig.properties)
        case "modulus" if pipe.material:
            return MATERIALS[pipe.material].modulus
        case "wall":
            return pipe.diameter / 20
        case "filled":
            return pipe.length
        case "friction_factor":
            return steady().links[str(slot.path[1])].friction_factor or None
        case "roughness" if pipe.friction_factor or pipe.hazen_williams or pipe.manning:
            link = steady().links[str(slot.path[1])]
            if not link.friction_factor or not link.reynolds:
                return None
            root = math.sqrt(link.friction_factor)  # Colebrook's equation, solved for ε
            relative = 3.7 * (10 ** (-0.5 / root) - 2.51 / (link.reynolds * root))
            return max(relative, 0.0) * pipe.diameter
        case "roughness":
            return pipe.sand_roughness
    return None


def _loss_equivalent(rig: Rig, slot: Slot, part: Valve | Fitting) -> float | None:
    if isinstance(part, Valve):
        sized = expand(rig).rig.links[str(slot.path[1])] if part.flow else part
        assert isinstance(sized, Valve)
        part, bore = sized, sized.diameter
        k = k_from_flow_coefficient(bore, part.kv, part.cv) if part.k is None else part.k
    else:
        bore = rig.pipes[str(slot.path[1])].diameter
        k = part.coefficient(bore, rig.properties)
    if slot.name == "k":
        return k
    unit = (1.0, None) if slot.name == "kv" else (None, 1.0)
    return math.sqrt(k_from_flow_coefficient(bore, *unit) / k) if k else None


def typical_size(rig: Rig, slot: Slot) -> float:
    """A size at which this input starts to matter in this rig; never zero."""
    if slot.name in _USUAL:
        return _USUAL[slot.name]
    pipes = rig.pipes.values()
    length = sum(pipe.length for pipe in pipes) or 1.0
    bore = min((pipe.diameter for pipe in pipes), default=0.1)
    assert slot.quantity is not None
    match slot.quantity.dimension:
        case units.TIME if slot.name == "lag":
            return length / _USUAL_WAVE_SPEED / 20
        case units.TIME:
            return length / _USUAL_WAVE_SPEED
        case units.FLOW:
            return 0.1 * circle_area(bore)
        case units.PRESSURE:
            return 1e5
        case units.HEAD:
            return 10.0
        case units.LENGTH:
            return bore / 2 if "diameter" in slot.name else 1.0
        case units.RESISTANCE:
            return rig.properties.resistance(1.0, bore)
    return 1.0


def physical_range(rig: Rig, slot: Slot, size: float) -> tuple[float, float]:
    """The schema's bounds, narrowed by the rest of the rig and to a finite reach around `size`."""
    quantity = slot.quantity
    assert quantity is not None
    reach = _REACH * max(size, typical_size(rig, slot))
    if quantity.dimension is units.NUMBER:
        reach *= _REACH  # a valve that is nearly shut has a K of millions
    floor, ceiling = _set_by_the_rig(rig, slot, size)
    low = max(quantity.low, floor, size / _REACH if quantity.positive else -reach)
    return low, min(quantity.high, ceiling, reach)


def _set_by_the_rig(rig: Rig, slot: Slot, size: float) -> tuple[float, float]:
    holder, properties = holder_of(rig, slot), rig.properties
    match holder, slot.name:
        case Pipe(), "wave_speed":
            # No pipe is faster than its liquid; the margin is for a bulk modulus that is a guess.
            sound = math.sqrt(properties.bulk_modulus / properties.density)
            return min(20.0, size), 1.1 * sound if size <= sound else 2 * size
        case Pipe(), "roughness":
            return 0.0, max(0.1 * holder.diameter, min(size, 0.49 * holder.diameter))
        case Pipe(), "friction_factor":
            return 0.0, max(1.0, 10 * size)
        case Pipe(), "diameter":
            return 2.02 * holder.sand_roughness, math.inf
        case Pipe(), "length":
            return _last_place(rig, str(slot.path[1])), math.inf
        case Pipe() | Fitting() | PipeLeak(), "filled" | "at":
            return 0.0, rig.pipes[str(slot.path[1])].length
        case Sensor(link=str(link)), "at":
            return 0.0, rig.pipes[link].length
        case Sensor(), "lag":
            return 0.0, 1e3 * size
        case Closure(), "exponent":
            return min(0.1, size), max(10.0, size)
        case Reservoir(), "pressure":
            return min(properties.vapour_gauge, holder.pressure or 0.0), math.inf
        case Tank(), "level":
            return 0.0, holder.height or math.inf
        case Tank(), "height":
            return holder.level or 0.0, math.inf
        case AirVessel(volume=float(volume)), "gas_volume":
            return 0.0, 0.999 * volume
        case AirVessel(), "volume":
            return 1.001 * (holder.gas_volume or 0.0), math.inf
    return -math.inf, math.inf


def _last_place(rig: Rig, name: str) -> float:
    """A pipe cannot be cut shorter than the last thing that stands in it."""
    pipe = rig.pipes[name]
    places = [
        *(fitting.at for fitting in pipe.fittings),
        *(leak.at for leak in pipe.leaks or ()),
        *(distance for distance, _ in pipe.profile),
        *(sensor.at or 0.0 for sensor in rig.sensors.values() if sensor.link == name),
    ]
    return max([pipe.filled or 0.0, *places])
