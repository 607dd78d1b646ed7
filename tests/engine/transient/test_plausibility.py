"""States that a model can hold for ever, and a real rig cannot."""

import pytest

import engine
from engine.model.build import build_rig
from engine.steady.timeline import Timeline
from engine.transient.plausibility import lasting_findings
from tests.rigs import line, pipe, reservoir


def lasting(tables):
    rig = build_rig(tables)
    result = engine.simulate(rig, check=False)
    found = lasting_findings(rig, result.steady, Timeline.of(rig, result.steady), result)
    return [(finding.code, finding.place) for finding in found]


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
