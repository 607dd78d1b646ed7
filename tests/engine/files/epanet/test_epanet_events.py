"""An imported network answers an event as the file means it to. Figures are EPANET 2.2's."""

from pathlib import Path

import pytest
from pytest import approx

import engine
from engine.editing.document import RigDocument
from engine.editing.events import events_at
from engine.editing.parts import rename
from engine.model.series import Location
from tests.engine.files.epanet.reference import epanet_heads, needs_wntr
from tests.engine.files.epanet.test_epanet import FEATURES, TANK, network, pump, valve
from tests.results import codes
from tests.rigs import line

pytestmark = needs_wntr
NETWORKS = Path(__file__).with_name("networks")
BAR = 1e5


def opened(name, overrides=None):
    return engine.load_rig(NETWORKS / f"{name}.inp", overrides=overrides)


def run(name, overrides, duration=None):
    timed = {"simulation.duration": duration} if duration else {}
    return engine.simulate(opened(name, overrides | timed), "moc", check=False)


def peak(result):
    return max(node.max_pressure for node in result.nodes.values())


def final_heads(rig, duration):
    """Averaged over the last tenth of a run, in which demands do not follow the pressure."""
    fixed = {"nodes.*.pressure_dependent": False, "simulation.duration": duration}
    nodes = engine.simulate(rig.with_overrides(fixed), "moc", check=False, series=True).nodes
    return {name: node.head[-len(node.head) // 10 :].mean() for name, node in nodes.items()}


def assert_ends_as(rig, path, duration=200):
    found, expected = final_heads(rig, duration), epanet_heads(path)
    assert {name: found[name] for name in expected} == approx(expected, abs=0.1)


@pytest.mark.parametrize("name", ["power-pump", "power-pump-as-curve"])
def test_a_pump_has_a_shutoff_head(name):
    assert peak(run(name, {"links.GATE.closure.duration": 20}, 40)) == approx(13.2 * BAR, rel=0.01)


def test_no_cavity_opens_where_a_pipe_leaves_its_reservoir():
    result = run("one-pipe", {"nodes.END.demand_schedule": [[0, "5 l/s"], [0.1, 0]]}, 12)
    assert peak(result) == approx(16.3 * BAR, rel=0.01)
    assert "column_separation" not in codes(result)


def test_a_reservoir_under_its_network_keeps_its_pipe_under_water():
    rig = engine.load_rig(network(**pump("HEAD 1", "1 30 130", RESERVOIRS="S 10")))
    assert (rig.nodes["S"].elevation, rig.nodes["R"].elevation) == (9, 10)


@pytest.mark.slow
def test_a_full_tank_supplies_the_town_once_the_pump_trips():
    result = run("full-tank", {"links.PUMP.trip": {}}, 300)
    assert result.links["RISER"].initial_flow == 0
    assert result.links["RISER"].final_flow == approx(-0.03 * (3.9 / 4.74) ** 0.5, rel=0.03)
    assert result.nodes["TOWN"].pressure[-1] == approx(3.9 * BAR, rel=0.02)


@pytest.mark.parametrize("pipe", ["P6 B T", "P6 T B"])
def test_an_empty_tank_fills_once_the_flow_turns(pipe):
    tank = {"TANKS": "T 143 1 1 6 60 0", "PIPES": f"{pipe} 400 150 110"}
    stopped = {"nodes.B.demand_schedule": [[0, "30 l/s"], [10, 0]]}
    rig = engine.load_rig(network(**tank), overrides=stopped)
    assert engine.solve_steady(rig).links["P6"].flow == 0
    assert_ends_as(rig, network(**tank, DEMANDS="B 0"))
    assert abs(engine.solve_steady(engine.load_rig("net.inp")).links["P6"].flow) > 1e-3


@pytest.mark.parametrize("rows", [[[0, 0], [3, 1]], [[5, 1]]])
def test_a_standby_pump_starts(rows):
    link = run("standby-pump", {"links.PUMP.speed_schedule": rows}, 120).links["PUMP"]
    assert (link.initial_flow, link.final_flow) == approx((0, 0.0487), abs=3e-4)


def test_the_map_offers_to_start_a_standby_pump_or_to_open_its_valve():
    rig = opened("standby-pump")
    for name, offer in (("PUMP", "Start it in 5 s"), ("PUMP-shut", "Open it in 5 s")):
        (event,) = events_at(rig, Location("links", name))
        edited = engine.build_rig(event.edit(rig.tables)[0], overrides={"simulation.duration": 10})
        link = engine.simulate(edited, "moc", check=False).links["PUMP"]
        assert event.label == offer and link.initial_flow == 0 and link.final_flow > 1e-3


def test_the_map_offers_to_open_a_closed_pipe():
    tables = line(30, {"duration": 1}, 100)
    valve_name = next(name for name, link in tables["links"].items() if link["type"] == "valve")
    tables["links"][valve_name] |= {"opening": 0}
    del tables["links"][valve_name]["closure"]
    rig = engine.build_rig(tables)
    event, _ = events_at(rig, Location("links", next(iter(rig.pipes))))
    link = engine.simulate(engine.build_rig(event.edit(rig.tables)[0])).links[valve_name]
    assert event.label == "Open it in 5 s" and link.initial_flow == 0 and link.final_flow > 0


def test_a_standby_pump_can_be_set_running():
    rig = opened("standby-pump", {"links.PUMP.speed_ratio": 1})
    steady = engine.solve_steady(rig)
    assert steady.links["PUMP"].flow == approx(0.0487, abs=1e-4)
    assert "epanet_pump_off" not in codes(steady)


def test_a_standby_pump_of_constant_power_starts():
    changes = pump("POWER 25")
    started = {"links.U.speed_schedule": [[0, 0], [10, 1]]}
    rig = engine.load_rig(network(**changes, STATUS="U Closed"), overrides=started)
    assert_ends_as(rig, network(**changes))


def test_a_closed_pump_passes_nothing_when_the_flow_turns():
    changes = pump("HEAD 1", "1 30 130", STATUS="U Closed", RESERVOIRS="S 125")
    more = {"nodes.B.demand_schedule": [[0, "30 l/s"], [10, "60 l/s"]]}
    rig = engine.load_rig(network(**changes), overrides=more)
    assert_ends_as(rig, network(**changes, DEMANDS="B 60"))


@pytest.mark.parametrize(
    "overrides",
    [
        {"links.TAP.closure": {"final": 1, "duration": 2}},
        {"links.TAP.closure.duration": 2, "links.TAP.closure.final": 1},
        {"links.TAP": {"closure": {"final": 1, "duration": 2}}},
    ],
)
def test_a_shut_valve_opens_to_its_own_setting(overrides):
    link = run("shut-valve", overrides, 30).links["TAP"]
    assert (link.initial_flow, link.final_flow) == approx((0, 0.0104), abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "k"),
    [
        ({"STATUS": "V 7\nV Closed"}, 7),
        ({"CONTROLS": "LINK V CLOSED AT TIME 0"}, 3),
        ({"STATUS": "V Open"}, 1.5),
    ],
)
def test_a_throttle_valves_setting_outlasts_its_status(changes, k):
    assert engine.load_rig(network(VALVES="V A D 100 TCV 3 1.5", **changes)).links["V"].k == k


def test_a_reducing_valve_feeds_a_burst_also_after_convert(cli):
    assert cli("convert", NETWORKS / "prv-zone.inp").status == 0
    burst = {"nodes.HOUSE": {"type": "burst", "diameter": "30 mm", "duration": 10}}
    rig = engine.load_rig("prv-zone", overrides=burst | {"simulation.duration": 100})
    result = engine.simulate(rig, check=False)
    assert result.nodes["HOUSE"].head[-1] == approx(37.7, abs=0.1)
    assert result.links["PRV"].final_flow == approx(0.0125, abs=1e-4)
    assert "epanet_stroke_time" in codes(result)


def test_a_zone_with_no_demand_rests_at_its_setting():
    house = run("prv-no-demand", {}, 5).nodes["HOUSE"]
    assert (house.min_head, house.max_head) == approx((40, 40), abs=0.01)


CONTROLLED = {
    "reducing": (valve("PRV 20"), "F", 3, 6),
    "reducing, until it is wide open": (valve("PRV 90 5"), "F", 3, 9),
    "reducing, from shut": ({"VALVES": "V A D 100 PRV 100"}, "D", 9, 20),
    "reducing, of a dummy bore": (valve("PRV 20") | {"VALVES": "V D E 25400 PRV 20"}, "F", 3, 6),
    "sustaining": ({"VALVES": "V C D 100 PSV 135"}, "C", 12, 20),
    "sustaining, until it shuts": ({"VALVES": "V C D 100 PSV 135"}, "C", 12, 60),
    "flow": ({"VALVES": "V A D 100 FCV 6"}, "D", 9, 15),
    "flow, from wide open": ({"VALVES": "V A D 100 FCV 30 2"}, "D", 9, 35),
}


@pytest.mark.parametrize("name", CONTROLLED)
def test_long_after_a_change_of_demand_the_heads_are_epanets(name):
    changes, node, before, after = CONTROLLED[name]
    rows = [[0, before / 1e3], [20, after / 1e3]]
    rig = engine.load_rig(network(**changes), overrides={f"nodes.{node}.demand_schedule": rows})
    duration = 300 if name == "sustaining" else 200  # nearly shut, it comes to rest slowly
    assert_ends_as(rig, network(**changes, DEMANDS=f"{node} {after}"), duration)


@pytest.mark.parametrize("line", ["V A D 100 PRV 125", "V C D 100 PSV 135", "V A D 100 FCV 6"])
def test_a_closed_control_valve_opens_to_its_own_setting(line):
    opening = {"links.V.closure": {"final": 1, "duration": 20}}
    rig = engine.load_rig(network(VALVES=line, STATUS="V Closed"), overrides=opening)
    assert engine.solve_steady(rig).links["V"].flow == 0
    assert_ends_as(rig, network(VALVES=line))


@pytest.mark.parametrize("options", ["Pressure KPA", "Specific Gravity 0.8", "Units GPM"])
def test_a_setting_is_in_the_files_unit_of_pressure(options):
    rig = engine.load_rig(path := network(**valve("PRV 20"), OPTIONS=options))
    assert engine.solve_steady(rig).nodes["E"].head == approx(epanet_heads(path)["E"], abs=1e-4)


def test_a_control_valve_can_be_shut_by_hand():
    shutting = {"links.V.closure.duration": 20}
    rig = engine.load_rig(path := network(VALVES="V A D 100 FCV 6"), overrides=shutting)
    steady = engine.solve_steady(rig)
    assert steady.nodes["D"].head == approx(epanet_heads(path)["D"], abs=0.01)
    assert "regulator_by_hand" in codes(steady)
    assert_ends_as(rig, network())


def test_with_no_event_nothing_moves_also_after_convert(cli):
    assert cli("convert", NETWORKS / "level-control.inp").status == 0
    for rig in (NETWORKS / "level-control.inp", "level-control"):
        found = cli("simulate", rig, "--json").json
        assert found["duration"] < 60 and {"nothing_moves", "epanet_controls"} <= {*codes(found)}


def test_an_old_pump_line_opens():
    assert engine.solve_steady(opened("old-pump-line")).nodes["A"].head == approx(55.71, abs=0.01)


def test_quoted_names_open(cli):
    assert list(opened("quoted-id").nodes) == ["J 1", "J2", "R"]
    changes = valve("TCV 3", COORDINATES='"far end" 3 4')
    plain = epanet_heads(network(**changes | {"COORDINATES": ""}))
    path = network(**changes)
    path.write_text(path.read_text().replace("\nF ", '\n"far end" ').replace(" F ", ' "far end" '))
    rig = engine.load_rig(path)
    assert rig.nodes["far end"].position == (3, 4)
    assert engine.solve_steady(rig).nodes["far end"].head == approx(plain["F"], abs=1e-3)
    assert "undefined node no such" in cli("steady", network(PIPES='P6 A "no such" 9 99 99')).err


def test_findings_stay_with_a_converted_rig_until_their_values_change(cli):
    path = network(**FEATURES["valve with no loss"])
    direct = cli("steady", path, "--json").json["findings"]
    assert cli("convert", path).status == 0
    assert cli("steady", "net", "--json").json["findings"] == direct

    def left(*settings):
        flags = (word for setting in settings for word in ("--set", setting))
        return {
            f["code"]: f["text"] for f in cli("steady", "net", "--json", *flags).json["findings"]
        }

    assert left().keys() - left("links.V.k=3").keys() == {"epanet_lossless_valve"}
    assert left().keys() - left("nodes.R.elevation=140").keys() == {"epanet_reservoir_elevation"}
    assert left().keys() - left("links.*.wave_speed=400").keys() == {"epanet_wave_speed"}
    assert ": P2, P3, P4, P5, P6." in left("links.P1.wave_speed=400")["epanet_wave_speed"]
    assert not left("imported=")
    file = Path("rigs/net.toml")
    file.write_text(file.read_text("utf-8").replace("\nk = 0.2\n", "\nk = 0.5\n"), "utf-8")
    assert "epanet_lossless_valve" not in left()


def test_a_finding_follows_its_part_to_a_new_name():
    document = RigDocument.open(network(**FEATURES["valve with no loss"]))
    document.apply(rename(document.data, ("links", "V"), "gate 1.a")[0])
    places = {found.code: found.place for found in document.build().origin.findings}
    assert places["epanet_lossless_valve"] == 'links."gate 1.a".k'


def test_spoilt_rows_do_no_harm():
    rows = [
        {"code": "epanet_wave_speed", "at": at} for at in ("links.", "site.x", "links.P1.length")
    ]
    rows += [{"code": "of_a_later_release"}, {"code": "epanet_heads_differ", "at": "nodes.A"}]
    rig = engine.load_rig(network(), overrides={"imported.simplified": rows})
    assert codes(engine.solve_steady(rig)) == ["epanet_simplified"] * 2


def test_a_start_hour_takes_the_patterns_levels_and_controls_of_that_hour(cli):
    changes = {"PATTERNS": "1 1 0.5 1.4", "CONTROLS": "LINK P4 CLOSED AT TIME 2"}
    changes |= {"EMITTERS": "C 1"}
    expected = epanet_heads(network(PATTERNS="1 1.4", STATUS="P4 Closed", EMITTERS="C 1"))
    found = cli("steady", network(**changes), "--start-hour", "2:20", "--json").json
    assert {name: found["nodes"][name]["head"] for name in expected} == approx(expected, abs=0.01)
    assert "epanet_start_hour" in codes(found)

    start = engine.load_rig(path := network(**TANK))
    rise = engine.solve_steady(start).links["P6"].flow * 900 / (3.14159 * 6**2)
    assert engine.load_rig(path, start_hour=0.25).nodes["T"].level == approx(4 + rise, abs=1e-3)


@pytest.mark.parametrize("hour", ["-1", "noon", "nan", "7:75", "1e9"])
def test_a_bad_start_hour_is_refused(cli, hour):
    outcome = cli("steady", network(), "--start-hour", hour)
    assert outcome.status == 2 and outcome.err.startswith("--start-hour: ")


def test_a_start_hour_is_for_epanet_files(cli):
    assert "EPANET files only" in cli("simulate", "cartagena", "--start-hour", "7").err
