"""What must hold in any network. The examples are networks that once broke the solver."""

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from pytest import approx

from engine.core.errors import InputError
from engine.model.links import CheckValve
from engine.model.pump import Pump
from engine.steady.solve import solve_steady
from tests.engine.rigid.networks import (
    pipe,
    random_drain,
    random_network,
    reservoir,
    rig_of,
    simulate_rigid,
    valve,
)


@settings(max_examples=20)
@given(st.integers(0, 10_000))
@example(33)
@example(66)
@example(72)
@example(84)
@example(89)
def test_any_network_keeps_its_water_and_its_laws(seed):
    rig = random_network(seed)
    try:
        solve_steady(rig)
    except InputError:
        assume(False)
    result = simulate_rigid(rig)
    stops = [warning for warning in result.warnings if "run stops" in warning]
    assert all("cut off" in stop or "air has reached" in stop for stop in stops)
    passing = max(np.abs(link.flow).max() for link in result.links.values()) + 1e-3
    inflows = dict.fromkeys(rig.nodes, 0.0)
    for name, link in rig.links.items():
        flow = result.links[name].flow
        inflows[link.source], inflows[link.target] = (
            inflows[link.source] - flow,
            inflows[link.target] + flow,
        )
        assert np.isfinite(flow).all()
        assert not isinstance(link, Pump | CheckValve) or flow.min() > -1e-5 * passing
    full = all(link.wet_length is None for link in result.links.values())
    for name, node in rig.nodes.items() if full else ():
        state, law = result.nodes[name], node.law(rig.properties)
        if law.head or law.demand.initial:
            continue
        kept = (state.discharged or 0) + (state.overflow or 0)
        if state.gas_volume is not None:
            kept += state.gas_volume[0] - state.gas_volume[-1]
        elif state.level is not None:
            kept += (state.level[-1] - state.level[0]) * law.storage.area
        assert np.trapezoid(inflows[name], result.time) == approx(kept, abs=2e-4 * passing)


@settings(max_examples=10)
@given(st.integers(0, 10_000))
@example(5)
@example(28)
@example(45)
@pytest.mark.slow
def test_any_tree_of_lines_drains_the_volume_that_it_loses(seed):
    rig = random_drain(seed)
    result = simulate_rigid(rig)
    water = sum((pipe.filled or pipe.length) * pipe.area for pipe in rig.pipes.values())
    assert sum(node.discharged or 0 for node in result.nodes.values()) == approx(water, rel=1e-6)
    through = np.trapezoid(result.links["drain"].flow, result.time)
    assert through == approx(result.nodes["out"].discharged, rel=1e-3)
    assert 0 < result.emptying_time <= result.duration


def test_a_large_network_gives_the_answer_of_its_equivalent_pipe():
    """Past 30 unknowns the integrator solves its stages another way."""
    nodes = {"up": reservoir(40), "out": reservoir(0), "tank": {"type": "tank", "area": 5}}
    shutting = {"valve": valve("tank", "out", 1, closure={"duration": 3})}
    many = {str(n): pipe("up", "tank", diameter=0.05) for n in range(36)}
    one = {"0": pipe("up", "tank", diameter=0.3, f=0.12)}
    tanks = [simulate_rigid(rig_of(nodes, p | shutting, 300)).nodes["tank"] for p in (many, one)]
    assert tanks[0].max_level == approx(tanks[1].max_level, abs=1e-5)
    assert tanks[0].final_level == approx(tanks[1].final_level, abs=1e-5)
