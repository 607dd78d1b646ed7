"""Unsteady friction and cavities against plain, slow statements of the same models."""

import math

import numpy as np
import pytest
from fluids.friction import Clamond
from pytest import approx

import engine
from engine.model.build import build_rig, with_overrides
from tests.rigs import G, line

NU, BORE, LENGTH, SPEED, REACHES = 1e-6, 0.02, 20.0, 1000.0, 20


def zielke(tau):
    powers = (0.282095, -1.25, 1.057855, 0.9375, 0.396696, -0.351563)
    early = sum(c * tau ** ((i - 1) / 2) for i, c in enumerate(powers))
    late = sum(np.exp(-n * tau) for n in (26.3744, 70.8493, 135.0198, 218.9216, 322.5544))
    return np.where(tau < 0.02, early, late)


def smooth(reynolds):
    b = reynolds ** math.log10(15.29 / reynolds**0.0567) / 12.86
    return lambda tau: np.exp(-b * tau) / (2 * np.sqrt(math.pi * tau))


def rough(reynolds, ratio=0.01):
    a, b = 0.0103 * math.sqrt(reynolds) * ratio**0.39, 0.352 * reynolds * ratio**0.41
    return lambda tau: a * np.exp(-b * tau) / np.sqrt(tau)


def full_convolution(weight, velocity, drag, steps):
    """The head at a valve shut at once, with the whole history summed at every step."""
    dx = LENGTH / REACHES
    dt = dx / SPEED
    dtau = 4 * NU * dt / BORE**2
    # W averaged over each step, by the midpoint rule in √τ, which tames its singularity.
    edges = np.sqrt(np.arange(steps + 1) * dtau)
    roots = edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(8) + 0.5) / 8
    weights = (2 * roots * weight(roots**2)).mean(axis=1) * np.diff(edges) / dtau
    head = 300 - drag(np.array([velocity])) * velocity * dx * np.arange(REACHES + 1)
    speed, changes = np.full(REACHES + 1, velocity), np.zeros((steps, REACHES + 1))
    b, trace = SPEED / G, [head[-1]]
    for step in range(steps):
        unsteady = 16 * NU / (G * BORE**2) * (weights[:step][::-1] @ changes[:step])
        gain = b + dx * drag(speed)
        plus, minus = head + b * speed - dx * unsteady, head - b * speed + dx * unsteady
        inside = (plus[:-2] - minus[2:]) / (gain[:-2] + gain[2:])
        new = np.r_[(300 - minus[1]) / gain[1], inside, 0]
        head = np.r_[300, plus[:-1] - gain[:-1] * new[1:]]
        changes[step], speed = new - speed, new
        trace.append(head[-1])
    return np.array(trace)


@pytest.mark.parametrize(
    ("k", "wall", "weight"),
    [
        (1e6, {"roughness": 0}, lambda reynolds: zielke),
        (2e4, {"friction_factor": 0.03}, smooth),
        (100, {"roughness": 0.01 * BORE}, rough),
    ],
    ids=["laminar", "smooth", "rough"],
)
def test_the_exponentials_agree_with_the_full_convolution(k, wall, weight):
    step = LENGTH / REACHES / SPEED
    settings = {"friction": "convolution", "time_step": step, "duration": 800 * step}
    data = line(300, {}, k, settings, length=LENGTH, diameter=BORE, **wall)
    data["links"]["valve"]["diameter"], data["fluid"] = BORE, {"viscosity": NU}
    result = engine.simulate(build_rig(data))
    state = result.steady.links["pipe"]

    def drag(speed):
        size = np.maximum(np.abs(speed), 1e-12)
        factor = wall.get("friction_factor", 64 * NU / (size * BORE))
        if wall.get("roughness"):
            turbulent = [Clamond(max(each * BORE / NU, 4e3), 0.01) for each in size]
            factor = np.maximum(factor, turbulent)
        return factor * size / (2 * G * BORE)

    expected = full_convolution(weight(state.reynolds), state.velocity, drag, 800)
    # The reference takes friction at a characteristic's foot, and so misses up to a reach's loss.
    error = np.abs(result.sensors["end"].head - expected).max()
    assert error < 0.01 * SPEED * state.velocity / G + state.head_loss / REACHES


def test_laminar_quasi_steady_friction_decays_at_the_exact_rate():
    settings = {"friction": "quasi-steady", "duration": 4.05}
    data = line(300, {}, 1e6, settings, length=LENGTH, diameter=0.005)
    data["links"]["valve"]["diameter"], data["fluid"] = 0.005, {"viscosity": NU}
    result = engine.simulate(build_rig(data))
    swing = np.interp([0.02, 4.02], result.time, result.sensors["end"].head) - 300
    assert swing[1] / swing[0] == approx(math.exp(-16 * NU / 0.005**2 * 4), rel=0.01)


@pytest.mark.parametrize("friction", ["steady", "quasi-steady", "brunone", "convolution"])
def test_a_valve_opened_from_shut_settles_on_the_steady_flow(friction):
    opening = {"initial": 0, "final": 1, "duration": 0.5}
    rig = build_rig(line(10, opening, 5, {"friction": friction, "duration": 600}, roughness=1e-4))
    opened = engine.solve_steady(with_overrides(rig, {"links.valve.opening": 1}))
    result = engine.simulate(with_overrides(rig, {"simulation.time_step": 0.01}))
    assert result.links["pipe"].final_flow == approx(opened.links["pipe"].flow, rel=2e-3)


def test_growing_friction_lies_between_steady_friction_and_its_ceiling():
    def late_swing(friction, factor):
        data = line(500, {}, 9000, {"friction": friction, "duration": 20}, friction_factor=factor)
        return np.ptp(engine.simulate(build_rig(data)).sensors["end"].head[-500:])

    assert late_swing("steady", 0.32) < late_swing("growing", 0.02) < late_swing("steady", 0.02)


@pytest.mark.parametrize("cavitation", ["vapour", "gas"])
def test_a_cavity_at_the_valve_follows_the_graphical_solution(cavitation):
    """With c·U/g = 1.5 times the head above vapour, every stage is exact."""
    settings = {"cavitation": cavitation, "duration": 0.75, "time_step": 5e-4}
    rig = build_rig(line(50, {}, settings=settings, friction_factor=0))
    above = 50 - rig.properties.vapour_head
    velocity = 1.5 * above * G / 1000
    rig = with_overrides(rig, {"links.valve.k": 2 * G * 50 / velocity**2})
    result = engine.simulate(rig)
    # It grows at U/3 for one round trip of 0.2 s, then shuts at U in a third of that.
    cavity = result.cavities[0]
    assert cavity.place == "nodes.end"
    assert cavity.opens == approx(0.2, abs=0.002)
    early = engine.simulate(with_overrides(rig, {"simulation.duration": 0.41})).cavities
    volume = sum(each.max_volume for each in early)  # gas spreads it over the last few points
    assert volume == approx(velocity / 3 * 0.2 * math.pi * 0.05**2, rel=0.02)
    assert cavity.collapses == approx(0.4 + 0.2 / 3, abs=0.004)
    assert result.sensors["end"].head.max() == approx(50 + 2.5 * above, rel=0.02)
    assert cavity.collapse_pressure == approx(result.sensors["end"].max)


def test_a_cavity_opens_behind_an_in_line_valve():
    result = engine.simulate(
        engine.load_rig("cartagena", "1800rpm", {"links.solenoid.closure.duration": 0}), check=False
    )
    assert min(result.cavities, key=lambda cavity: cavity.opens).place == "nodes.valve_out"


def test_without_cavitation_the_breach_is_reported_with_place_and_time():
    (warning,) = engine.simulate(engine.load_rig("frictionless")).warnings
    assert "vapour pressure, first in links.pipe at 23 m, at t = 37." in warning
