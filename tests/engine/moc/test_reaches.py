"""Reaches that are many steps long, against one reach a step and against exact values."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import engine
from engine.moc.grid import lay_grid
from engine.moc.solve import Solver
from engine.model.build import build_rig, with_overrides
from engine.steady.timeline import Timeline
from tests.rigs import G, line, random_network

DEFAULTS = {"friction": "convolution", "cavitation": "gas"}


def main(head, k, duration, **pipe):
    settings = DEFAULTS | {"time_step": 0.002, "duration": duration}
    data = line(head, {"duration": 0.05}, k, settings, length=4000, diameter=0.4, **pipe)
    data["links"]["valve"]["diameter"] = 0.4
    data["sensors"]["inside"] = {"link": "pipe", "at": 1234.5}
    return build_rig(data)


def run(rig, reach_length=None):
    coarse = {"simulation.reach_length": reach_length} if reach_length else {}
    return engine.simulate(with_overrides(rig, coarse), check=False)


def test_long_reaches_give_the_traces_of_short_ones():
    rig = main(200, 3700, 12, roughness=1e-4, fittings=[{"at": 1250, "k": 50}])
    full, coarse = run(rig), run(rig, 40)
    assert (full.points, coarse.points) == (2001, 101)
    for name, trace in full.sensors.items():
        assert coarse.sensors[name].head == approx(trace.head, abs=0.01 * np.ptp(trace.head))
        assert coarse.sensors[name].flow == approx(trace.flow, abs=0.01 * np.ptp(trace.flow) + 1e-9)


def test_a_summit_is_a_point_and_cavitates_as_on_the_full_grid():
    rig = main(60, 4000, 20, roughness=1e-4, profile=[[2500, 0], [2630, 40], [2800, 0]])
    full, coarse = run(rig), run(rig, 50)
    assert coarse.envelopes["pipe"].elevation.max() == 40
    assert coarse.cavities[0].at == approx(2630, abs=50)
    assert coarse.cavities[0].max_volume == approx(full.cavities[0].max_volume, rel=0.05)
    assert coarse.max_pressure == approx(full.max_pressure, rel=0.01)


def test_a_front_stays_sharp_in_the_middle_of_a_long_reach():
    data = line(closure={}, settings={"time_step": 1e-3, "duration": 0.1}, friction_factor=0)
    data["sensors"]["s"] = {"link": "pipe", "at": 70}
    trace = run(build_rig(data), 100).sensors["s"]
    assert trace.head == approx(np.where(trace.time > 0.0305, 50 + 1000 / G, 50))


@pytest.mark.parametrize("friction", ["steady", "growing", "convolution"])
def test_a_still_rig_stays_still_on_long_reaches(friction):
    for seed in range(6):
        result = run(random_network(seed, friction=friction, cavitation="gas"), 1000)
        assert max(np.ptp(trace.head) for trace in result.sensors.values()) < 1e-5, seed
        assert max(np.max(e.max_head - e.min_head) for e in result.envelopes.values()) < 1e-5, seed


def test_the_water_that_enters_a_shut_pipe_is_what_it_stores():
    rig = main(60, 1000, 30, roughness=1e-4)
    rig = with_overrides(rig, {"simulation.duration": 1500, "simulation.time_step": 0.02})
    result = run(rig, 200)
    assert result.cavities
    ends = [result.trace("links.pipe", at).flow for at in (0, 4000)]
    envelope = result.envelopes["pipe"]
    rise = np.trapezoid(60 - envelope.initial_head, envelope.distance)
    stored = G * rig.pipes["pipe"].area / 1000**2 * rise
    gained = np.cumsum(ends[0] - ends[1])[-8000:].mean() * 0.02
    assert gained == approx(stored, abs=0.02 * result.cavities[0].max_volume)


def test_many_advances_give_the_result_of_one():
    rig = main(60, 1000, 20, roughness=1e-4)
    steady = engine.solve_steady(rig)
    whole, parts = (
        Solver(rig, steady, Timeline.of(rig, steady), lay_grid(rig, 0.01, 100)) for _ in range(2)
    )
    whole.advance(20)
    for time in (0.01, 3.33, 8.07, 20):
        parts.advance(time)
        look = parts.look()
    trace = whole.result().sensors["end"]
    assert np.array_equal(parts.result().sensors["end"].head, trace.head)
    end = list(rig.nodes).index("end")
    assert look.extremes.highest_time[end] == approx(trace.time[trace.head.argmax()])


def test_a_fixed_demand_draws_nothing_below_atmospheric_pressure():
    rig = engine.load_rig(Path(__file__).with_name("demand-under-vacuum.toml"))
    result = engine.simulate(with_overrides(rig, {"simulation.duration": 30}), check=False)
    drawn = result.trace("links.a").flow - result.trace("links.b", 0).flow
    height = result.trace("nodes.m").head - 30
    sucking = (height < -0.5) & (height > -8)
    assert sucking.any()
    assert np.median(np.abs(drawn[sucking])) < 1e-4
    assert np.median(drawn[height > 1]) == approx(0.1, rel=1e-3)
    assert result.max_pressure == approx(5.3e5, rel=0.05)  # an independent solver's, as an orifice
