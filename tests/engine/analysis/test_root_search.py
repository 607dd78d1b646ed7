import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.analysis.design.root_search import LineSearch, Precision, Space

PRECISION = Precision(tolerance=1e-3, step=1e-2, resolution=1e-6)
SPAN = (-9.0, 9.0)
roots = st.floats(-8, 8)


def solve(response, limit=False):
    return LineSearch(response, SPAN, PRECISION).solve(limit)


@given(roots)
def test_a_zero_is_found_from_a_plateau(root):
    assert solve(lambda x: np.clip(x - root, -0.2, 0.2))[0] == pytest.approx(root, abs=1e-5)


@given(roots, st.floats(20, 2000))
def test_roughness_does_not_trap_the_search(root, frequency):
    def response(x):
        return math.tanh(x - root) + 0.02 * math.sin(frequency * x)

    assert abs(response(solve(response)[0])) < 1e-3


@given(st.floats(-4, 4))
def test_a_hump_that_only_just_reaches_zero(top):
    assert abs(solve(lambda x: 0.001 - (x - top) ** 2)[0] - top) < 0.04


@given(st.floats(-4, 4))
def test_a_hump_that_falls_short_gives_its_top(top):
    assert solve(lambda x: -1 - (x - top) ** 2) == (pytest.approx(top, abs=0.02), None)


@given(st.floats(0.5, 6))
def test_a_zero_beside_where_the_response_ends(root):
    def response(x):
        return x - root if x < root + 0.01 else math.nan

    assert solve(response)[0] == pytest.approx(root, abs=1e-5)


def test_a_start_where_the_response_is_undefined():
    assert solve(lambda x: x - 3 if x > 2 else math.nan)[0] == pytest.approx(3)


@pytest.mark.parametrize("limit", [False, True])
def test_a_plateau_of_zeros_is_met_at_its_edge(limit):
    assert solve(lambda x: max(2.5 - x, 0.0), limit)[0] == pytest.approx(2.5, abs=1e-5)


def test_a_limit_is_met_on_the_good_side_of_a_jump():
    assert 1 <= solve(lambda x: 0.1 if x < 1 else -0.5, limit=True)[0] < 1.001


@given(st.floats(-4, 4), st.floats(-4, 4))
def test_two_unknowns_from_plateaus(a, b):
    def response(point):
        x, y = np.clip(point - (a, b), -1, 1)
        return np.array([x + 0.3 * y, y - 0.2 * x**2])

    assert Space(response, [SPAN, SPAN], PRECISION).solve() == pytest.approx([a, b], abs=3e-3)
