import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine.model.build import build_rig
from engine.views.steady import steady_view
from tests.engine.analysis.steady_rigs import (
    G,
    grid_tables,
    pipe,
    pump,
    reservoir,
    resistance,
    rig_of,
    station_tables,
    valve,
)

VIEWS = (
    "losses",
    "kinds",
    "balance",
    "nodes",
    "links",
    "grades",
    "system",
    "pumps",
    "ranges",
    "cases",
)


def at(curve, flow):
    return float(np.interp(flow, curve.flow, curve.head))


def test_cartagenas_losses_add_up_to_its_fall():
    study = engine.solve_steady(engine.load_rig("cartagena"))
    fall = 0.39 + 0.65e5 / 9800 - 1.08
    assert sum(kind.head_loss for kind in study.loss_kinds) == pytest.approx(fall, rel=1e-9)
    assert study.balance.fall == pytest.approx(9800 * 0.1369e-3 * fall, rel=1e-3)
    kinds = {kind.kind: kind for kind in study.loss_kinds}
    assert (kinds["elbow"].count, kinds["pipe friction"].count) == (14, 4)
    velocity = 0.1369e-3 / (math.pi * 0.012**2 / 4)
    assert kinds["vortex flowmeter"].head_loss == pytest.approx(24.5 * velocity**2 / 19.6, rel=1e-3)


def test_equal_branches_are_not_taken_for_one_line():
    links = {"one": pipe("top", "low"), "two": pipe("top", "low")}
    study = engine.solve_steady(rig_of({"top": reservoir(9), "low": reservoir(0)}, links))
    assert study.balance.line_flow is None
    assert study.loss_kinds[0].head_loss is None
    assert study.balance.lost == pytest.approx(9800 * 9 * 2 * math.sqrt(9 / resistance(10)))


@pytest.mark.parametrize("backwards", [False, True])
def test_grade_lines_step_at_fittings_and_lie_a_velocity_head_apart(backwards):
    # K = 1 + 10 + 4 + 5 = 20 under 20 m, so the velocity head is 1 m.
    places = [100, 60, 0] if backwards else [0, 40, 100]
    fittings = [{"at": at, "k": k} for at, k in zip(places, (1, 4, 5), strict=True)]
    ends = ("low", "top") if backwards else ("top", "low")
    rig = rig_of({"top": reservoir(20), "low": reservoir(0)}, {"p": pipe(*ends, fittings=fittings)})
    table = steady_view(engine.solve_steady(rig), "grades").data
    expected = [(0, 20), (0, 19), (40, 15), (40, 11), (100, 5), (100, 0)]
    assert table.rows[:, [0, 2]] == pytest.approx(np.array(expected), abs=1e-8)
    assert table.rows[:, 3] - table.rows[:, 2] == pytest.approx(1.0)


def test_a_gravity_system_curve_is_the_static_head_plus_the_losses():
    rig = rig_of({"top": reservoir(12), "low": reservoir(3)}, {"p": pipe("top", "low")})
    (point,) = engine.solve_steady(rig).operating_points
    assert (point.name, point.head) == ("top", 12)
    assert point.flow == pytest.approx(math.sqrt(9 / resistance(10)))
    assert point.system.head == pytest.approx(3 + resistance(10) * point.system.flow**2)


def test_a_tank_can_be_the_supply():
    tank = {"type": "tank", "area": 1, "level": 4, "elevation": 8}
    (point,) = engine.solve_steady(
        rig_of({"top": tank, "low": reservoir(3)}, {"p": pipe("top", "low")})
    ).operating_points
    assert point.system.head == pytest.approx(3 + resistance(10) * point.system.flow**2)


@pytest.mark.parametrize("feed", [pipe("top", "a"), pump("top", "a", 20, 100)])
def test_a_demand_fixes_the_flow_whatever_the_head(feed):
    rig = rig_of({"top": reservoir(9), "b": {"demand": 0.02}}, {"feed": feed, "p": pipe("a", "b")})
    study = engine.solve_steady(rig)
    (point,) = study.operating_points
    assert (point.system, point.flow) == (None, pytest.approx(0.02))
    assert "fixed flow" in steady_view(study, "system").charts[0].series[0].label


def test_a_still_rig_has_no_system_curve():
    rig = rig_of({"a": reservoir(5), "b": reservoir(5)}, {"p": pipe("a", "b")})
    assert "no system curve" in steady_view(engine.solve_steady(rig), "system").absent


@pytest.mark.parametrize(("tower", "flows"), [(135, (0.02116, 0.03120)), (144, (0, 0.01918))])
def test_the_pump_stations_curves_meet_at_its_recomputed_flows(tower, flows):
    study = engine.solve_steady(build_rig(station_tables(tower)))
    (point,) = study.operating_points
    assert point.name == "p1 + (p2 | p3)"
    assert [study.pumps[name].flow for name in ("p2", "p3")] == pytest.approx(flows, rel=1e-3)
    assert study.pumps["p2"].state == ("running" if flows[0] else "idle")
    assert point.flow == pytest.approx(sum(flows), rel=1e-3)
    assert at(point.available, point.flow) == pytest.approx(at(point.system, point.flow), abs=1e-3)
    assert at(point.system, 0) == pytest.approx(tower - 120)


def test_the_pump_stations_ranges():
    (point,) = engine.solve_steady(build_rig(station_tables())).operating_points
    branches = [item for item in point.ranges if item.group == "p2 | p3"]
    found = [(item.delivering, item.max_head, item.min_head) for item in branches]
    assert found == [([], None, 11), (["p3"], 11, 10), (["p2", "p3"], 10, 0)]
    joins = math.sqrt(1 / (1200 + resistance(10)))
    assert branches[2].min_flow == pytest.approx(joins, rel=1e-5)
    whole = [item for item in point.ranges if item.group == point.name]
    assert [item.delivering for item in whole] == [[], ["p1", "p3"], ["p1", "p2", "p3"]]
    assert whole[0].min_head == pytest.approx(26)
    assert whole[2].max_head == pytest.approx(25 - (1300 + resistance(10)) * joins**2, abs=1e-4)


def test_pumps_from_two_sumps_at_one_level_are_in_parallel():
    links = {"a": pump("s1", "j", 20, 400), "b": pump("s2", "j", 20, 400), "p": pipe("j", "top")}
    nodes = {"s1": reservoir(0), "s2": reservoir(0), "top": reservoir(10)}
    (point,) = engine.solve_steady(rig_of(nodes, links)).operating_points
    assert point.available.head == pytest.approx(20 - 100 * point.available.flow**2, abs=1e-3)


def test_a_circulating_pump_is_not_merged_with_its_own_return():
    links = {"pump": pump("sump", "j", 20, 400, speed_ratio=0.5), "loop": pipe("j", "sump")}
    study = engine.solve_steady(rig_of({"sump": reservoir(0)}, links))
    (point,) = study.operating_points
    assert point.available.head == pytest.approx(5 - 400 * point.available.flow**2, abs=1e-4)
    assert point.system.head == pytest.approx(resistance(10) * point.system.flow**2)
    assert study.balance.pumps == pytest.approx(1000 * G * point.flow * point.head)


def test_a_demand_between_pumps_parts_them():
    links = {"a": pump("s", "j", 20, 400), "b": pump("j", "k", 20, 400), "p": pipe("k", "top")}
    nodes = {"s": reservoir(0), "j": {"demand": 0.01}, "top": reservoir(25)}
    first, second = engine.solve_steady(rig_of(nodes, links)).operating_points
    assert first.flow - second.flow == pytest.approx(0.01)
    # The first pump must make up what the second does not.
    rest = first.system.flow - 0.01
    assert first.system.head == pytest.approx(5 + (400 + resistance(10)) * rest**2)


SHAPES = st.recursive(
    st.tuples(st.floats(5, 40), st.floats(100, 4000), st.sampled_from([0, 0.7, 1, 1, 1])),
    lambda inner: st.tuples(
        st.sampled_from(["series", "parallel"]), st.lists(inner, min_size=2, max_size=3)
    ),
    max_leaves=6,
)


def wire(shape, source, target, links):
    if shape[0] == "parallel":
        for part in shape[1]:
            wire(part, source, target, links)
    elif shape[0] == "series":
        joints = [
            source,
            *(f"j{len(links)}_{id(shape)}_{i}" for i in range(len(shape[1]) - 1)),
            target,
        ]
        for part, *ends in zip(shape[1], joints, joints[1:], strict=False):
            wire(part, *ends, links)
    else:
        name = f"p{len(links)}"
        links[name] = pump(source, f"{name}out", *shape[:2], speed_ratio=shape[2])
        links[f"{name}pipe"] = pipe(target, f"{name}out", 10, roughness=1e-4)
    return links


@settings(max_examples=30)
@given(SHAPES, st.floats(0, 30))
def test_any_mix_of_pumps_crosses_its_system_curve_where_the_network_balances(shape, lift):
    links = wire(shape, "sump", "header", {}) | {"main": pipe("header", "top", 500)}
    study = engine.solve_steady(rig_of({"sump": reservoir(0), "top": reservoir(lift)}, links))
    assert abs(study.balance.residual) <= 1e-7 * study.balance.lost + 1e-9
    for point in study.operating_points:
        assert len(study.operating_points) == 1
        assert (np.diff(point.available.head) <= 0).all()
        if point.flow > 1e-6:
            assert at(point.available, point.flow) == pytest.approx(point.head, abs=5e-3)
            assert at(point.system, point.flow) == pytest.approx(point.head, abs=1e-6)
            delivering = [
                n for n, duty in study.pumps.items() if duty.flow > 0 and duty.speed_ratio
            ]
            for item in point.ranges:
                if item.group == point.name and item.min_flow < point.flow < item.max_flow:
                    assert sorted(item.delivering) == sorted(delivering)
    for name in VIEWS:
        steady_view(study, name)


def test_a_looped_network_with_a_leak_closes_by_power():
    data = grid_tables(4)
    data["nodes"]["n2_2"] = {"type": "leak", "diameter": 0.02}
    data["links"]["v0_0"] = valve("n1_0", "n0_0")
    rig = build_rig(data)
    study = engine.solve_steady(rig, start="n3_3", end="supply")
    assert study.balance.line_flow is None
    assert study.balance.lost == pytest.approx(study.balance.fall, rel=1e-6)
    assert sum(kind.share for kind in study.loss_kinds) == pytest.approx(1)
    assert study.grade_lines.head[-1] == pytest.approx(60)


def test_the_shortcut_gives_the_handouts_flows():
    cases = engine.solve_steady(engine.load_rig("cartagena")).case_flows.cases.values()
    assert [round(1e3 * case.shortcut, 3) for case in cases] == [0.104, 0.129, 0.147, 0.171, 0.195]
    assert [round(100 * case.error, 1) for case in cases][::4] == [1.4, -5.7]


def test_without_a_reference_the_shortcut_scales_the_first_measurement_and_says_so():
    data = dict(engine.load_rig("cartagena").origin.data)
    del data["shortcut"]
    study = engine.solve_steady(build_rig(data))
    cases = study.case_flows.cases
    assert cases["1800rpm"].shortcut == pytest.approx(0.135e-3 * 3 ** (4 / 7))
    assert cases["1000rpm"].shortcut_error is None
    assert "as measured in 1000rpm" in steady_view(study, "cases").tables[0].note


def test_a_case_with_no_solution_does_not_cost_the_others_their_answer():
    cases = {"slick": {"set": {"links.p.friction_factor": 0}}}
    rig = rig_of({"a": reservoir(5), "b": reservoir(0)}, {"p": pipe("a", "b")}, cases=cases)
    study = engine.solve_steady(rig)
    assert study.steady.links["p"].flow > 0
    assert "cases.slick" in study.warnings[0]
