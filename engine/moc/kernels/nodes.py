"""A node's head. Its pipes deliver drive − admittance·H; links, devices and a cavity take it."""

import math

from engine.moc.kernels.devices import device_flow, quadratic_flow
from engine.moc.kernels.interior import cavity_balance
from engine.moc.kernels.jit import inlined, kernel
from engine.moc.kernels.state import JUNCTION, OUTFALL, Devices, Record


@inlined
def set_head(node: Record, draw: float, run: Record) -> None:
    """Set the head at which `draw` leaves, and the impedance: its rise per unit of inflow."""
    node.impedance = 1 / node.admittance
    node.head = (node.drive + node.inflow - draw) * node.impedance
    if run.cavitation:
        swell = 2 * run.dt * run.cavity_weight * node.admittance
        above, cavity = cavity_balance(
            node.head - node.vapour_head, node.carried / swell, node.gas / swell
        )
        node.head, node.cavity = node.vapour_head + above, cavity * swell
        node.impedance *= above / (above + cavity + 1e-100)


@kernel
def surplus(node: Record, devices: Devices, draw: float, run: Record) -> float:
    """By how much `draw` exceeds what the node's devices take at the head that it leaves."""
    set_head(node, draw, run)
    return draw - device_flow(node, devices, node.head, run.dt)


@kernel
def balance_devices(node: Record, devices: Devices, run: Record) -> None:
    """Find the draw with no surplus, by false position with the Illinois rule and bisection.

    The surplus grows at least as fast as the draw, so one trial brackets the root.
    """
    tolerance = 1e-10 * node.admittance + 1e-14 * (abs(node.drive) + abs(node.inflow))
    near = node.draw
    far, far_surplus, near_surplus = near, 0.0, 0.0
    for attempt in range(200):
        trial = near
        if attempt == 1:
            trial = near - near_surplus
        elif attempt > 3 and attempt % 2 == 0:
            trial = 0.5 * (near + far)
        elif attempt:
            step = (far - near) * near_surplus / (near_surplus - far_surplus)
            trial = near + math.copysign(max(abs(step), tolerance), far - near)
        found = surplus(node, devices, trial, run)
        if found * near_surplus < 0 or attempt == 1:
            far, far_surplus = near, near_surplus
        else:
            far_surplus *= 0.5
        near, near_surplus = trial, found
        if abs(found) <= tolerance or (attempt and abs(far - near) <= 2 * tolerance):
            break
    node.draw = near
    if node.clustered:
        nudged = device_flow(node, devices, node.head + 1e-6, run.dt)
        slope = (nudged - device_flow(node, devices, node.head, run.dt)) * 1e6
        node.impedance /= 1 + node.impedance * max(slope, 0.0)


@inlined
def draw_demand(node: Record, run: Record) -> None:
    """A demand that depends on the pressure, in closed form. A cavity is filled first."""
    orifice = node.setting * node.demand_scale
    filling = max(node.carried - node.room, 0.0) / (2 * run.dt * run.cavity_weight)
    supply = node.drive + node.inflow - node.admittance * node.tap - filling
    root = quadratic_flow(max(supply, 0.0), orifice, node.admittance)
    full = node.capped and orifice * root >= node.setting
    node.draw = node.setting if full else orifice * root
    set_head(node, node.draw, run)
    if node.clustered and root > 0 and not full:
        node.impedance *= root / (root + 0.5 * orifice / node.admittance)


@kernel
def spill(node: Record, run: Record) -> None:
    """An outfall lets out all that would lift its head above the air's, and lets nothing in."""
    filling = (node.carried - node.room) / (2 * run.dt * run.cavity_weight)
    node.draw = max(node.drive + node.inflow - node.admittance * node.elevation - filling, 0.0)
    set_head(node, node.draw, run)
    if node.draw > 0:
        node.head, node.impedance = node.elevation, 0.0


@inlined
def solve_node(node: Record, devices: Devices, run: Record) -> None:
    if node.kind == OUTFALL:
        spill(node, run)
    elif node.kind != JUNCTION:
        balance_devices(node, devices, run)
    elif node.demand_scale and node.setting > 0:
        draw_demand(node, run)
    else:
        set_head(node, node.setting, run)
