"""Vessels, tanks, pumps and air valves against integrations that share no code with the solver."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import erf

from tests.validation.device_rigs import (
    ATMOSPHERE,
    BAROMETRIC_HEAD,
    DENSITY,
    G,
    area,
    every_model,
    impedance,
    pipe,
    reservoir,
    run,
    worst_gap,
)

LENGTH, HEAD, F = 200.0, 50.0, 0.012
INERTANCE = LENGTH / (G * area(1))
STIFF = 10_000.0  # a wave speed at which the pipe's own storage is negligible beside the device's


def resistance(k, diameter):
    return k / (2 * G * area(diameter) ** 2)


FRICTION = resistance(F * LENGTH, 1)


def integrate(slopes, start, times):
    span = (0, times[-1])
    return solve_ivp(slopes, span, start, t_eval=times, rtol=1e-8, atol=1e-10, max_step=0.5).y


def draw_stops(device, flow, main, **simulation):
    """The draw at the device stops over a second, and the column swings into it."""
    device = {**device, "demand": flow, "demand_schedule": [[0, flow], [1, 0]]}
    return run({"source": reservoir(HEAD), "device": device}, {"main": main}, **simulation)


def throttle_loss(inflow, k_in, k_out):
    return resistance(k_in if inflow > 0 else k_out, 0.5) * inflow * abs(inflow)


@every_model
@pytest.mark.parametrize("polytropic", [1.0, 1.4])
@pytest.mark.parametrize("plan", [{}, {"area": 0.5, "volume": 8}], ids=["no depth", "deep"])
def test_an_air_vessels_small_swing_has_the_acoustic_period(plan, polytropic, models, tolerance):
    depth, surface = (6.0, 0.5) if plan else (0.0, math.inf)
    storage = 1 / (polytropic * (HEAD - depth + BAROMETRIC_HEAD) / 5 + 1 / surface)
    quarter_wave = math.pi / 2 * 1000 / LENGTH
    frequency = brentq(
        lambda w: storage * w * impedance() - 1 / math.tan(w * LENGTH / 1000), 1e-3, quarter_wave
    )
    vessel = {"type": "air_vessel", "gas_volume": 5, "polytropic": polytropic, **plan}
    main = pipe("source", "device", LENGTH)
    result = draw_stops(vessel, 0.02, main, duration=40, time_step=0.01, **models)
    swing = result.sensors["device"].head - HEAD
    falls = result.time[1:][(swing[:-1] > 0) & (swing[1:] <= 0) & (result.time[1:] > 1)]
    assert len(falls) >= 4
    assert np.diff(falls).mean() == pytest.approx(2 * math.pi / frequency, rel=tolerance)


@every_model
def test_an_air_vessels_large_swing_through_an_uneven_throttle(models, tolerance):
    vessel = {"type": "air_vessel", "gas_volume": 6, "throttle_diameter": 0.5}
    vessel |= {"k_in": 4, "k_out": 1}
    main = pipe("source", "device", LENGTH, 1, STIFF, F)
    result = draw_stops(vessel, 2, main, duration=15, time_step=0.002, **models)
    charge = (HEAD - FRICTION * 4 + BAROMETRIC_HEAD) * 6**1.2

    def slopes(time, state):
        flow, gas = state
        inflow = flow - 2 * max(1 - time, 0)
        head = charge / gas**1.2 - BAROMETRIC_HEAD + throttle_loss(inflow, 4, 1)
        return (HEAD - head - FRICTION * flow * abs(flow)) / INERTANCE, -inflow

    flow, gas = integrate(slopes, [2, 6], result.time)
    assert gas.min() < 4.5
    assert worst_gap(result.nodes["device"].gas_volume, gas) < tolerance
    assert worst_gap(result.sensors["main end"].flow, flow) < tolerance
    assert result.nodes["device"].max_gas_volume == pytest.approx(gas.max(), rel=tolerance)


def wall_memory(times):
    """Vardy and Brown's weighting function for a smooth 1 m pipe, integrated over each step."""
    reynolds = 2 / area(1) / 1.004e-6
    decay = reynolds ** math.log10(15.29 / reynolds**0.0567) / 12.86
    return np.diff(2 / math.sqrt(decay) * erf(np.sqrt(decay * 4 * 1.004e-6 * times)))


def tank_swing(rim, times, memory):
    """A rigid column by small steps; `memory` weighs its past accelerations, for unsteady shear."""
    step, flow, spilt = times[1], 2.0, 0.0
    levels, accelerations = [HEAD - FRICTION * 4], np.zeros(len(memory))
    for index, time in enumerate(times[:-1] + step / 2):
        drawn = 2 * max(1 - time, 0)
        drive = HEAD - levels[-1] - throttle_loss(flow - drawn, 0.8, 0.3)
        drive -= FRICTION * flow * abs(flow)
        past = memory[1 : index + 1] @ accelerations[:index][::-1]
        accelerations[index] = (drive / INERTANCE - past) / (1 + memory[0])
        flow += step * accelerations[index]
        level = levels[-1] + step * (flow - drawn) / 5
        spilt += 5 * max(level - rim, 0)
        levels.append(min(level, rim))
    return np.array(levels), spilt


@every_model
@pytest.mark.parametrize("rim", [60.0, 51.0], ids=["tall", "overflowing"])
def test_a_throttled_surge_tanks_damped_swing(rim, models, tolerance):
    tank = {"type": "tank", "area": 5, "height": rim, "throttle_diameter": 0.5}
    tank |= {"k_in": 0.8, "k_out": 0.3}
    main = pipe("source", "device", LENGTH, 1, STIFF, F)
    result = draw_stops(tank, 2, main, duration=100, time_step=0.005, **models)
    times, remembers = result.time[::2], models["friction"] == "convolution"
    level, spilt = tank_swing(rim, times, wall_memory(times) * remembers)
    assert (spilt > 1) == (rim < 60)
    assert worst_gap(result.nodes["device"].level[::2], level) < (0.003 if remembers else tolerance)
    assert result.nodes["device"].overflow == pytest.approx(spilt, rel=tolerance)
    assert any("overflow" in warning for warning in result.warnings) == (rim < 60)


def pumped(event, main, **simulation):
    """H = 60·s² − 20·Q², lifting from a head of 100 m to one of 140 m."""
    pump = {"type": "pump", "from": "sump", "to": "station", "shutoff_head": 60, "coefficient": 20}
    nodes = {"sump": reservoir(100), "station": {}, "top": reservoir(140)}
    return run(nodes, {"pump": pump | event, "main": main}, **simulation)


def coasting(inertia, flow):
    """The trip, and ds/dt for its speed ratio s under a torque that falls as s²."""
    speed = 150.0
    torque = DENSITY * G * flow * (60 - 20 * flow**2) / (0.8 * speed)
    trip = {"trip": {"inertia": inertia, "speed": speed, "efficiency": 0.8}}
    return trip, lambda ratio: -torque * ratio**2 / (inertia * speed)


@every_model
def test_a_tripped_pump_follows_the_pipes_characteristic(models, tolerance):
    trip, slowing = coasting(20, 1.0)
    main = pipe("station", "top", 1000, 2)
    result = pumped(trip, main, duration=1.9, time_step=0.01, **models)
    (ratio,) = integrate(lambda _, state: slowing(state), [1.0], result.time)
    b = impedance(2)
    flow = (np.sqrt(b**2 + 80 * np.maximum(60 * ratio**2 - 40 + b, 0)) - b) / 40
    assert flow[-1] == 0
    assert worst_gap(result.sensors["main start"].flow, flow) < tolerance
    assert worst_gap(result.sensors["station"].head, 140 + b * (flow - 1)) < tolerance


def rigid_main(flow, ratio):
    drive = 60 * ratio**2 - 40 - (20 + FRICTION) * flow**2
    return drive / INERTANCE if flow > 0 or drive > 0 else 0.0


@every_model
def test_a_heavy_pump_runs_down_with_its_column_until_the_check_valve_shuts(models, tolerance):
    duty = math.sqrt(20 / (20 + FRICTION))
    trip, slowing = coasting(600, duty)
    main = pipe("station", "top", LENGTH, 1, STIFF, F)
    result = pumped(trip, main, duration=12, time_step=0.002, **models)
    flow, _ = integrate(lambda _, y: (rigid_main(*y), slowing(y[1])), [duty, 1], result.time)
    assert flow[-1] < 1e-6
    assert worst_gap(result.sensors["main start"].flow, flow) < tolerance
    assert result.sensors["main start"].flow.min() > -1e-5


@every_model
def test_a_pump_starts_to_deliver_once_it_overcomes_the_lift(models, tolerance):
    main = pipe("station", "top", LENGTH, 1, STIFF, F)
    start = {"speed_schedule": [[0, 0], [10, 1]]}
    result = pumped(start, main, duration=15, time_step=0.002, **models)
    (flow,) = integrate(lambda t, y: [rigid_main(y[0], min(t / 10, 1))], [0.0], result.time)
    assert worst_gap(result.sensors["main start"].flow, flow) < tolerance


def nozzle(upstream, downstream, diameter):
    """Air's isentropic mass flow at 20 °C, choked below the critical ratio."""
    ratio = max(downstream / upstream, 0.5283)
    expansion = 7 * (ratio ** (2 / 1.4) - ratio ** (2.4 / 1.4)) / (287.05 * 293.15)
    return 0.6 * area(diameter) * upstream * math.sqrt(expansion)


def air_pocket(inlet, outlet, times):
    """An isothermal pocket at the end of a frictionless pipe, which is a pure delay of 0.2 s."""
    step, b = times[1], impedance()
    delay = round(0.2 / step)
    heads, volumes, sent, volume, mass = [10.0], [0.0], [10 + b * 0.6] * delay, 0.0, 0.0
    for _ in times[1:]:
        arriving = 20 - sent[-delay]

        def pocket(pressure, arriving=arriving, volume=volume, mass=mass):
            flow = ((pressure - ATMOSPHERE) / (DENSITY * G) - arriving) / b
            inwards = pressure < ATMOSPHERE
            air = (
                nozzle(ATMOSPHERE, pressure, inlet)
                if inwards
                else -nozzle(pressure, ATMOSPHERE, outlet)
            )
            return volume + step * flow, max(mass + step * air, 0.0), flow

        def excess(pressure):
            volume, mass, _ = pocket(pressure)
            return pressure * volume - mass * 287.05 * 293.15

        pressure = brentq(excess, 1.0, 1e8)
        volume, mass, flow = pocket(pressure)
        heads.append((pressure - ATMOSPHERE) / (DENSITY * G))
        volumes.append(volume)
        sent.append(heads[-1] + b * flow)
    return np.array(heads), np.array(volumes)


@every_model
@pytest.mark.parametrize(
    ("inlet", "outlet"), [(0.3, 0.3), (0.07, 0.02), (0.1, 0.0)], ids=["wide", "damped", "trapping"]
)
def test_an_air_valve_admits_and_expels_a_pocket(inlet, outlet, models, tolerance):
    valve = {"type": "air_valve", "diameter": inlet, "outflow_diameter": outlet}
    valve |= {"demand": -0.6, "demand_schedule": [[0, 0]]}
    nodes = {"device": valve, "top": reservoir(10)}
    links = {"main": pipe("device", "top")}
    result = run(nodes, links, duration=1.95, time_step=0.001, **models)
    heads, volumes = air_pocket(inlet, outlet, result.time)
    device = result.nodes["device"]
    assert worst_gap(device.gas_volume, volumes) < 2 * tolerance
    assert device.min_head == pytest.approx(heads.min(), abs=tolerance * 10)
    assert device.max_head == pytest.approx(heads.max(), rel=3 * tolerance)
