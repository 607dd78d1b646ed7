"""Lines that empty from vents."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import engine
from engine.core.errors import Cancelled, InputError
from engine.rigid.regimes import regime_map, widest_axes
from engine.rigid.two_lines import TwoLines
from tests.engine.rigid.networks import (
    G,
    area,
    pipe,
    pump,
    reservoir,
    rig_of,
    simulate_rigid,
    valve,
    vent,
)

OUT = {"out": reservoir(0)}


def run(nodes, links, duration=None):
    return simulate_rigid(rig_of(nodes, links, duration))


def test_a_frictionless_column_slides_like_a_stone_whichever_way_its_pipe_points():
    for ends in (("top", "out"), ("out", "top")):
        result = run({"top": vent(20)} | OUT, {"pipe": pipe(*ends, f=0, filled=50)})
        assert result.emptying_time == approx(math.sqrt(2 * 50 / (G * 0.2)), rel=1e-6)
        assert result.links["pipe"].max_velocity == approx(math.sqrt(2 * G * 10), rel=1e-6)
        assert result.reverse_flow == [] and result.sensors == {}


def test_the_surface_follows_the_profile_and_uncovers_the_fittings():
    keys = {"profile": [[30, 18], [60, 4]], "fittings": [{"at": 50, "k": 30}, {"at": 100, "k": 5}]}
    result = run({"top": vent(20)} | OUT, {"pipe": pipe("top", "out", **keys)})

    def rates(_, y):
        wet, speed = y
        height = np.interp(wet, [0, 40, 70, 100], [0, 4, 18, 20])
        k = 5 + 30 * (wet > 50) + 0.1 * wet
        return -speed, (G * height - k * speed**2 / 2) / wet

    early = result.links["pipe"].wet_length > 1
    time = result.time[early]
    wet, _ = solve_ivp(rates, (0, time[-1]), [100, 0], t_eval=time, rtol=1e-9, atol=1e-9).y
    assert result.links["pipe"].wet_length[early] == approx(wet, abs=0.01)


def test_cutting_a_line_in_pieces_changes_nothing():
    whole = run({"top": vent(20)} | OUT, {"a": pipe("top", "end"), "v": valve("end", "out")})
    nodes = {"top": vent(20), "m": {"elevation": 14}, "n": {"elevation": 14}, "o": {"elevation": 5}}
    links = {"a": pipe("top", "m", 30), "open": valve("m", "n", 0), "b": pipe("o", "n", 45)}
    cut = run(nodes | OUT, links | {"c": pipe("o", "end", 25), "v": valve("end", "out")})
    assert cut.emptying_time == approx(whole.emptying_time, rel=1e-4)
    assert cut.links["a"].emptying_time < cut.links["b"].emptying_time < cut.emptying_time
    assert not cut.warnings


def test_three_unlike_branches():
    bores, slopes = np.array([0.1, 0.2, 0.3]), np.array([0.3, 0.1, 0.05])
    fs, wets = np.array([0.04, 0.02, 0.01]), np.array([40.0, 60, 80])
    nodes = {f"top{n}": vent(100 * slope) for n, slope in enumerate(slopes)}
    links = {str(n): pipe(f"top{n}", "low", 100, bores[n], fs[n], filled=wets[n]) for n in range(3)}
    result = run(nodes | OUT, links | {"drain": valve("low", "out", 20)}, 40)

    def rates(_, y):
        wet, speed = y[:3], y[3:]
        through = speed @ bores**2 / 0.2**2
        back = 20 * through * abs(through) / (2 * wet)
        return *-speed, *(G * slopes - back - fs * speed * abs(speed) / (2 * bores))

    y = solve_ivp(rates, (0, 40), [*wets, 0, 0, 0], "LSODA", result.time, rtol=1e-10, atol=1e-10).y
    for n in range(3):
        assert result.links[str(n)].wet_length == approx(y[n], abs=1e-4)
    assert result.reverse_flow == [str(n) for n in range(3) if y[3 + n].min() < -0.01 * y[3:].max()]
    assert result.reverse_flow and result.emptying_time is None


def test_a_branch_falls_freely_into_a_junction_that_the_air_has_reached():
    nodes = {"a": vent(40), "b": vent(21), "joint": {"elevation": 20}}
    links = {"quick": pipe("a", "joint", 40), "slow": pipe("b", "joint", 100, 0.05)}
    result = run(nodes | OUT, links | {"down": pipe("joint", "out", 50)})
    assert result.links["down"].emptying_time < result.emptying_time / 5
    later = result.time > result.links["down"].emptying_time
    assert result.links["down"].flow[later] == approx(result.links["slow"].flow[later])
    assert result.links["slow"].velocity[-1] == approx(math.sqrt(2 * G * 0.01 * 0.05 / 0.02), 1e-4)
    water = 90 * area(0.2) + 100 * area(0.05)
    assert result.nodes["out"].discharged + result.nodes["b"].discharged == approx(water, rel=1e-6)


def test_a_u_tube_swings_for_ever_though_one_leg_runs_out():
    links = {"a": pipe("left", "low", f=0, filled=60), "b": pipe("right", "low", f=0, filled=0)}
    result = run({"left": vent(50), "right": vent(50)}, links, 60)
    exact = 30 + 30 * np.cos(math.sqrt(G / 60) * result.time)
    assert result.links["a"].wet_length == approx(exact, abs=1e-3)


def test_a_column_refills_and_overflows_its_vent():
    nodes = {"top": vent(10), "sump": reservoir(0)}
    links = {"pump": pump("sump", "low"), "pipe": pipe("low", "top", filled=0)}
    result = run(nodes, links, 100)
    resistance = 2000 + 10 / (2 * G * area(0.2) ** 2)
    assert result.links["pipe"].final_flow == approx(math.sqrt(20 / resistance), rel=1e-5)
    pumped = -result.nodes["sump"].discharged
    assert pumped - result.nodes["top"].discharged == approx(100 * area(0.2), rel=1e-6)
    assert result.emptying_time is None


def test_a_drain_that_opens_later_delays_the_emptying_by_as_much():
    times = []
    for start in (0, 500):
        opening = {"initial": 0, "final": 1, "duration": 5, "start": start}
        links = {"pipe": pipe("top", "low"), "drain": valve("low", "out", closure=opening)}
        result = run({"top": vent(20)} | OUT, links)
        assert result.nodes["low"].initial_head == approx(20)
        times.append(result.emptying_time - start)
    assert times[0] == approx(times[1], rel=1e-5)


def test_a_line_that_cannot_empty_swings_about_its_outfalls_level():
    result = run({"top": vent(20), "out": reservoir(5)}, {"pipe": pipe("top", "out")})
    assert result.emptying_time is None
    last = result.links["pipe"].wet_length[result.time > 0.7 * result.duration]
    assert (last.max() + last.min()) / 2 == approx(25, abs=0.2)
    assert "Water is still in pipe" in result.warnings[-1]


def test_a_summit_vent_empties_both_ways_and_a_leak_is_a_drain():
    leak = {"type": "leak", "diameter": 0.05}
    result = run(
        {"top": vent(20), "hole": leak} | OUT, {"a": pipe("top", "out"), "b": pipe("hole", "top")}
    )
    assert result.nodes["hole"].discharged == approx(100 * area(0.2), rel=1e-6)
    torricelli = 2 * 100 * area(0.2) / (0.6 * area(0.05) * math.sqrt(2 * G * 20))
    assert result.emptying_time == approx(torricelli, rel=0.01)


def test_the_flow_law_is_refused_since_there_is_no_steady_flow_to_scale():
    links = {"pipe": pipe("top", "low"), "v": valve("low", "out", closure={"law": "flow"})}
    with pytest.raises(InputError, match=r"links\.v\.closure\.law"):
        run({"top": vent(20)} | OUT, links)


@pytest.mark.parametrize(("split", "size"), [(0.7, 3), (0.2, 2)])
@pytest.mark.slow
def test_the_map_agrees_with_the_network_solver(split, size):
    found = regime_map(split, size, (300, 300))
    for row, kf in enumerate(found.kf):
        for column, kv in enumerate(found.kv):
            drain = engine.drain(kv=kv, kf=kf, split=split)
            backward = max(-min(drain.lowest_velocities), 0) / max(drain.top_speeds)
            assert found.emptying_time[row, column] == approx(drain.emptying_time, rel=3e-3)
            assert found.reverse_share[row, column] == approx(backward, rel=0.03, abs=1e-3)
            assert found.regime[row][column] == drain.regime


def test_the_maps_axes_stretch_towards_a_case():
    assert widest_axes(TwoLines(20, 150, 0.7)) == widest_axes(None) == (1e4, 1e3)
    assert widest_axes(TwoLines(2e6, 1500, 0.7)) == (1e5, 1e4)


def test_the_map_reports_its_progress_and_can_be_cancelled():
    shares = []

    def watch(share):
        shares.append(share)
        if share > 0.05:
            raise Cancelled

    with pytest.raises(Cancelled):
        regime_map(0.7, 2, (100, 100), watch)
    assert len(shares) > 5 and min(shares) >= 0


def test_water_left_in_a_level_pipe_does_not_hold_up_the_run():
    links = {"slope": pipe("top", "foot"), "tail": pipe("foot", "end", 20)}
    result = run({"top": vent(20)} | OUT, links | {"drain": valve("end", "out", 200)})
    assert result.emptying_time == result.links["slope"].emptying_time > result.duration / 3
    assert "Water is still in tail" in result.warnings[-1]


@pytest.mark.slow
def test_a_standpipe_on_the_line_empties_with_it():
    nodes = {"top": vent(20), "low": {"type": "tank", "area": 0.2}}
    result = run(nodes | OUT, {"pipe": pipe("top", "low"), "drain": valve("low", "out")})
    water = 100 * area(0.2) + 0.2 * result.nodes["low"].level[0]
    assert result.nodes["out"].discharged == approx(water, rel=1e-6)
    assert not any("demand" in warning for warning in result.warnings)


def test_water_that_spills_over_a_low_vent_is_reported():
    nodes = {"high": vent(20), "low": vent(5)} | OUT
    links = {"a": pipe("high", "foot"), "b": pipe("low", "foot"), "v": valve("foot", "out", 500)}
    result = run(nodes, links, 60)
    assert result.nodes["low"].discharged > 0.1 * 100 * area(0.2)
    assert [text[:9] for text in result.warnings if "spills" in text] == ["nodes.low"]


def test_a_pipe_open_to_the_air_has_no_pressure_at_all():
    result = run({"top": vent(20)} | OUT, {"a": pipe("top", "end"), "v": valve("end", "out")})
    assert result.min_pressure == result.nodes["end"].min_pressure == 0


def test_drain_says_when_it_stops_a_rising_column():
    assert any("from rest" in note for note in engine.drain(kv=10, kf=0, split=0.7).notes)


def test_a_branch_that_starts_empty_takes_water_like_one_that_holds_a_drop():
    def with_filled(wet):
        links = {"a": pipe("one", "foot", f=0.3), "b": pipe("two", "foot", f=0.3, filled=wet)}
        nodes = {"one": vent(10), "two": vent(10)} | OUT
        return run(nodes, links | {"v": valve("foot", "out", 20)})

    empty, damp = with_filled(0), with_filled(0.01)
    assert empty.reverse_flow == ["b"]
    assert empty.emptying_time == approx(damp.emptying_time, rel=1e-3)


def test_a_line_whose_outlet_is_barely_drowned_still_empties():
    links = {"a": pipe("top", "end", f=0), "v": valve("end", "out", 1e4)}
    # Inertia is small, so √(level − outlet's head) falls at a steady rate, until 0.1 % is left.
    rate = 0.2 * math.sqrt(2 * G / 1e4) / 2
    expected = (math.sqrt(20 - 0.01) - math.sqrt(0.02 - 0.01)) / rate
    nodes = {"top": vent(20), "out": reservoir(0.01)}
    assert run(nodes, links).emptying_time == approx(expected, rel=2e-3)
    assert run(nodes, links, 1.01 * expected).emptying_time is None
