"""The cost of a fit, and how often its intervals hold the truth, on synthetic captures."""

import numpy as np

from tests.benchmarks.timing import seconds
from tests.engine.analysis.synthetic import EXPONENT, cartagena, recovery_trial, sensor_trace

TRIALS = 100
# The fit stops where the waves turn erratic, well before this; the rest would only cost time.
SHORT = {"simulation.duration": 0.3}


def cost(label, settings):
    rig = cartagena("1400rpm", 0.0252, 1320, settings)
    single, fits = seconds(lambda: sensor_trace(rig), 7), []
    spent = seconds(lambda: fits.append(recovery_trial(1, settings, [EXPONENT])[0]), 1)
    measured = f"{spent / single:.0f} runs' time ({fits[0].runs} runs, {spent:.1f} s)"
    return f"Three-parameter fit, {label}", measured, "≤ 300 runs", spent / single <= 300


def coverage():
    errors, held = [], []
    for seed in range(TRIALS):
        fit, truth = recovery_trial(seed, SHORT)
        pairs = list(zip(fit.estimates, truth, strict=True))
        errors.append([abs(item.value / true - 1) for item, true in pairs])
        held.append(
            [item.low is not None and item.low <= true <= item.high for item, true in pairs]
        )
    rows = zip(
        ("closure time", "wave speed"),
        np.max(errors, 0).tolist(),
        np.sum(held, 0).tolist(),
        (5, 0.5),
        strict=True,
    )
    for name, worst, count, limit in rows:
        case = f"Synthetic fits, {name}"
        yield f"{case}: worst error", f"{worst * 100:.2f} %", f"≤ {limit} %", worst * 100 <= limit
        yield f"{case}: intervals that hold", f"{count} of {TRIALS}", "≥ 85", count >= 85


def measure() -> list[tuple[str, str, str, bool]]:
    recovery_trial(0, SHORT)
    return [
        cost("default models", {}),
        cost("no cavitation", {"simulation.cavitation": "none"}),
        *coverage(),
    ]
