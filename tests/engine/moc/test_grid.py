"""The grid: it must not change the answer, and must not be ruled by a short pipe."""

import copy
import tomllib
import tracemalloc

import numpy as np
import pytest
from pytest import approx

import engine
from engine.files.workspace import bundled_rigs
from engine.model.build import build_rig, with_overrides
from tests.rigs import PLAIN, G, line, pipe


def cartagena():
    return tomllib.loads(bundled_rigs()["cartagena"].read_text("utf-8"))


def first_surge(data, overrides):
    rig = build_rig(data, overrides={"simulation.duration": 0.06} | overrides)
    return engine.simulate(rig, check=False).sensors["transducer"].first_surge


def turned(data):
    data = copy.deepcopy(data)
    for name, length in (("narrow", 11.5), ("wide", 12)):
        link = data["links"][name]
        link["from"], link["to"] = link["to"], link["from"]
        link["profile"] = [[length - float(at[:-2]), z] for at, z in reversed(link["profile"])]
        for fitting in link["fittings"]:
            fitting["at"] = length - float(fitting["at"][:-2])
    data["sensors"]["transducer"]["at"] = 0.5
    return data


def cut(data):
    data = copy.deepcopy(data)
    wide = data["links"]["wide"]
    del wide["profile"]
    data["nodes"]["cut"] = {}
    beyond = [item | {"at": 8.5 - 7.37} for item in wide["fittings"][-2:]]
    data["links"]["rest"] = wide | {"from": "cut", "length": 12 - 7.37, "fittings": beyond}
    wide |= {"to": "cut", "length": 7.37, "fittings": wide["fittings"][:-2]}
    return data


@pytest.mark.parametrize("models", [PLAIN, {}], ids=["plain", "default"])
@pytest.mark.parametrize("closure", [0, 0.025])
def test_the_first_surge_does_not_depend_on_how_the_rig_is_laid_out(models, closure):
    settings = models | {"links.solenoid.closure.duration": closure}
    surge = first_surge(cartagena(), settings)
    step = engine.simulate(build_rig(cartagena(), overrides=settings), check=False).time_step
    halved = settings | {"simulation.time_step": step / 2}
    assert first_surge(cartagena(), halved) == approx(surge, rel=0.005)
    assert first_surge(turned(cartagena()), settings) == approx(surge, rel=0.005)
    assert first_surge(cut(cartagena()), settings) == approx(surge, rel=0.005)


def with_stub(length, bore=0.1, **settings):
    data = line(closure={}, settings=settings, friction_factor=0, length=5000)
    data["nodes"]["joint"] = {}
    data["links"]["pipe"]["to"] = "joint"
    data["links"]["stub"] = pipe("joint", "end", length, bore, friction_factor=0)
    return engine.simulate(build_rig(data), check=False)


def test_a_short_pipe_does_not_force_a_tiny_step():
    result = with_stub(0.05)
    assert result.points < 200
    assert result.links["stub"].treatment == "lumped"
    assert "stub" in result.notes[0]
    assert not any("stub" in warning for warning in result.warnings)


def test_the_brief_surge_that_a_narrow_short_pipe_hides_is_flagged():
    (found,) = (f for f in with_stub(0.5, bore=0.05).findings if f.code == "hidden_peak")
    assert found.place == "links.stub"
    assert "39.9 bar" in found.text  # ρ·c·U at 4 m/s
    resolved = with_stub(0.5, bore=0.05, time_step=0.25e-3, duration=0.01)
    assert resolved.sensors["end"].surge == approx(39.9e5, rel=2e-3)


@pytest.mark.parametrize("length", [0.05, 10, 25, 45, 49.9, 70])
def test_a_short_pipe_of_the_same_bore_adds_only_its_travel_time(length):
    result = with_stub(length, time_step=0.05, duration=19)
    head = result.sensors["end"].head
    assert head.max() == approx(50 + 1000 / G, rel=1e-9)
    high = np.trapezoid((head[1:] - head.min()) / np.ptp(head), result.time[1:]) + 0.025
    assert high == approx(2 * (5000 + length) / 1000, abs=1e-3)


@pytest.mark.parametrize("step", [0.0031, 0.00213, 0.001])
def test_any_given_step_is_used_and_keeps_the_period(step):
    data = line(closure={}, settings={"time_step": step, "duration": 8.2}, friction_factor=0)
    result = engine.simulate(build_rig(data))
    assert result.time_step == step
    assert abs(result.links["pipe"].wave_speed_change) <= 1e-3
    rises = result.time[1:][np.diff(np.sign(result.sensors["end"].head - 50.001)) > 0]
    assert rises[20] == approx(8, abs=step + 0.008)


def test_exact_wave_speeds_make_the_trace_continuous_in_them():
    rig = build_rig(line(closure={"law": "flow", "duration": 0.05}, settings={"time_step": 0.002}))
    rig = with_overrides(rig, {"simulation.duration": 1})
    traces = [
        engine.simulate(with_overrides(rig, {"links.pipe.wave_speed": c}), exact_wave_speeds=True)
        for c in (999.99, 1000, 1000.01)
    ]
    below, at, above = (result.sensors["end"].head for result in traces)
    assert 0 < np.abs(above - at).max() < 0.1
    assert 0 < np.abs(below - at).max() < 0.1


@pytest.mark.parametrize("at", [50.2, 50.6])
def test_a_sensor_reads_its_own_side_of_a_fitting_in_its_reach(at):
    data = line(
        settings={"duration": 0.1}, friction_factor=0, fittings=[{"at": 50.4, "k": 980.665}]
    )
    data["sensors"]["s"] = {"link": "pipe", "at": at}
    head = engine.simulate(build_rig(data)).sensors["s"].head
    assert head == approx(50 if at < 50.4 else 25)


def test_memory_does_not_hold_points_times_steps():
    rig = build_rig(line(closure={}, settings={"time_step": 5e-5, "duration": 0.5}))
    engine.simulate(rig)
    tracemalloc.start()
    result = engine.simulate(rig)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.02 * 8 * result.points * result.steps


@pytest.mark.parametrize(
    ("setting", "place"),
    [
        ("simulation.duration=1e9 s", "simulation.duration"),
        ("simulation.time_step=1e-12 s", "simulation.time_step"),
        ("simulation.time_step=1 s", "simulation.time_step"),
    ],
)
def test_an_impossible_grid_is_refused(cli, setting, place):
    outcome = cli("simulate", "cartagena", "--set", setting)
    assert outcome.status == 2
    assert f"cartagena.toml: {place}: " in outcome.err


def test_a_step_that_lumps_a_whole_network_is_refused():
    data = line(settings={"time_step": 0.05})
    data["nodes"] |= {f"n{index}": {} for index in range(501)}
    data["links"] |= {f"p{index}": pipe("end", f"n{index}", 1) for index in range(501)}
    with pytest.raises(engine.InputError, match=r"simulation\.time_step: 502 touching"):
        engine.simulate(build_rig(data))


def test_a_run_can_be_cancelled():
    def stop(share):
        raise engine.Cancelled

    rig = engine.load_rig("cartagena", overrides={"simulation.duration": 1000})
    with pytest.raises(engine.Cancelled):
        engine.simulate(rig, progress=stop)


def test_frames_agree_with_the_sensors():
    result = engine.simulate(engine.load_rig("adelaide"), frames=40)
    steps = np.round(result.frames.time / result.time_step).astype(int)
    assert result.frames.head["pipe"][:, -1] == approx(result.sensors["valve"].head[steps])
    assert result.frames.cavity_volume["pipe"].max() > 0
