"""A fit's intervals against the textbook's, where the model is simple enough to have them."""

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import toeplitz
from scipy.signal import lfilter

import engine
from engine.analysis.fit.intervals import capture_uncertainty
from engine.analysis.fit.least_squares import correlation_length, uncertainty
from tests.engine.analysis.steady_rigs import reservoir, tables, valve

BOUNDS = np.full(2, -9.0), np.full(2, 9.0)


def test_a_straight_line_gets_the_intervals_of_linear_regression():
    x = np.arange(1.0, 9)
    line = stats.linregress(x, y := 2 + x / 2 + np.random.default_rng(0).normal(0, 0.1, 8))
    slopes, left = np.column_stack([x**0, x]), y - line.intercept - line.slope * x
    found = uncertainty(slopes, left @ left / 6 * slopes.T @ slopes, 6)
    student = 2.4469  # from tables, for 6 degrees of freedom
    expected = student * np.array([line.intercept_stderr, line.stderr])
    assert found.half_widths == pytest.approx(expected, rel=1e-4)
    assert found.correlation[0, 1] == pytest.approx(-x.mean() / np.sqrt(np.mean(x**2)))


def red_noise(count, memory, seed=0):
    """A first-order autoregression of unit variance."""
    white = np.random.default_rng(seed).normal(size=count)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], white)


def test_the_correlation_length_of_red_noise():
    assert correlation_length(red_noise(200_000, 0.8)) == pytest.approx(1.8 / 0.2, rel=0.05)


class LinearWindow:
    """Residuals of a straight line. Halving its grid's step moves its model by `bias`."""

    def __init__(self, noise, bias=0.0):
        self.slopes = np.column_stack([np.ones(len(noise)), np.linspace(-1, 1, len(noise))])
        self.noise, self.bias, self.weights = noise, bias, 1.0
        self.blocks = self.oldest = [np.arange(len(noise))]
        self.zero_errors = [np.zeros(len(noise))]

    def __call__(self, x):
        return self.noise - self.slopes @ x

    def grid_error(self, x):
        return np.full(len(self.noise), 2 * self.bias)

    def half_widths(self):
        return capture_uncertainty(self, np.zeros(2), np.full(2, 0.01), BOUNDS).half_widths


@pytest.mark.parametrize("memory", [0, 0.7])
def test_a_traces_intervals_allow_for_correlated_noise(memory):
    window = LinearWindow(red_noise(2000, memory))
    solver = np.linalg.pinv(window.slopes)
    exact = np.diag(solver @ toeplitz(memory ** np.arange(2000.0)) @ solver.T)
    assert window.half_widths() == pytest.approx(1.96 * np.sqrt(exact), rel=0.12)


def test_the_grids_error_is_extrapolated_and_no_interval_is_under_a_thousandth():
    found = LinearWindow(1e-7 * red_noise(200, 0), bias=0.05).half_widths()
    assert found == pytest.approx([0.1, 0.001], rel=0.001)


@pytest.mark.parametrize(
    ("shares", "half_width"),
    [
        ([1], 0.02),  # as is assumed with nothing to spare
        ([0.99, 1.01, 0.99, 1.01], 3.1824 * 0.01 * np.sqrt(4 / 3) / 2),  # t·s/√n
    ],
)
def test_a_valves_k_is_held_half_as_closely_as_its_flow(shares, half_width):
    flow = np.pi * 0.05**2 / 4 * np.sqrt(2 * 9.81 * 10 / 100)
    cases = {
        f"run {n}": {"measured": {"links.v.flow": float(flow * share)}}
        for n, share in enumerate(shares)
    }
    nodes = {"top": reservoir(10), "low": reservoir(0)}
    rig = engine.build_rig(tables(nodes, {"v": valve("top", "low", 80, 0.05)}, cases=cases))
    found = engine.fit(rig, "links.v.k").fitted["links.v.k"]
    assert found.low < found.value == pytest.approx(100, rel=0.002)
    assert (found.high - found.low) / 2 / 100 == pytest.approx(2 * half_width, rel=0.01)
