import pytest

import engine
from engine.analysis.compare.cases import compare_cases
from engine.core.formatting import DisplayUnits
from engine.views.cases import cases_table, cases_tables, surge_chart
from tests.engine.analysis.steady_rigs import pipe, reservoir, rig_of
from tui.cli.output import table_lines

FLOW, SURGE = "links.narrow.flow", "sensors.transducer.first_surge"
AS_RECOMPUTED = {
    "simulation.friction": "steady",
    "simulation.cavitation": "none",
    "simulation.duration": "0.1 s",
    "links.solenoid.closure.duration": "25.2 ms",
}


def test_cartagenas_cases_give_the_recomputed_flows_and_surges():
    shares = []
    comparison = compare_cases(
        engine.load_rig("cartagena", None, AS_RECOMPUTED), progress=shares.append
    )
    cases = comparison.to_dict()["cases"].values()
    flows = [0.1369, 0.1685, 0.1909, 0.2185, 0.2462]
    assert [1e3 * case[FLOW]["model"] for case in cases] == pytest.approx(flows, rel=1e-3)
    surges = [12.00, 14.93, 17.05, 19.69, 22.40]
    assert [case[SURGE]["model"] / 1e5 for case in cases] == pytest.approx(surges, rel=0.01)
    assert shares == sorted(shares) and shares[-1] <= 1
    (table,) = cases_tables(comparison)
    assert max(map(len, table_lines(table, DisplayUnits()))) <= 80
    assert len({column.name for column in cases_table(comparison).columns}) == 7
    model, measured = surge_chart(comparison).series
    assert (measured.x[0], measured.y[0]) == pytest.approx((0.135e-3, 12e5))
    assert model.x[0] == pytest.approx(0.1369e-3, rel=1e-3)


def test_overrides_stay_on_top_of_every_case_and_masking_one_is_pointed_out():
    rig = engine.load_rig("cartagena", "1200rpm", {"nodes.supply.pressure": "1.95 bar"})
    comparison = compare_cases(rig, steady_only=True)
    for run in comparison.cases.values():
        assert list(run.readings) == [FLOW]
        assert run.readings[FLOW].model == pytest.approx(0.2462e-3, rel=1e-3)
    assert "nodes.supply.pressure replaces" in comparison.warnings[0]


def test_steady_measurements_need_no_transient_and_zero_has_no_relative_error():
    # The pipe has no wave speed, so the method of characteristics would refuse it.
    cases = {"a": {"measured": {"nodes.low.pressure": 0, "nodes.top.head": 4}}, "b": {}}
    nodes, settings = {"top": reservoir(5), "low": reservoir(0)}, {"method": "moc"}
    rig = rig_of(nodes, {"p": pipe("top", "low")}, cases=cases, simulation=settings)
    comparison = compare_cases(rig)
    assert comparison.to_dict()["cases"] == {
        "a": {
            "nodes.low.pressure": {"model": 0, "measured": 0, "error": None},
            "nodes.top.head": {"model": 5, "measured": 4, "error": 0.25},
        },
        "b": {},
    }
    assert surge_chart(comparison) is None
    with pytest.raises(engine.InputError, match='no case "c"'):
        compare_cases(rig, ["c"])
