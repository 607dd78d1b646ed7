"""The balance, the curves and a regression, on rigs simple enough to work out by hand."""

import math

import numpy as np
from pytest import approx

import engine
from engine.model.build import build_rig
from tests.rigs import G, pipe, reservoir, valve

AREA = math.pi * 0.1**2 / 4
PUMP = {"type": "pump", "shutoff_head": 40, "coefficient": 1e4}


def rig_of(nodes, links):
    return build_rig({"nodes": nodes, "links": links, "fluid": {"density": 1000}})


def test_the_balance_and_the_energy_line():
    # K is 20 of wall, 4 of a fitting and 6 of a valve, so the velocity head is 1 m.
    main = pipe("a", "j", friction_factor=0.02, fittings=[{"at": 25, "k": 4}])
    nodes = {"a": reservoir(30), "j": {}, "b": reservoir(0)}
    study = engine.solve_steady(rig_of(nodes, {"p": main, "v": valve("j", "b", 6)}))
    balance, per_metre = study.balance, 1000 * G * AREA * math.sqrt(2 * G)
    powers = np.array([balance.friction, balance.fittings, balance.valves])
    assert powers / per_metre == approx([20, 4, 6])
    assert (study.grade_lines.energy - study.grade_lines.head)[:-1] == approx(1)


def test_a_slowed_pump_follows_the_affinity_laws():
    pump = PUMP | {"from": "a", "to": "b", "speed_ratio": 0.5}
    rig = rig_of({"a": reservoir(0), "b": reservoir(6)}, {"q": pump})
    duty = engine.solve_steady(rig).pumps["q"]
    assert (duty.flow, duty.head, duty.power) == approx((0.02, 6, 1000 * G * 0.02 * 6))
    assert duty.curve.head == approx(10 - 1e4 * duty.curve.flow**2, abs=1e-9)


def test_a_stations_curve_loses_the_friction_between_its_pumps():
    links = {
        "one": PUMP | {"from": "a", "to": "i"},
        "p": pipe("i", "j", friction_factor=0.02),
        "two": PUMP | {"from": "j", "to": "b"},
    }
    rig = rig_of({"a": reservoir(0), "i": {}, "j": {}, "b": reservoir(50)}, links)
    curve = engine.solve_steady(rig).operating_points[0].available
    assert curve.head == approx(80 - (2e4 + 20 / (2 * G * AREA**2)) * curve.flow**2, abs=1e-3)


def test_a_regression_of_a_curved_response_agrees_with_numpy():
    rig = rig_of(
        {"a": reservoir(1), "b": reservoir(0)}, {"p": pipe("a", "b", friction_factor=0.02)}
    )
    heads, result = np.array([1.0, 4, 9, 25]), "links.p.velocity"
    speeds = np.sqrt(2 * G * heads / 20)
    slope, intercept = np.polyfit(heads, speeds, 1)
    fit = engine.sweep(rig, {"nodes.a.head": heads}, results=[result], workers=1).regressions[
        result
    ]
    assert (fit.coefficients["nodes.a.head"], fit.intercept) == approx((slope, intercept))
    assert fit.r_squared == approx(np.corrcoef(heads, speeds)[0, 1] ** 2)
    assert fit.worst_residual == approx(np.abs(speeds - slope * heads - intercept).max())
