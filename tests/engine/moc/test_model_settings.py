"""Each coefficient that a user can set, against a closed-form consequence of its model."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import engine
from engine.model.build import build_rig
from tests.rigs import G, line, pipe, reservoir


def test_brunones_k_adds_to_the_inertia_of_an_accelerating_column():
    """With no ∂V/∂x the model is (1 + k)·dV/dt = g·ΔH/L, and here ΔH grows evenly to 0.2 m."""
    rising = {"type": "reservoir", "head_schedule": [[0, 10], [20, 10.2]]}
    settings = {"friction": "brunone", "brunone_k": 0.1, "cavitation": "none", "duration": 20}
    tables = {
        "nodes": {"up": rising, "down": reservoir(10)},
        "links": {"pipe": pipe("up", "down", friction_factor=1e-6)},
        "simulation": settings | {"time_step": 0.01},
    }
    velocity = engine.simulate(build_rig(tables), "moc").links["pipe"].velocity
    assert velocity[-1] == approx(G * 0.2 * 20 / (2 * 100 * 1.1), rel=5e-3)


@pytest.mark.parametrize(("year", "k"), [("1995", 0.0167), ("2003", 0.0218)])
def test_brunones_k_comes_from_the_chosen_shear_decay_coefficient(year, k):
    """k = √C*/2 at Re = 1e4, with Vardy and Brown's C* of 0.00112 and 0.0019."""
    settings = {"friction": "brunone", "duration": 2, "time_step": 0.01}

    def swing(**chosen):
        tables = line(50, {"duration": 0.05}, 98066.5, settings | chosen, friction_factor=1e-3)
        tables["fluid"] = {"density": 1000, "viscosity": 1e-6}
        return engine.simulate(build_rig(tables)).sensors["end"].head

    assert swing(brunone_decay=year) == approx(swing(brunone_k=k), abs=0.05)


def test_free_gas_slows_a_small_wave_as_in_a_bubbly_liquid():
    """1/a² = 1/c² + ρ·α/p (Wylie and Streeter), with p the gas's own pressure and α·p constant."""
    settings = {"cavitation": "gas", "void_fraction": 1e-3, "duration": 3, "time_step": 0.001}
    rig = build_rig(line(20, {"duration": 0.2}, 4e8, settings, friction_factor=0))
    liquid, trace = rig.properties, engine.simulate(rig).sensors["end"]
    gas = 20 * liquid.weight - liquid.vapour_gauge
    speed = (1e-6 + liquid.density * 1e-3 * liquid.atmosphere / gas**2) ** -0.5
    falls = trace.time[1:][(trace.head[:-1] > 20) & (trace.head[1:] <= 20) & (trace.time[1:] > 0.1)]
    assert np.diff(falls).mean() == approx(4 * 100 / speed, rel=0.01)


def test_growing_friction_settles_where_its_law_balances_the_head():
    """f = f₀·(2 − V/V₀)^m, so after a partial closure H = (f·L/D + K/τ²)·V²/2g."""
    settings = {"friction": "growing", "growth_exponent": 3, "duration": 40, "time_step": 0.01}
    tables = line(50, {"duration": 1, "final": 0.3}, 10, settings, friction_factor=0.05)
    first = (2 * G * 50 / (50 + 10)) ** 0.5
    last = brentq(lambda v: (50 * (2 - v / first) ** 3 + 10 / 0.09) * v**2 - 2 * G * 50, 0, first)
    link = engine.simulate(build_rig(tables)).links["pipe"]
    assert link.final_flow / link.initial_flow == approx(last / first, rel=1e-3)


@pytest.mark.parametrize(("summit", "point"), [(33, 30), (37, 40), (2, 10), (99, 90)])
def test_a_summit_between_grid_points_gives_its_height_to_the_nearest_inner_one(summit, point):
    settings = {"duration": 0.1, "time_step": 0.01}
    rig = build_rig(line(settings=settings, friction_factor=0, profile=[[summit, 45]]))
    lowest = engine.simulate(rig).worst_places.lowest[0]
    assert (lowest.at, lowest.pressure) == approx((point, (50 - 45) * rig.properties.weight))
