"""Alignment and the error figures, on traces whose answers are known by hand."""

import numpy as np
import pytest

from engine.analysis.compare.alignment import (
    Overlay,
    atmospheres,
    level_offset,
    overlay,
    paired_fronts,
    residual,
)
from engine.analysis.compare.comparison import Reference, compare_capture
from engine.model.rig import Rig
from engine.model.trace import Trace
from engine.traces.calibration import Calibration
from engine.traces.capture import Capture

WATER = Rig().properties
TIME = np.arange(0, 1, 5e-4)


def waves(time, start=0.1, height=4e5, rest=6e5, period=0.2, rise=0.01):
    """Square waves about `rest`, with straight fronts; the first is half way at start + rise/2."""
    knots, levels = [start], [0.0]
    for count in range(40):
        at = start + count * period / 2
        knots += [at + rise, at + period / 2]
        levels += [height * (-1) ** count] * 2
    return rest + np.interp(time, knots, levels)


def compared(pressure, nudge=0.0):
    capture = Capture(TIME, {"p": pressure}, "Pa", Calibration(), "shot")
    return compare_capture(capture, Reference(Trace(TIME, waves(TIME), "model"), WATER), nudge)


def test_the_rmse_is_a_mean_over_time_and_not_over_samples():
    time = np.append(np.linspace(0, 1, 1000, endpoint=False), np.linspace(1, 2, 200))
    # The root mean square of t over 0 to 2 is 2/√3.
    found = Overlay(Trace(time, 7 + time), Trace(time, 7 + 0 * time), 0.0)
    assert found.rmse == pytest.approx(2 / np.sqrt(3), rel=0.005)


def test_a_residual_is_measured_less_model_and_a_clipped_sample_is_a_bound():
    time, clipped = np.arange(5.0), np.array([True, True, False, True, True])
    measured = Trace(time + 10, np.array([9.0, 9, 5, 1, 1]), clipped=clipped)
    model = Trace(time, np.array([12.0, 7, 4, -3, 2]))
    assert residual(measured, model, 10).tolist() == [0, 2, 1, 0, -1]


def test_fronts_of_different_slopes_are_aligned_half_way():
    assert compared(waves(TIME, start=0.25, rise=0.03)).shift == pytest.approx(0.16, abs=3e-4)


def test_only_the_time_that_both_cover_is_compared():
    model = Trace(TIME[:1000], waves(TIME[:1000]))
    time = overlay(Trace(TIME, waves(TIME, start=0.3)), model, 0.2).measured.time
    assert 0.07 < time[0] < 0.1 and time[-1] == pytest.approx(0.4995, abs=6e-4)


def test_errors_are_model_over_measured_less_one():
    found = compared(waves(TIME, height=5e5, period=0.25))
    assert found.features["first_surge"].error == pytest.approx(4 / 5 - 1, abs=1e-3)
    assert found.features["period"].error == pytest.approx(0.2 / 0.25 - 1, abs=2e-3)
    shares = {cause.code: cause.arguments["share"] for cause in found.causes}
    assert shares == pytest.approx({"period_long": 0.25, "surge_differs": 0.25}, abs=3e-3)


@pytest.mark.parametrize(
    ("change", "kinds"),
    [
        ({"period": 0.204}, []),
        ({"period": 0.208}, ["period_long"]),
        ({"period": 0.192}, ["period_short"]),
        ({"height": 4.3e5}, []),
        ({"height": 3.5e5}, ["surge"]),
        ({"rest": 6.2e5}, []),
        ({"rest": 6.5e5}, ["offset"]),
        ({"rest": 5.0e5}, ["atmosphere"]),
        ({"rest": 7.4e5}, ["offset"]),
    ],
)
def test_each_diagnosis_starts_where_the_manual_says(change, kinds):
    assert [item.kind for item in compared(waves(TIME, **change)).diagnoses] == kinds


def test_an_offset_has_the_sign_of_measured_less_model():
    measured, model = Trace(TIME, waves(TIME, rest=5e5)), Trace(TIME, waves(TIME))
    offset = level_offset(measured, model, paired_fronts(measured, model)[0], WATER)
    assert (offset, atmospheres(offset, WATER)) == (pytest.approx(-1e5), -1)
