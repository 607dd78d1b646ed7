"""What must hold on any rig, under every pair of models."""

import itertools

import numpy as np
import pytest

import engine
from engine.model.build import with_overrides
from tests.rigs import CAVITATIONS, FRICTIONS, random_network

PAIRS = list(itertools.product(FRICTIONS, CAVITATIONS))


@pytest.mark.parametrize(("friction", "cavitation"), PAIRS)
def test_a_still_rig_stays_still(friction, cavitation):
    for seed in range(12):
        result = engine.simulate(random_network(seed, friction=friction, cavitation=cavitation))
        drift = max(np.max(e.max_head - e.min_head) for e in result.envelopes.values())
        assert drift < 1e-5, seed


@pytest.mark.parametrize(("friction", "cavitation"), PAIRS)
def test_a_closure_stays_finite_and_does_not_grow(friction, cavitation):
    for seed in range(100, 110):
        rig = random_network(seed, moving=True, friction=friction, cavitation=cavitation)
        rig = with_overrides(rig, {"simulation.duration": 8 * rig.simulation.duration})
        result = engine.simulate(rig, check=False)
        assert not any("did not balance" in warning for warning in result.warnings), seed
        heads = np.array([trace.head for trace in result.sensors.values()])
        assert np.isfinite(heads).all(), seed
        early, late = np.array_split(heads, 2, axis=1)
        assert np.ptp(late) < 1.5 * np.ptp(early), seed
        if cavitation != "none":
            assert result.min_pressure >= rig.properties.vapour_gauge - 1e-3, seed
