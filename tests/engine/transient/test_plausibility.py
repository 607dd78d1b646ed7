"""States that a model can hold for ever, and a real rig cannot."""

import pytest

import engine
from engine.model.build import build_rig
from tests.rigs import line, pipe, reservoir


def lasting(tables):
    found = engine.simulate(build_rig(tables), check=False).findings
    return [(f.code, f.place) for f in found if f.code in ("forced_inflow", "suction_at_vapour")]


@pytest.mark.parametrize(
    ("closure", "end", "trapped"),
    [
        ({}, {}, True),
        ({"table": [[0, 1], [0.1, 0], [0.2, 0], [0.3, 1]]}, {}, True),
        ({}, {"type": "air_vessel", "gas_volume": 1}, True),
        ({"final": 0.5}, {}, False),
        ({"start": 9}, {}, False),
        ({}, {"type": "tank", "area": 1}, False),
        ({}, {"type": "relief_valve", "diameter": 0.05, "set_pressure": 9e5}, False),
    ],
)
def test_an_inflow_forced_into_a_shut_pipe(closure, end, trapped):
    tables = line(closure=closure, settings={"duration": 0.5})
    tables["nodes"] |= {"tank": {"demand": -0.005}, "end": end}
    assert lasting(tables) == [("forced_inflow", "nodes.tank.demand")] * trapped


@pytest.mark.parametrize(("final", "boils"), [(0.0, True), (0.9, False)])
def test_a_running_pump_whose_suction_is_shut_off(final, boils):
    tables = line(settings={"duration": 1, "cavitation": "gas"})
    tables["nodes"] = {name: {} for name in ("a", "b", "end")} | {
        "sump": reservoir(5),
        "top": reservoir(10),
    }
    gate = {"from": "sump", "to": "a", "k": 1, "closure": {"final": final}}
    tables["links"] = {
        "gate": tables["links"]["valve"] | gate,
        "suction": pipe("a", "b"),
        "pump": {"type": "pump", "from": "b", "to": "end", "curve": [[0, 60], [0.03, 0]]},
        "main": pipe("end", "top"),
    }
    assert lasting(tables) == [("suction_at_vapour", "links.pump")] * boils


BOREHOLE = """
[JUNCTIONS]
WELL 0 -20
END 0 0
[RESERVOIRS]
TOP 30
[PIPES]
MAIN WELL END 800 200 120
[VALVES]
GATE END TOP 200 TCV 2
[OPTIONS]
Units LPS
[END]
"""


def test_a_borehole_as_a_negative_demand_never_passes(cli, workspace):
    (workspace / "well.inp").write_text(BOREHOLE)
    settings = ("links.GATE.closure.duration=10", "simulation.duration=15")
    result = cli("simulate", "well.inp", *(f"--set={text}" for text in settings), "--json").json
    assert result["findings"][0]["code"] == "forced_inflow"
    assert result["findings"][0]["arguments"]["flow"] == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("keys", "method", "offered"),
    [
        ({"material": "hdpe"}, "moc", True),
        ({"material": "hdpe", "wall": 0.01, "creep": "hdpe"}, "moc", False),
        ({"material": "steel"}, "moc", False),
        ({"material": "hdpe"}, "rigid", False),
    ],
)
def test_a_plastic_pipe_with_no_creep_is_offered_it(keys, method, offered):
    rig = build_rig(line(closure={"duration": 1}, settings={"duration": 2}, **keys))
    found = engine.simulate(rig, method, check=False).findings
    assert [f.place for f in found if f.code == "creep_left_out"] == ["links.pipe.creep"] * offered
