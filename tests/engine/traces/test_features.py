"""Features of traces whose true values are known in closed form."""

import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from engine.model.trace import Trace
from engine.traces.baseline import baseline_and_noise
from engine.traces.features import Features, features, sample_spans, spectrum, with_wave_speed
from engine.traces.fronts import first_front, without_spikes

BAR = 1e5
PERIOD, RAMP, START, LOSS = 0.08, 0.012, 0.3, 0.1


def trapezoids(time):
    """From 2 bar, waves of 10 bar with fronts of 12 ms, each a tenth lower than the last."""
    corners, levels = [START], [0.0]
    for half in range(60):
        begins = START + half * PERIOD / 2
        corners += [begins + RAMP, begins + PERIOD / 2]
        levels += [(-1) ** half * 10 * BAR * (1 - LOSS) ** (half / 2)] * 2
    return 2 * BAR + np.interp(time, corners, levels)


def measured(time, pressure):
    baseline, noise = baseline_and_noise(time, pressure)
    return without_spikes(Trace(time, pressure, baseline=baseline, noise=noise))


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    rate=st.sampled_from([600, 2000, 5000]),
    noise=st.sampled_from([0.0, 0.02 * BAR, 0.1 * BAR]),
    spike=st.sampled_from([0.0, 20 * BAR, -8 * BAR, 3 * BAR]),
    at=st.floats(0.01, 0.9),
)
@example(seed=0, rate=600, noise=0.0, spike=20 * BAR, at=0.474609375)
def test_neither_noise_nor_a_spike_nor_uneven_samples_move_a_feature(seed, rate, noise, spike, at):
    random = np.random.default_rng(seed)
    time = np.cumsum(random.uniform(0.9, 1.1, int(1.8 * rate))) / rate
    pressure = trapezoids(time) + random.normal(0, noise, len(time))
    pressure[np.searchsorted(time, at)] += spike
    found = features(measured(time, pressure), vapour=-20 * BAR)
    assert found.initial == pytest.approx(2 * BAR, abs=0.03 * BAR)
    assert found.first_surge == pytest.approx(10 * BAR, rel=0.02)
    assert found.rise_time == pytest.approx(0.8 * RAMP, rel=0.1)
    assert found.peaks == pytest.approx([(2 + 10 * 0.9**n) * BAR for n in range(5)], rel=0.025)
    assert found.period == pytest.approx(PERIOD, rel=0.004)
    assert found.decay == pytest.approx(LOSS, abs=0.01)
    assert found.vapour_time == 0


def test_a_true_corner_and_a_step_are_not_spikes():
    pressure = BAR * np.array([0, 0, 0, 0, 3, 6, 9, 12, 8, 4, 0, 0, 0, 9, 9, 9, 9, 0, 0, 0.0])
    trace = Trace(np.arange(20.0), pressure)
    assert without_spikes(trace).pressure.tolist() == pressure.tolist()


def test_time_at_vapour_is_counted_and_kept_out_of_the_period():
    time = np.arange(0, 1.0, 1e-4)
    pressure = np.full(len(time), 2 * BAR)
    for begins in (0.1, 0.4, 0.7):
        pressure[time >= begins] = 15 * BAR
        pressure[time >= begins + 0.05] = -BAR
    found = features(Trace(time, pressure), vapour=-BAR)
    assert found.vapour_time == pytest.approx(0.75, abs=1e-3)
    assert found.period == pytest.approx(0.3, rel=1e-3)
    assert found.cavitating
    assert found.first_wave == pytest.approx(0.05, abs=2e-4)


def test_the_decay_is_a_share_and_not_its_logarithm():
    time = np.arange(-0.1, 2, 1e-3)
    waves = np.where(time > 0, np.sin(2 * np.pi * time / 0.2) * 0.7 ** (time // 0.2), 0)
    assert features(Trace(time, 10 * BAR * waves)).decay == pytest.approx(0.3, abs=0.02)


def test_a_longer_period_means_a_slower_wave():
    assert with_wave_speed(Features(period=0.1), Features(period=0.05), 1200).wave_speed == 600


def test_a_sample_beside_a_gap_does_not_stand_for_it():
    assert sample_spans(np.r_[np.arange(50.0), 1000 + np.arange(50.0)]).max() <= 3


def test_a_falling_front_is_found():
    time = np.arange(0, 1, 1e-3)
    front = first_front(Trace(time, 4 * BAR - trapezoids(time)))
    assert front.height == pytest.approx(-10 * BAR)
    assert front.time == pytest.approx(START + RAMP / 2)


def test_noise_alone_has_no_front():
    time = np.arange(0, 20, 1e-3)
    noise = np.random.default_rng(1).normal(BAR, 0.05 * BAR, len(time))
    noise[5000] += 9 * BAR
    assert first_front(measured(time, noise)) is None


def test_the_spectrum_shows_each_sine_at_its_own_amplitude():
    time = np.cumsum(np.random.default_rng(2).uniform(0.8, 1.2, 4000)) / 2000
    waves = 3 * np.sin(2 * math.pi * 18 * time) + np.sin(2 * math.pi * 54 * time)
    frequency, amplitude = spectrum(Trace(time, BAR * waves))
    assert frequency[amplitude.argmax()] == pytest.approx(18, abs=0.1)
    assert amplitude.max() == pytest.approx(3 * BAR, rel=0.02)
    assert amplitude[frequency > 40].max() == pytest.approx(BAR, rel=0.04)


@settings(max_examples=60)
@given(st.lists(st.tuples(st.sampled_from([0, 1e-3, 0.5]), st.integers(-3, 9)), min_size=1))
def test_any_trace_gives_finite_features(samples):
    steps, values = np.array(samples, dtype=float).T
    trace = measured(np.cumsum(steps), values * BAR)
    numbers = [v for v in vars(features(trace, -BAR)).values() if isinstance(v, float)]
    assert np.isfinite(numbers).all()
    assert np.isfinite(spectrum(trace)[1]).all()
