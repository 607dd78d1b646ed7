"""Regulating valves in a transient, and random still networks with every newer device."""

import random
from collections import Counter
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import cumulative_trapezoid

import engine
from engine.core.errors import InputError
from engine.model.build import build_rig
from tests.engine.files.epanet.reference import epanet_heads, needs_wntr
from tests.engine.steady.regulated import regulated_network
from tests.results import codes
from tests.rigs import CAVITATIONS, FRICTIONS, G, pipe, reservoir, valve

METRE = 1000 * G


def zone(kind="reducing", demand=(0.005, 0.02), simulation=None, **keys):
    """A main from a head of 90 m, the valve, and a street that ends in a tap."""
    tap = {"demand": demand[0], "demand_schedule": [[1, demand[0]], [1.5, demand[1]]]}
    nodes = {"high": reservoir(90), "a": {}, "b": {}, "tap": tap | {"demand_pressure": 40 * METRE}}
    keys = {"set_pressure": 40 * METRE} | keys if kind != "flow" else keys
    links = {
        "main": pipe("high", "a", 800, 0.15, friction_factor=0.02),
        "valve": {"type": f"{kind}_valve", "from": "a", "to": "b", "diameter": 0.1} | keys,
        "street": pipe("b", "tap", 400, 0.15, friction_factor=0.02),
    }
    tables = {"nodes": nodes, "links": links, "simulation": simulation or {}}
    return build_rig(tables | {"fluid": {"density": 1000}})


def test_a_valve_with_no_stroke_time_holds_its_setting_at_every_step():
    result = engine.simulate(zone(demand=(0.01, 0.012), stroke_time=0), series=True)
    assert result.nodes["b"].head == approx(40, abs=1e-5)
    assert np.ptp(result.links["valve"].opening) > 0.01


def test_a_slow_valve_moves_at_its_top_speed_and_the_run_waits_for_it():
    result = engine.simulate(zone(stroke_time=600, simulation={"time_step": 0.02}), series=True)
    opening = result.links["valve"].opening
    assert np.abs(np.diff(opening)).max() == approx(result.time_step / 600)
    assert result.duration > 600 * (opening[-1] - opening[0]) > 15
    held = result.nodes["b"]
    assert 40 - held.head[-1] < 0.1 * (40 - held.min_head)
    assert result.checks.settled
    assert "valve_hunts" not in codes(result)
    early = engine.simulate(zone(stroke_time=6e4, simulation={"duration": 40, "time_step": 0.02}))
    assert not early.checks.settled


@pytest.mark.parametrize(
    ("kind", "keys"), [("reducing", {}), ("sustaining", {}), ("flow", {"set_flow": 0.03})]
)
def test_no_water_goes_back_through_it(kind, keys):
    rig = zone(kind, (0.02, 0.0), {"duration": 8}, **keys)
    flow = engine.simulate(rig, series=True, check=False).links["valve"].flow
    assert flow.min() == 0


@pytest.mark.parametrize(("lake", "held"), [(140, True), (50, False)])
def test_a_flow_valve_says_when_it_holds_back_what_epanet_would_pass(lake, held):
    rig = zone("flow", simulation={"duration": 6, "time_step": 0.02}, set_flow=0.01)
    rising = reservoir(40, head_schedule=[[0, 40], [2, lake]])
    result = engine.simulate(rig.with_overrides({"nodes.tap": rising}), check=False)
    assert ("flow_valve_holds_back" in codes(result)) == held


def test_a_dead_end_behind_a_valve_keeps_its_pressure_when_the_supply_falls():
    rig = zone("sustaining", (0.0, 0.0), {"duration": 6, "time_step": 0.02})
    falling = rig.with_overrides({"nodes.high.head_schedule": [[0, 90], [4, 80]]})
    nodes = engine.simulate(falling, check=False).nodes
    assert nodes["a"].min_head < 82 and nodes["tap"].min_head == approx(90, abs=1e-6)


@pytest.mark.parametrize("hunts", [False, True])
def test_a_valve_hunts_against_an_air_vessel_at_its_outlet(hunts):
    rig = zone(stroke_time=30, simulation={"duration": 300, "time_step": 0.04})
    if hunts:
        rig = rig.with_overrides({"nodes.b": {"type": "air_vessel", "gas_volume": 0.3}})
    result = engine.simulate(rig, series=["nodes.b"], check=False)
    late = result.nodes["b"].head[result.time > 250]
    assert (np.ptp(late) > 1, "valve_hunts" in codes(result)) == (hunts, hunts)
    assert result.checks.settled != hunts


def test_the_rigid_column_says_that_it_cannot_and_is_never_chosen():
    rig = zone(demand=(0.01, 0.01), simulation={"duration": 2000, "time_step": 0.2})
    assert engine.simulate(rig, check=False).method_reason == "links.valve needs it"
    with pytest.raises(InputError, match="valve: the rigid column cannot follow a regulating"):
        engine.simulate(rig, "rigid")


def test_a_valve_that_a_fixed_demand_overrules_stays_open():
    rig = zone("flow", (0.0, 0.0), {"duration": 3}, set_flow=0.004)
    result = engine.simulate(rig.with_overrides({"nodes.b.demand": 0.01}))
    assert "setting_not_held" in codes(result)
    assert result.nodes["b"].min_head == approx(result.nodes["b"].max_head, abs=1e-6)


def gap_to_epanet(seed, folder):
    """The largest in any head, long after every demand has grown by a half; and what excuses it."""
    rig, text = regulated_network(seed)
    (path := folder / "net.inp").write_text(
        text.replace("[OPTIONS]", "[OPTIONS]\nDemand Multiplier 1.5")
    )
    changes = {
        f"nodes.{name}.demand_schedule": [[0, demand], [20, 1.5 * demand]]
        for name, node in rig.nodes.items()
        if (demand := getattr(node, "demand", 0))
    }
    changes |= {"simulation.duration": 1500, "simulation.time_step": 0.05}
    result = engine.simulate(rig.with_overrides(changes), series=True, check=False)
    gaps = {n: result.nodes[n].head[-1] - head for n, head in epanet_heads(path).items()}
    gap = max(map(abs, gaps.values()))
    apart = {name for name, above in gaps.items() if abs(above) > 0.1}
    ways = (n for n, link in rig.links.items() if apart & {link.source, link.target})
    sealed = all(abs(result.links[name].flow[-1]) < 1e-6 for name in ways)
    if apart and sealed and all(gaps[name] > 0 for name in apart):
        return gap, "a valve traps the earlier pressure in a dead end"
    if "flow_valve_holds_back" in codes(result):
        return gap, "a flow valve holds back a backward flow"
    starved = any(result.nodes[name].pressure[-1] < 1e3 for name in rig.nodes if name[0] == "n")
    return gap, "a valve starves a demand" if starved else ""


@needs_wntr
@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 5, 10, 11])
def test_long_after_a_change_of_demand_the_heads_are_epanets(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert gap_to_epanet(seed, tmp_path)[0] < 0.01


def device_network(seed, moving=False):
    """A ring between two reservoirs, with one or two of the newer devices on each of its sides."""
    dice = random.Random(seed)
    slam = {"reverse_velocity": [[0.5, 0.1], [5, 0.6]]}
    pump = {"type": "pump", "duty": {"flow": 0.02, "head": dice.uniform(3, 30)}}
    pump["specific_speed"] = dice.choice([25, 147, 261])
    if moving:
        pump["trip"] = {"inertia": dice.choice([1e-4, 0.02, 0.3]), "speed": 150}

    def device():
        bore = {"diameter": dice.choice([0.05, 0.15, 25]), "k": dice.choice([0, 3])}
        held = bore | {"stroke_time": dice.choice([0, 1, 10])}
        return dice.choice(
            [
                held | {"type": "reducing_valve", "set_pressure": dice.uniform(2e5, 8e5)},
                held | {"type": "sustaining_valve", "set_pressure": dice.uniform(2e5, 8e5)},
                held | {"type": "flow_valve", "set_flow": dice.uniform(0.001, 0.04)},
                {"type": "check_valve", "diameter": 0.15, "k": 1} | slam,
                pump | {"check_valve": False, "speed_ratio": dice.choice([0, 0.6, 1])},
                pump | dice.choice([slam, {}]),
            ]
        )

    def node():
        vessel = {"type": "air_vessel", "volume": 0.1, "precharge": dice.uniform(1e5, 9e5)}
        relief = {"type": "relief_valve", "diameter": 0.02, "opening_time": 0.2}
        return dice.choice([{}, {}, vessel, relief | {"set_pressure": dice.uniform(3e5, 9e5)}])

    def main(source, target):
        creep = dice.choice([{}, {"creep": "hdpe", "wall": 0.014, "wave_speed": 380}])
        return pipe(source, target, dice.uniform(40, 300), 0.15, roughness=1e-4, **creep)

    nodes = {"high": reservoir(70), "low": reservoir(40)} | {f"n{i}": node() for i in range(3)}
    nodes["out"] = {"type": "outfall", "elevation": dice.choice([0, 30, 75])}
    closure = {"closure": {"duration": dice.uniform(0, 1)}} if moving else {}
    links = {"in": main("high", "n0"), "gate": valve("n2", "low", 30, 0.15, **closure)}
    links["waste"] = dice.choice([main("n1", "out"), valve("n1", "out", 900, 0.15)])
    for i, (source, target) in enumerate([("n0", "n1"), ("n1", "n2"), ("n0", "n2")]):
        nodes |= {f"a{i}": {}, f"b{i}": {}}
        links |= {f"to{i}": main(source, f"a{i}"), f"on{i}": main(f"b{i}", target)}
        for twin in range(dice.randint(1, 2)):
            links[f"d{i}{twin}"] = device() | {"from": f"a{i}", "to": f"b{i}"}
    settings = {"friction": dice.choice(FRICTIONS[1:]), "cavitation": dice.choice(CAVITATIONS)}
    settings |= {"duration": 5, "time_step": 0.005, "reach_length": dice.choice([1, 30])}
    return build_rig({"nodes": nodes, "links": links, "simulation": settings})


def drift(seed):
    result = engine.simulate(device_network(seed), check=False)
    return max(node.max_head - node.min_head for node in result.nodes.values())


def lost_share(seed):
    """The worst volume that a node leaves unaccounted for, over all that came."""
    rig = device_network(seed, moving=True).with_overrides({"simulation.cavitation": "none"})
    starts = [(f"links.{name}", 0.0) for name in rig.pipes]
    result = engine.simulate(rig, series=[*starts, *(f"links.{n}" for n in rig.links)], check=False)
    assert "devices_unbalanced" not in codes(result)
    gained = {name: np.zeros(len(result.time)) for name in rig.nodes}
    for name, link in rig.links.items():
        gained[link.target] += result.links[name].flow
        gained[link.source] -= result.trace(
            f"links.{name}", 0.0 if name in rig.pipes else None
        ).flow
    through, worst = np.trapezoid(np.abs(gained.pop("high")), result.time), 0.0
    del gained["low"]
    for name, flow in gained.items():
        node, lost = result.nodes[name], cumulative_trapezoid(flow, result.time)[-1]
        if node.discharged is not None:
            lost = flow[1:].sum() * result.time_step - node.discharged
        elif node.gas_volume is not None:
            lost -= node.gas_volume[0] - node.gas_volume[-1]
        worst = max(worst, abs(lost))
    return worst / through


@pytest.mark.parametrize("seed", range(12))
def test_random_still_networks_stay_still(seed):
    assert drift(seed) < 1e-4


@pytest.mark.parametrize("seed", range(6))
def test_random_networks_conserve_mass(seed):
    assert lost_share(seed) < 1e-3


def study(count=40):
    """How many networks end in each way. It writes its files in the current folder."""
    ends, worst = Counter(), {"drift, m": 0.0, "share lost": 0.0}
    for seed in range(count):
        try:
            gap, excuse = gap_to_epanet(seed, Path())
            ends["within 0.1 m of EPANET" if gap < 0.1 else excuse or f"seed {seed}: {gap} m"] += 1
        except (InputError, AssertionError):  # the second is EPANET's
            ends["no steady flow to compare with EPANET"] += 1
        try:
            for name, found in zip(worst, (drift(seed), lost_share(seed)), strict=True):
                worst[name] = max(worst[name], found)
        except InputError:
            ends["no steady flow to keep still"] += 1
    return ends, worst


if __name__ == "__main__":
    with TemporaryDirectory() as folder, chdir(folder):
        print(*study())
