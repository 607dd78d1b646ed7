"""The steady solver against closed forms and an independent friction factor."""

import math
import random

import numpy as np
import pytest
from fluids.friction import Colebrook
from pytest import approx

import engine
from engine.model.build import build_rig
from engine.steady.friction import WallFriction, colebrook
from tests.rigs import G, line, pipe, random_network, reservoir, valve

AREA = math.pi * 0.1**2 / 4


def solve(nodes, links, **more):
    return engine.solve_steady(build_rig({"nodes": nodes, "links": links, **more}))


@pytest.mark.parametrize("reynolds", [4e3, 1e5, 1e8])
@pytest.mark.parametrize("roughness", [0, 1e-4, 0.05])
def test_colebrook_agrees_with_fluids(reynolds, roughness):
    ours = colebrook(np.array(reynolds), np.array(roughness))
    assert ours == approx(Colebrook(reynolds, roughness), rel=1e-9)


@pytest.mark.parametrize("roughness", [0, 1e-4, 5e-3])
def test_the_loss_rises_with_the_flow_without_a_jump(roughness):
    walls = WallFriction.of(build_rig(line(roughness=roughness)))
    slopes = walls.slope(AREA * np.geomspace(1e-3, 1, 7000)[:, None])[:, 0]
    assert 1 < (slopes[1:] / slopes[:-1]).min() < (slopes[1:] / slopes[:-1]).max() < 1.006


def test_laminar_flow_is_poiseuilles():
    result = solve(
        {"a": reservoir(0.1), "b": reservoir(0)},
        {"p": pipe("a", "b", 10, 0.003)},
        fluid={"viscosity": 1e-6},
    )
    assert result.links["p"].velocity == approx(G * 0.1 * 0.003**2 / (32e-6 * 10))


def test_parallel_pipes_share_the_flow_as_the_root_of_their_lengths():
    result = solve(
        {"a": reservoir(10), "b": {"demand": 0.03}},
        {"p": pipe("a", "b", friction_factor=0.02), "q": pipe("b", "a", 400, friction_factor=0.02)},
    )
    assert (result.links["p"].flow, result.links["q"].flow) == approx((0.02, -0.01))


def test_level_reservoirs_give_exactly_no_flow():
    result = solve(
        {"a": reservoir(7), "j": {}, "b": reservoir(7)},
        {"p": pipe("a", "j", friction_factor=0.02), "q": pipe("j", "b")},
    )
    assert [link.flow for link in result.links.values()] == [0, 0]


def test_a_check_valve_holds_back_the_higher_reservoir():
    check = {"type": "check_valve", "from": "j", "to": "b", "diameter": 0.1}
    result = solve(
        {"a": reservoir(5), "j": {}, "b": reservoir(9)}, {"p": pipe("a", "j"), "c": check}
    )
    assert (result.links["c"].flow, result.nodes["j"].head) == (0, approx(5))


def test_pumps_in_series_that_cannot_lift_are_idle():
    pump = {"type": "pump", "shutoff_head": 10, "coefficient": 100}
    result = solve(
        {"a": reservoir(0), "j": {}, "b": reservoir(25)},
        {"one": pump | {"from": "a", "to": "j"}, "two": pump | {"from": "j", "to": "b"}},
    )
    assert [link.flow for link in result.links.values()] == [0, 0]
    assert sum("idle" in warning for warning in result.warnings) == 2


def test_curve_points_on_a_parabola_give_that_parabola_at_any_speed():
    curve = [[flow, 25 - 100 * flow**2] for flow in (0, 0.2, 0.45)]
    pump = {"type": "pump", "from": "a", "to": "b", "curve": curve, "speed_ratio": 0.9}
    result = solve({"a": reservoir(0), "b": reservoir(10)}, {"pump": pump})
    assert result.links["pump"].flow == approx(math.sqrt((25 * 0.81 - 10) / 100))


def test_a_half_open_flow_law_passes_half_the_open_flow():
    rig = build_rig(line(closure={"law": "flow", "initial": 0.5}, friction_factor=0))
    assert engine.solve_steady(rig).links["pipe"].velocity == approx(0.5)


@pytest.mark.parametrize(
    ("law", "opening", "ratio"),
    [
        ("area", 0.5, 4),
        ("gate", 0.5, math.exp(6.043 / 2)),
        ("globe", 0.25, 7),
        ("globe", 0.125, 28),
    ],
)
def test_a_valves_k_follows_its_law(law, opening, ratio):
    rig = build_rig(line(closure={"law": law, "initial": opening}, friction_factor=0))
    assert engine.solve_steady(rig).links["pipe"].velocity == approx(ratio**-0.5)


def test_a_path_with_no_loss_is_refused():
    with pytest.raises(engine.InputError, match=r"links\.p: .*nothing limits the flow"):
        solve({"a": reservoir(1), "b": reservoir(0)}, {"p": pipe("a", "b", friction_factor=0)})


def test_a_demand_behind_a_shut_valve_is_refused():
    with pytest.raises(engine.InputError, match=r"nodes\.b\.demand: .*no path"):
        solve({"a": reservoir(1), "b": {"demand": 1}}, {"v": valve("a", "b", opening=0)})


def test_a_siphon_too_high_is_flagged_with_its_place():
    rig = build_rig(line(profile=[[40, 70]]))
    assert "links.pipe at 40 m" in engine.solve_steady(rig).warnings[0]


@pytest.mark.parametrize("seed", range(60))
def test_random_networks_balance(seed):
    rig = random_network(seed)
    result = engine.solve_steady(rig)
    scale = rig.pipes["main"].area
    for name, node in rig.nodes.items():
        if node.type == "junction" and not node.demand_pressure:
            assert result.nodes[name].outflow == approx(node.demand, abs=1e-9 * scale)
    for name in rig.pipes:
        rows = sum(row.head_loss for row in result.losses if row.link == name)
        assert rows == approx(abs(result.links[name].head_loss), abs=1e-8)
    assert sum(row.share for row in result.losses) == approx(1)


def wild_network(seed):
    """Sizes over many decades, with pumps and check valves pointing any way."""
    dice = random.Random(seed)
    names = [f"n{index}" for index in range(dice.randint(2, 25))]
    nodes = {name: {"demand": dice.choice([0, 0, 10 ** dice.uniform(-6, -2)])} for name in names}
    nodes |= {name: reservoir(dice.uniform(0, 100)) for name in dice.sample(names, 2)}
    joins = [[name, dice.choice(names[:index])] for index, name in enumerate(names) if index]
    links = {}
    for index, ends in enumerate(joins + [dice.sample(names, 2) for _ in names]):
        (source, target), bore = dice.sample(ends, 2), 10 ** dice.uniform(-2, 0)
        device = {"from": source, "to": target}
        links[f"l{index}"] = dice.choice(
            [
                *[pipe(source, target, 10 ** dice.uniform(-1, 4), bore)] * 5,
                valve(source, target, 10 ** dice.uniform(-1, 5), bore),
                device | {"type": "check_valve", "diameter": bore, "k": 1},
                device | {"type": "pump", "power": 10 ** dice.uniform(1, 5)},
            ]
        )
    return build_rig({"nodes": nodes, "links": links})


@pytest.mark.slow
def test_wild_networks_balance_unless_a_demand_is_cut_off():
    solved = 0
    for seed in range(60):
        rig = wild_network(seed)
        try:
            result = engine.solve_steady(rig)
        except engine.InputError as error:
            assert "no path" in str(error), seed
            continue
        solved += 1
        for name, node in rig.nodes.items():
            if node.type == "junction":
                assert result.nodes[name].outflow == approx(node.demand, abs=1e-8), seed
    assert solved > 45
