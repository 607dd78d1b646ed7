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
from tests.rigs import line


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
