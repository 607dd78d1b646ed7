"""Hand calculations follow a device's law, whatever its class."""

from typing import Literal

import pytest
from pytest import approx

import engine
from engine.model.build import build_rig
from engine.model.laws import LocalLoss
from engine.model.links import Device
from engine.model.schedule import ramp
from engine.steady.solve import solve_steady
from engine.transient.hand import hand_calculations
from tests.rigs import line, pipe


class Sluice(Device):
    type: Literal["sluice"] = "sluice"

    def law(self, properties):
        return LocalLoss(properties.resistance(980.665, 0.1), ramp(1, 0.25, 0, 2))


def test_a_new_class_of_valve_gets_its_hand_calculation():
    rig = build_rig(line(friction_factor=0))
    sluice = Sluice.model_validate({"from": "end", "to": "air"})
    rig = rig.model_copy(update={"links": {**rig.links, "valve": sluice}})
    (hand,) = hand_calculations(rig, solve_steady(rig))
    assert (hand.velocity_change, hand.closure_time, hand.closure) == (approx(0.75), 2, "slow")


@pytest.mark.parametrize("law", ["area", "flow"])
def test_a_partial_closure_from_part_open_stops_only_the_difference(law):
    closure = {"law": law, "initial": 0.8, "final": 0.2, "duration": 0.1}
    (hand,) = engine.simulate(build_rig(line(closure=closure, friction_factor=0))).hand
    assert (hand.velocity_change, hand.closure) == (approx(0.6), "fast")


def remarked(tables):
    (hand,) = engine.simulate(build_rig(tables), check=False).hand
    return hand


@pytest.mark.parametrize(("duration", "kind"), [(0.02, "fast"), (4, "slow")])
def test_two_mains_each_lose_half_the_flow(duration, kind):
    tables = line(closure={"law": "flow", "duration": duration}, friction_factor=1e-4)
    tables["links"]["twin"] = tables["links"]["pipe"]
    hand, density = remarked(tables), build_rig(tables).properties.density
    assert hand.joukowsky == approx(density * 1000 * 0.5, rel=1e-3)
    assert hand.michaud == approx(2 * density * 100 * 0.5 / duration, rel=1e-3)
    assert (hand.closure, hand.applies, hand.remark) == (kind, True, "")
    assert hand.simulated == approx(hand.surge, rel=0.02)


def test_a_branch_takes_its_share_as_its_area_over_its_wave_speed():
    tables = line(closure={"duration": 0.01}, settings={"duration": 0.1}, friction_factor=0)
    tables["nodes"]["stub"] = {}
    tables["links"]["side"] = pipe("end", "stub", 100, 0.05, wave_speed=500, friction_factor=0)
    hand = remarked(tables)
    assert hand.velocity_change == approx(1 / (1 + 0.25 * 2), rel=1e-3)
    assert hand.simulated == approx(hand.joukowsky, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "node", "why"),
    [
        ({"closure": {"duration": 4}, "k": 0.2, "friction_factor": 0.5}, {}, "short part"),
        ({"closure": {}, "friction_factor": 0.05, "length": 8000, "k": 1}, {}, "line packing"),
        ({"closure": {}}, {"type": "relief_valve", "diameter": 0.05, "set_pressure": 6e5}, '"end"'),
    ],
)
def test_a_formula_far_from_the_run_says_why_and_does_not_apply(changes, node, why):
    tables = line(**changes)
    tables["nodes"]["end"] = node
    hand = remarked(tables)
    assert not hand.applies
    assert why in hand.remark
