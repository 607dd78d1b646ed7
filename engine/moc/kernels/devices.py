"""Devices at nodes. Each gives the flow that it takes at a head, which never falls as the head
rises, and then keeps what it took."""

import math

from engine.moc.kernels.jit import inlined, kernel
from engine.moc.kernels.state import AIR_VALVE, NEVER, OUTFALL, OUTLET, STORAGE, Devices, Record

_GAMMA = 1.4
_CHOKED = (2 / (_GAMMA + 1)) ** (_GAMMA / (_GAMMA - 1))


@inlined
def demand_flow(node: Record, head: float) -> float:
    """The demand follows the pressure as an orifice does, up to its setting if it is `capped`."""
    if not node.demand_scale or node.setting <= 0:
        return node.setting
    share = node.demand_scale * math.sqrt(max(head - node.tap, 0.0))
    return node.setting * (min(share, 1.0) if node.capped else share)


@inlined
def outlet_opening(outlet: Record, height: float) -> float:
    """A relief valve's grows with the pressure, and changes by at most `travel` in a step."""
    wanted = 1.0 if height > outlet.opens_at else 0.0
    if outlet.opens_at < height < outlet.full_at:
        wanted = (height - outlet.opens_at) / (outlet.full_at - outlet.opens_at)
    return min(max(wanted, outlet.opening - outlet.travel), outlet.opening + outlet.travel)


@inlined
def outlet_flow(outlet: Record, height: float) -> float:
    return outlet.setting * outlet_opening(outlet, height) * math.sqrt(max(height, 0.0))


@inlined
def quadratic_flow(drive: float, linear: float, quadratic: float) -> float:
    """The Q for which drive = linear·Q + quadratic·Q·|Q|."""
    return 2 * drive / (linear + math.sqrt(linear * linear + 4 * quadratic * abs(drive)) + 1e-100)


@kernel
def storage_flow(tank: Record, head: float, dt: float) -> float:
    """head = surface + gas pressure + throttle loss, the volume by the trapezoidal rule."""
    half = 0.5 * dt
    base = tank.stored + half * tank.flow
    stored, flow = tank.stored, 0.0
    for _ in range(100):  # Newton's method on the gas law; an open tank needs one pass
        gas_head, stiffness, gas = tank.atmosphere, 0.0, tank.gas_volume - stored
        if tank.gas_volume > 0:
            gas_head = tank.gas_head * (tank.gas_volume / gas) ** tank.polytropic
            stiffness = tank.polytropic * gas_head / gas
        drive = head - tank.surface - base / tank.area
        drive -= gas_head - tank.atmosphere + stiffness * (base - stored)
        throttle = tank.resistance_in if drive > 0 else tank.resistance_out
        flow = quadratic_flow(drive, half * (1 / tank.area + stiffness), throttle)
        change = base + half * flow - stored
        if tank.gas_volume == 0 or abs(change) < 1e-9 * gas:
            break
        stored += min(change, 0.5 * gas)
    flow = max(flow, min((tank.lowest - base) / half, 0.0))
    return min(flow, 0.0) if tank.one_way else flow


@inlined
def keep_storage(tank: Record, flow: float, dt: float, time: float) -> None:
    stored = tank.stored + 0.5 * dt * (tank.flow + flow)
    tank.spilled += max(stored - tank.highest, 0.0)
    draining = min(flow, tank.flow) < 0
    if draining and stored <= tank.lowest * (1 - 1e-7) and tank.dry_time == NEVER:
        tank.dry_time = time
    tank.stored, tank.flow = min(max(stored, tank.lowest), tank.highest), flow


@kernel
def trapped_air(port: Record, height: float, dt: float) -> tuple[float, float]:
    """The air's mass and volume after a step: isentropic in the orifice, isothermal in the pipe."""
    pressure = max(port.atmosphere + port.weight * height, 1.0)
    high, low = max(pressure, port.atmosphere), min(pressure, port.atmosphere)
    ratio = max(low / high, _CHOKED)
    expansion = max(ratio ** (2 / _GAMMA) - ratio ** (1 + 1 / _GAMMA), 0.0)
    flux = high * math.sqrt(2 * _GAMMA / (_GAMMA - 1) * expansion / port.gas_constant)
    area = port.inflow_area if height < 0 else -port.outflow_area
    mass = max(port.mass + dt * area * flux, 0.0)
    return mass, mass * port.gas_constant / pressure


@inlined
def keep_air(port: Record, height: float, flow: float, dt: float) -> None:
    mass, volume = trapped_air(port, height, dt)
    left = max(port.volume - dt * flow, 0.0)
    if abs(left - volume) > 1e-6 * port.volume > 0:  # a vast orifice feels the head's rounding
        pressure = max(port.atmosphere + port.weight * height, 1.0)
        mass, volume = left * pressure / port.gas_constant, left
    port.mass, port.volume = mass, volume


@kernel
def device_flow(node: Record, devices: Devices, head: float, dt: float) -> float:
    """All that a node takes from the line at a head."""
    flow = demand_flow(node, head)
    if node.kind == OUTLET:
        flow += outlet_flow(devices.outlets[node.device], head - node.elevation)
    elif node.kind == STORAGE:
        flow += storage_flow(devices.storages[node.device], head, dt)
    elif node.kind == AIR_VALVE:
        port = devices.air_valves[node.device]
        flow += (port.volume - trapped_air(port, head - node.elevation, dt)[1]) / dt
    return flow


@kernel
def keep_device(node: Record, devices: Devices, dt: float, time: float) -> None:
    """A device keeps the very flow that the line gave up, so that no water is lost."""
    flow = node.draw - demand_flow(node, node.head)
    if node.kind == OUTLET or node.kind == OUTFALL:
        outlet = devices.outlets[node.device]
        outlet.opening = outlet_opening(outlet, node.head - node.elevation)
        outlet.discharged += dt * flow
    elif node.kind == STORAGE:
        keep_storage(devices.storages[node.device], flow, dt, time)
    elif node.kind == AIR_VALVE:
        keep_air(devices.air_valves[node.device], node.head - node.elevation, flow, dt)
