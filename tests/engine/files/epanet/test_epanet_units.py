"""What EPANET's starting heads do not show: the units of sizes that only a transient feels."""

import math

import pytest
from pytest import approx

import engine
from engine.files.epanet.network import Units
from tests.engine.files.epanet.reference import needs_wntr
from tests.engine.files.epanet.test_epanet import TANK, in_units, network, pump
from tests.results import codes

# From the table of conversions in EPANET 2.2: each unit's number in one cubic foot a second.
PER_CFS = {"CFS": 1, "GPM": 448.831, "MGD": 0.64632, "IMGD": 0.5382, "AFD": 1.9837}
PER_CFS |= {"LPS": 28.317, "LPM": 1699.0, "MLD": 2.4466, "CMH": 101.94, "CMD": 2446.6}


@pytest.mark.parametrize("unit", PER_CFS)
def test_flow_units_are_epanets(unit):
    assert Units(unit).flow * PER_CFS[unit] == approx(0.0283168, rel=2e-4)


@needs_wntr
def test_tanks_are_sized_in_feet():
    tanks = {"TANKS": "T 90 4 1 6 12 0\nS 90 4 1 6 10 0 v", "CURVES": "v 0 0\nv 6 600"}
    pipes = {"PIPES": "P6 B T 400 6 0.5\nP7 B S 400 6 0.5"}
    nodes = engine.load_rig(network(**in_units("GPM", 16, True), **tanks, **pipes)).nodes
    assert (nodes["T"].diameter, nodes["T"].height) == approx((3.6576, 1.8288))
    assert nodes["S"].area == approx(9.290304)


@needs_wntr
def test_a_pumps_power_is_in_horsepower():
    changes = pump("POWER 25", PIPES="P6 E B 200 8 0.5")
    rig = engine.load_rig(network(**in_units("GPM", 16, True), **changes))
    assert rig.links["U"].power == approx(25 * 745.7, rel=2e-3)


@needs_wntr
def test_the_fluid_is_relative_to_water():
    fluid = engine.load_rig(network(OPTIONS="Viscosity 3\nSpecific Gravity 0.85")).properties
    assert (fluid.density, fluid.viscosity) == approx((850, 3 * 1.0219e-6), rel=1e-4)


@needs_wntr
def test_an_emitter_is_an_orifice_of_the_same_flow():
    rig = engine.load_rig(network(EMITTERS="B 1.5"))
    assert rig.nodes["B"].area * math.sqrt(2 * rig.site.gravity) == approx(1.5e-3)


@needs_wntr
def test_simplifications_have_codes_and_are_saved_as_comments(cli):
    rig = engine.load_rig(path := network(**TANK, STATUS="P4 Closed"))
    expected = {"wave_speed", "start_time", "reservoir_elevation", "closed_link"}
    assert set(codes(rig.origin)) == {f"epanet_{code}" for code in expected}
    assert {finding.severity for finding in rig.origin.findings} == {"warning"}
    text = engine.save_rig(rig, "net.toml").read_text("utf-8")
    assert text.startswith("# Converted from the EPANET file net.inp.\n# EPANET gives no wave")
    assert engine.load_rig("net.toml") == rig
    assert "--wave-speed: it must be" in cli("steady", path, "--wave-speed", "0").err
