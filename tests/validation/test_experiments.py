"""The default models against measurements, with nothing fitted but Cartagena's closure time."""

import math

import pytest
from pytest import approx

from tests.rigs import run
from tests.validation import experiments


def test_adelaide_at_high_velocity_past_the_first_peak():
    assert [row for row in experiments.adelaide_fast()[1:] if not row.met] == []


@pytest.mark.xfail(reason="convolution friction is 3.4 % high; see docs/validation.md", strict=True)
def test_adelaides_first_peak_within_three_per_cent():
    assert experiments.adelaide_fast()[0].met


@pytest.mark.parametrize("friction", ["steady", "brunone"])
def test_adelaides_first_peak_without_convolution(friction):
    assert experiments.adelaide_fast(friction=friction)[0].met


def test_convolution_raises_the_first_peak_by_what_theory_says():
    """Behind a front, the head rises by 2·∫W dτ of Joukowsky's, to first order."""
    plain, rich = (
        experiments.adelaide_fast(friction=f)[0].model for f in ("steady", "convolution")
    )
    reynolds, tau = 1.4 * 0.0221 / 1.0034e-6, 4 * 1.0034e-6 * (0.05645 - 0.0045) / 0.0221**2
    b = reynolds ** math.log10(15.29 / reynolds**0.0567) / 12.86
    share = math.erf(math.sqrt(b * tau)) / math.sqrt(b)
    assert rich - plain == approx(share * 998.2 * 1319 * 1.4 / 1e3, rel=0.06)


@pytest.mark.parametrize("friction", ["brunone", "convolution"])
def test_adelaides_collapse_and_soares_damping(friction):
    rows = experiments.adelaide_slow(friction=friction) + experiments.soares(friction=friction)
    assert [row for row in rows if not row.met] == []


def test_steady_friction_alone_leaves_soares_at_86_m():
    assert experiments.soares(friction="steady")[1].model == approx(86, abs=1)


@pytest.mark.parametrize("closure", [{}, {"law": "area"}, {"duration": 0}], ids=str)
def test_adelaides_peaks_hardly_depend_on_the_grid(closure):
    assert experiments.grid_spreads(closure=closure).max() < 0.05


def test_cavity_damping_vanishes_on_a_fine_grid():
    fine = {"time_step": experiments.ADELAIDE_TRAVEL / 1200, "duration": 0.22}
    damped, plain = (experiments.adelaide_slow(cavity_damping=d, **fine)[1] for d in (0.5, 0))
    assert damped.model == approx(plain.model, rel=0.003)


@pytest.mark.parametrize("cavitation", ["vapour", "gas"])
def test_pressure_never_falls_below_vapour_pressure(cavitation):
    result = run("adelaide", "fast", simulation__cavitation=cavitation)
    assert result.min_pressure == approx(2339.3 - 101325, abs=1)


def test_cartagenas_other_surges_are_predicted_better_than_the_thesis_did():
    fitted, *predicted = experiments.cartagena()[5:]
    assert abs(fitted.error) < 0.002
    assert max(abs(row.error) for row in predicted) < 0.025
