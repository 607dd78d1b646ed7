"""Inputs that cannot be meant keep their meaning, and get a finding that names the slip."""

from pathlib import Path

import pytest
from pytest import approx

import engine
from engine.core.units import LENGTH, PRESSURE, parse_quantity
from engine.files.workspace import bundled
from engine.model.build import build_rig
from engine.model.nodes import NODE_TYPES
from engine.model.rig import LINK_TYPES, Rig
from engine.model.schema import Part, find_in_annotation, usual_ranges
from engine.model.slips import input_findings
from engine.steady.solve import solve_steady
from tests.rigs import line, pipe, reservoir

STATES = {"velocity_too_high", "steady_suction_at_vapour", "steady_demand_not_met"}


def pumping_main(**pump):
    ends = {"type": "pump", "from": "sump", "to": "start"}
    return {
        "nodes": {"sump": reservoir(2), "start": {}, "top": reservoir(102, elevation=50)},
        "links": {
            "pump": ends | {"shutoff_head": 145.11, "coefficient": 837.175} | pump,
            "pipe": pipe("start", "top", 2000, 0.4, friction_factor=0.018),
        },
    }


def slips(tables, overrides):
    return input_findings(build_rig(tables, overrides=overrides))


def test_every_quantity_has_a_usual_range():
    parts = [Rig, *NODE_TYPES.values(), *LINK_TYPES.values()]
    for part in parts:
        for info in part.model_fields.values():
            parts += set(find_in_annotation(info.annotation, Part)) - set(parts)
    keys = [(part, key) for part in parts for key in part.known_keys()]
    assert sum(bool(usual_ranges(*key)) for key in keys) > 100
    assert [key for key in keys if None in usual_ranges(*key)] == []


@pytest.mark.parametrize(
    ("address", "number", "unit"),
    [
        ("links.pipe.diameter", 25, "mm"),
        ("links.valve.diameter", 100, "mm"),
        ("links.pipe.wall", 2, "mm"),
        ("links.pipe.rating", 16, "bar"),
        ("links.pipe.rating", 1600, "kPa"),
        ("links.pipe.min_rating", -0.5, "bar"),
        ("links.pipe.roughness", 0.045, "mm"),
        ("links.pipe.modulus", 207000, "MPa"),
        ("links.pipe.wave_speed", 4000, "ft/s"),
        ("nodes.tank.pressure", 3, "bar"),
        ("nodes.end.demand", 2, "l/s"),
        ("fluid.vapour_pressure", 2.3, "kPa"),
        ("site.atmosphere", 1013, "mbar"),
    ],
)
def test_a_bare_number_keeps_its_meaning_and_its_likely_unit_is_named(address, number, unit):
    found = slips(line(), {address: number})[0]
    assert (found.code, found.severity, found.place) == ("unit_missing", "danger", address)
    assert found.arguments["likely"] == unit
    assert {f.code for f in slips(line(), {address: f"{number} {unit}"})} <= {"modulus_unused"}


def test_a_speed_in_rpm_with_no_unit_is_a_danger_in_steady_and_transient_results():
    rig = build_rig(pumping_main(trip={"inertia": 20, "speed": 1480}))
    for result in (solve_steady(rig), engine.simulate(rig, check=False)):
        (found,) = (found for found in result.findings if found.code == "unit_missing")
        assert found.severity == "danger"
        assert "14133 rpm" in found.text and '"1480 rpm"' in found.text
    meant = {"links.pump.trip.speed": "1480 rpm", "links.pipe.profile": [[1000, 0]]}
    meant = rig.with_overrides(meant | {"links.pump.trip.efficiency": 0.8})
    assert not input_findings(meant)
    peak = engine.simulate(meant, check=False).max_pressure
    assert peak == approx(18.1e5, rel=0.05)  # an independent solver's


def test_the_rows_of_a_curve_make_one_finding():
    tables = pumping_main()
    (found,) = slips(tables, {"links.pump.curve": [[0, 140], [100, 130], [200, 110]]})
    assert (found.place, found.arguments["likely"]) == ("links.pump.curve.1.0", "l/s")


def test_a_value_with_a_unit_is_doubted_only_far_outside():
    assert slips(line(), {"links.pipe.diameter": "6 m"}) == []
    (found,) = slips(line(), {"links.pipe.diameter": "25 m"})
    assert (found.code, found.severity) == ("unusual_value", "warning")
    assert '"25 mm"' in found.text


@pytest.mark.parametrize(
    ("address", "typed", "doubted"),
    [
        ("links.pipe.length", "3.000 m", True),
        ("links.pipe.length", "1.250 m", True),
        ("links.pipe.wave_speed", "1.238 m/s", True),
        ("links.pipe.length", "3.0 m", False),
        ("links.pipe.length", "12.192 m", False),
        ("links.pipe.diameter", "25.400 mm", False),
        ("site.atmosphere", "1.010 bar", False),
    ],
)
def test_a_point_that_may_group_thousands(address, typed, doubted):
    codes = [found.code for found in slips(line(), {address: typed})]
    assert codes == ["point_or_thousands"] * doubted


def test_a_bare_point_is_seen_in_a_file_and_in_a_flag(cli, workspace):
    engine.save_rig(build_rig(line(length=77.5)), "rig.toml")
    flagged = cli("steady", "rig.toml", "--set", "links.pipe.length=3.000", "--json").json
    path = workspace / "rig.toml"
    path.write_text(path.read_text().replace("77.5", "3.000"))
    for result in (flagged, cli("steady", "rig.toml", "--json").json):
        assert [found["code"] for found in result["findings"]] == ["point_or_thousands"]


def test_a_pipe_cannot_fall_further_than_its_length():
    assert slips(line(), {"nodes.end.elevation": -100}) == []
    (found,) = slips(line(), {"nodes.end.elevation": -130})
    assert (found.code, found.place) == ("fall_exceeds_length", "links.pipe.length")


def test_petrol_with_the_other_properties_of_water():
    petrol = {"fluid.density": 740, "fluid.viscosity": 6e-7}
    (found,) = slips(line(), petrol)
    assert "vapour pressure, bulk modulus" in found.text
    rest = {"fluid.vapour_pressure": "55 kPa", "fluid.bulk_modulus": "1.1 GPa"}
    assert slips(line(), petrol | rest) == slips(line(), {"fluid.density": 1025}) == []


@pytest.mark.parametrize(
    ("overrides", "code"),
    [
        ({"nodes.sump.elevation": 11.5}, "steady_suction_at_vapour"),
        ({"nodes.start.elevation": 140, "nodes.start.demand": 0.01}, "steady_demand_not_met"),
        ({"links.pipe.diameter": 0.05, "links.pipe.length": 1}, "velocity_too_high"),
    ],
)
def test_steady_states_that_cannot_be(overrides, code):
    result = solve_steady(build_rig(pumping_main(), overrides=overrides))
    assert {found.code for found in result.findings} & STATES == {code}


def test_no_bundled_rig_raises_an_alarm():
    for path in bundled("rigs").glob("*.toml"):
        rig = engine.load_rig(path)
        for case in (None, *rig.cases):
            assert input_findings(rig.in_case(case)) == [], path.name


@pytest.mark.parametrize("name", ["Tnet1.inp", "Tnet2.inp", "Tnet3.inp"])
def test_no_network_raises_an_alarm(shared_data, name):
    rig = engine.load_rig(shared_data(name))
    assert input_findings(rig) == []
    assert not {found.code for found in solve_steady(rig).findings} & STATES


def test_fractions_and_pressure_classes():
    inches = [parse_quantity(text, LENGTH) / 0.0254 for text in ("1/2 in", '1-1/4"', "1½ in")]
    assert inches == approx([0.5, 1.25, 1.5])
    assert parse_quantity("PN16", PRESSURE) == 16e5
    assert parse_quantity("pn 12,5", PRESSURE) == 12.5e5


def test_a_slip_that_is_set_on_top_of_an_epanet_file_is_found():
    pytest.importorskip("wntr")
    Path("main.inp").write_text(
        "[JUNCTIONS]\nA 0 0\n[RESERVOIRS]\nLOW 0\nHIGH 30\n[PIPES]\nP A HIGH 900 200 130\n"
        "[PUMPS]\nPUMP LOW A HEAD C\n[CURVES]\nC 30 35\n[OPTIONS]\nUnits LPS\n"
    )
    slips = {}
    for speed in (1480, "1480 rpm"):
        trip = {"links.PUMP.trip.speed": speed, "links.PUMP.trip.inertia": 1}
        findings = engine.solve_steady(engine.load_rig("main.inp", overrides=trip)).findings
        slips[speed] = [found.place for found in findings if found.code == "unit_missing"]
    assert slips == {1480: ["links.PUMP.trip.speed"], "1480 rpm": []}
