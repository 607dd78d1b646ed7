"""A pump in four quadrants. Its speed α, flow v, head h and torque β are over their rated values.

h = (α² + v²)·WH(x)        β = (α² + v²)·WB(x)        x = π + atan2(v, α)
"""

import math

from engine.moc.kernels.jit import inlined, kernel
from engine.moc.kernels.state import Record, Records
from engine.moc.kernels.tables import look_up

_NUDGE = 1e-6
_LEAST_SLOPE = 1e-3


@kernel
def suter(pump: Record, tables: Records, speed: float, v: float) -> tuple[float, float]:
    """h and β."""
    head, torque = look_up(
        tables, pump.first_suter, pump.suter_rows, math.pi + math.atan2(v, speed)
    )
    return (speed * speed + v * v) * head, (speed * speed + v * v) * torque


@inlined
def begin_rotor(pump: Record, time: float, dt: float) -> None:
    """`coasting` is the time without power in this step, over the rotor's own time."""
    pump.coasting = pump.travel * min(max((time - pump.trips_at) / dt, 0.0), 1.0)
    pump.last_speed, pump.last_torque = pump.setting, pump.torque


@kernel
def _turn(pump: Record, tables: Records, v: float) -> float:
    """h at the step's end. The speed follows dα/dt = −β/T by Heun's rule, with the new flow."""
    if pump.coasting:
        torque = suter(pump, tables, pump.last_speed - pump.coasting * pump.last_torque, v)[1]
        pump.setting = pump.last_speed - 0.5 * pump.coasting * (pump.last_torque + torque)
    head, pump.torque = suter(pump, tables, pump.setting, v)
    return head


@inlined
def set_tangent(pump: Record, tables: Records) -> None:
    """The pump's loss as a line at its flow. It never falls, so that Newton's step descends."""
    v = pump.flow / pump.rated_flow
    nudged = _turn(pump, tables, v + _NUDGE)
    head = _turn(pump, tables, v)
    pump.linear = max((head - nudged) / _NUDGE, _LEAST_SLOPE) * pump.rated_head / pump.rated_flow
    pump.offset = -head * pump.rated_head - pump.linear * pump.flow
