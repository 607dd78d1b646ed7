"""Each law of wall friction against its textbook form."""

import math

import numpy as np
import pytest
from fluids.friction import Swamee_Jain_1976
from pytest import approx

import engine
from engine.model.build import build_rig
from engine.steady.friction import WallFriction
from tests.rigs import G, pipe, reservoir


def main(fall, length, diameter, **wall):
    nodes = {"a": reservoir(fall), "b": reservoir(0)}
    links = {"p": pipe("a", "b", length, diameter, **wall)}
    return build_rig({"nodes": nodes, "links": links, "fluid": {"viscosity": 1e-6}})


@pytest.mark.parametrize(("fall", "diameter", "c"), [(0.5, 0.05, 150), (20, 0.3, 100), (5, 2, 130)])
def test_hazen_williams_is_the_form_in_epanets_manual(fall, diameter, c):
    # h = 4.727·L·Q^1.852/(C^1.852·d^4.871) in feet and ft³/s (EPANET 2 manual, table 3.1).
    cubic_feet = c * (fall / 1000 * (diameter / 0.3048) ** 4.871 / 4.727) ** (1 / 1.852)
    flow = engine.solve_steady(main(fall, 1000, diameter, hazen_williams=c)).links["p"].flow
    assert flow == approx(cubic_feet * 0.3048**3, rel=1e-4)


@pytest.mark.parametrize(("diameter", "n"), [(0.1, 0.009), (1.5, 0.015)])
def test_mannings_hydraulic_radius_is_area_over_perimeter(diameter, n):
    radius = (math.pi * diameter**2 / 4) / (math.pi * diameter)
    velocity = engine.solve_steady(main(4, 1000, diameter, manning=n)).links["p"].velocity
    assert velocity == approx(radius ** (2 / 3) * math.sqrt(4 / 1000) / n)


def test_colebrook_gives_the_flow_that_a_known_fall_makes_explicit():
    root = math.sqrt(2 * G * 0.2 * 10 / 1000)  # U·√f
    velocity = -2 * root * math.log10(1e-4 / 0.2 / 3.7 + 2.51e-6 / (0.2 * root))
    found = engine.solve_steady(main(10, 1000, 0.2, roughness=1e-4)).links["p"]
    assert (found.velocity, found.reynolds) == approx((velocity, velocity * 0.2 / 1e-6))


@pytest.mark.parametrize("roughness", [0, 1e-3])
def test_swamee_and_jains_formula_agrees_with_fluids(roughness):
    rig = main(1, 1000, 0.1, roughness=roughness, formula="swamee-jain")
    found = engine.solve_steady(rig).links["p"]
    expected = Swamee_Jain_1976(found.reynolds, roughness / 0.1)
    assert found.friction_factor == approx(expected, rel=1e-5)


@pytest.mark.parametrize("reynolds", [2000, 4000])
def test_the_transition_meets_both_laws_with_their_own_slopes(reynolds):
    walls = WallFriction.of(main(1, 1000, 0.1, roughness=1e-4))
    flows = (reynolds + np.array([[-0.1], [0], [0.1]])) * 1e-6 * math.pi * 0.1 / 4
    before, after = np.diff(walls.factor(flows)[:, 0])
    assert after == approx(before, rel=0.01)
