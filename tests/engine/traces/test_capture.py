import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import load_rig
from engine.core.errors import InputError
from engine.model.trace import Trace
from engine.traces.baseline import baseline_and_noise, despiked
from engine.traces.calibration import Adjustment, Calibration, calibration_from_rig
from engine.traces.capture import Capture


def at(calibration, reading):
    return calibration.gauge(np.array([reading], dtype=float))[0]


def test_the_labs_940_counts_are_22_97_bar_absolute():
    rig = load_rig("cartagena")
    assert at(calibration_from_rig(rig, "counts"), 940) + 101325 == pytest.approx(22.97e5, abs=500)
    assert at(calibration_from_rig(rig, "V"), 2.5) == pytest.approx(12.5e5 - 101325)


def test_a_gauge_transducer_with_a_live_zero():
    sensor = {"reference": "gauge", "volts": [0.5, 4.5], "range": [0, "10 bar"]}
    rig = load_rig("cartagena", overrides={f"sensors.transducer.{k}": v for k, v in sensor.items()})
    assert at(calibration_from_rig(rig, "V"), 1.5) == pytest.approx(2.5e5)


def test_a_sensor_with_no_scale_says_what_to_add():
    rig = load_rig("cartagena", overrides={"sensors.transducer.counts": None})
    with pytest.raises(InputError, match=r"sensors.transducer.*counts = \[0, 1023\]"):
        calibration_from_rig(rig, "counts")


def test_zeroing_keeps_the_slope_and_two_points_keep_the_scale():
    line = calibration_from_rig(load_rig("cartagena"), "counts")
    zeroed = line.zeroed(50).zeroed(44)
    assert at(zeroed, 44) == pytest.approx(0, abs=1e-6)
    assert zeroed.gain == line.gain
    through = Adjustment(((40, 0), (440, 10e5))).apply(zeroed)
    assert at(through, 240) == pytest.approx(5e5)
    ends = np.array([0.0, 1, 1022, 1023])
    assert list(through.clipped(ends)) == [True, False, False, True]
    assert list(zeroed.clipped(ends)) == [False, False, False, True]  # 0 is a perfect vacuum
    with pytest.raises(InputError, match="readings are equal"):
        line.through((40, 0), (40, 1e5))


def test_a_capture_with_no_calibration_has_readings_and_no_trace():
    capture = Capture(np.arange(6.0), {"CH1": np.array([1, 1, 1, 1, 1, 3.0])}, "V")
    assert (capture.readings.max, capture.rate) == (3, 1)
    with pytest.raises(InputError, match=r"volts.*rig="):
        _ = capture.trace


def test_the_trace_rests_at_the_mean_of_its_noise():
    random = np.random.default_rng(1)
    raw = np.round(np.r_[np.full(600, 60.3), np.full(40, 500.0)] + 0.7 * random.normal(size=640))
    raw[0] = raw[300] = 900
    trace = Capture(np.arange(640) / 600, {"x": raw}, "counts", Calibration((0, 1), (0, 100))).trace
    assert trace.initial == pytest.approx(6030, abs=10)
    assert trace.noise == pytest.approx(100 * (0.7**2 + 1 / 12) ** 0.5, rel=0.1)


@given(st.integers(0, 400), st.integers(1, 150), st.sampled_from([-1, 1]))
def test_a_clean_trace_rests_at_its_first_value(lead, rise, sign):
    time = np.arange(1600.0)
    swing = np.where((time - lead) // 200 % 2 == 0, 1, -1)
    pressure = 50 + sign * 500 * np.clip((time - lead) / rise, 0, 1) * swing
    assert baseline_and_noise(time, pressure) == (50, 0)


def test_slowly_sampled_waves_are_not_noise():
    count = np.arange(135.0)
    waves = np.where(count > 60, 400 * np.sin(2 * np.pi * count / 7), 0)
    level, noise = baseline_and_noise(count, 50 + waves + np.random.default_rng(0).normal(size=135))
    assert (level, noise) == pytest.approx((50, 1), abs=0.3)


@pytest.mark.parametrize("lead", range(1, 12))
def test_a_short_typed_table_rests_at_its_first_rows(lead):
    pressure = np.array([0.69] * lead + [12.7, 11.9, 8.2, 0.09])
    assert baseline_and_noise(np.arange(lead + 4.0), pressure) == (0.69, 0)


def test_a_short_table_that_is_all_wave_rests_at_its_first_row():
    pressure = np.array([1, 9, 13, 12, 6, 0, -1, 2, 7, 10, 8, 3, 0, 1, 5, 7, 6, 3.0])
    assert baseline_and_noise(np.arange(18.0), pressure) == (1, 0)


def test_a_simulations_first_wave_is_the_first_above_three_per_cent():
    pressure = np.array([0, 2.9, 0, 3.1, 0, 100, 0])
    assert Trace(np.arange(7.0), pressure).first_surge == 3.1


def test_an_inverted_transducer_reads_back_clips_and_has_positive_noise():
    line = Calibration((1000, 0), (0, 10e5), zero=2e3, scale=(1000, 0))
    assert line.reading(np.array([2.48e5])) == pytest.approx([750])
    assert list(line.clipped(np.array([0, 500, 1000.0]))) == [True, False, True]
    raw = np.repeat([800, 200.0], 400) + np.random.default_rng(0).normal(size=800)
    trace = Capture(np.arange(800.0), {"p": raw}, "counts", line).trace
    assert trace.noise == pytest.approx(1e3, rel=0.1)


def test_an_absolute_transducer_loses_the_sites_own_atmosphere():
    rig = load_rig("cartagena", overrides={"site.atmosphere": "75 kPa"})
    assert at(calibration_from_rig(rig, "V"), 2.5) == pytest.approx(12.5e5 - 75e3)


def test_a_few_samples_at_rest_give_no_noise():
    values = np.r_[[2.0, 2.1, 1.9, 2.0, 1.95], np.full(100, 50.0)]
    assert baseline_and_noise(np.arange(105.0), values) == (pytest.approx(2, abs=0.05), 0)


def test_despiking_is_the_running_median():
    values = np.random.default_rng(0).normal(size=50)
    assert list(despiked(values)[2:-2]) == [np.median(values[i : i + 5]) for i in range(46)]


def readings(values):
    return Capture(np.arange(len(values)) / 1000, {"p": np.array(values, dtype=float)}).readings


@pytest.mark.parametrize(
    ("rows", "initial", "first_surge"),
    [
        ([2, 2, 10, 10, 0, 0, 12, 12, 2, 2], 2, 8),
        ([2, 10, 10, 10, 0, 0, 0, 9, 9, 9, 0, 0], 2, 8),
        ([1, 9, 9, 9, 9, 9, 9, 9, 9, 9], 1, 8),
        ([2, 2, 8, 5, 3, 2, 2, 2, 2, 2, 2, 2], 2, 6),
        ([1, 1, 1.2, 3, 12, 6, 1], 1, 11),
        ([1, 1, 1, 1, 1, 12, 1, 1, 1, 1], 1, 11),
        ([3, 3, 3, 0, 0, 0, 8, 8, 8, 1, 1, 1, 9, 9], 3, 5),
        ([2] * 10, 2, 0),
    ],
)
def test_every_row_of_a_short_table_is_meant(rows, initial, first_surge):
    assert (readings(rows).initial, readings(rows).first_surge) == (initial, first_surge)


@pytest.mark.parametrize("fault", ["spike", "dropout", "ripple"])
def test_the_first_wave_is_told_from_faults_before_and_on_it(fault):
    values = np.repeat([2, 8, 10, 0, 12.0], [200, 20, 20, 40, 40])
    if fault == "ripple":
        values[:200] += 0.5 * np.sin(np.arange(200) * np.pi / 20)
    else:
        values[50 if fault == "spike" else 210] = 7 if fault == "spike" else 0
    assert readings(values).first_surge == pytest.approx(8, abs=0.05)


@pytest.mark.parametrize(("early", "first_surge"), [(2.5, 100), (6, 6), (10, 10), (40, 40)])
def test_a_clean_trace_has_one_first_wave_whether_simulated_or_measured(early, first_surge):
    values = np.repeat([0, early, -early, 100, -50.0], [200, 40, 40, 40, 40])
    assert Trace(np.arange(360.0), values).first_surge == first_surge
    assert readings(values).first_surge == first_surge


@pytest.mark.parametrize(
    "before",
    [
        np.repeat([0, 8, 0, 7, 0.0], 20),
        np.repeat([0, 12, 0.0], [50, 4, 46]),
        np.repeat([0, 4, 0.0], [50, 30, 20]) + np.random.default_rng(3).normal(size=100) * 1.5,
    ],
    ids=["ripple", "slip", "lost in noise"],
)
def test_the_threshold_rises_with_ripple_and_noise(before):
    values = np.r_[np.resize(before[:20], 200), before, np.repeat([100, -50.0], 40)]
    assert readings(values).first_surge == pytest.approx(100, abs=1.5)


@pytest.mark.parametrize("lead", [1, 2, 5])
def test_coarse_waves_after_a_short_rest_are_not_noise(lead):
    found = readings([2] * lead + ([10] * 5 + [-6] * 5) * (20 if lead < 3 else 100))
    assert (found.initial, found.first_surge) == (2, 8)
