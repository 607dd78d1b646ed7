"""How well fits do on synthetic traces: `python -m tests.validation.fit_studies STUDY [COUNT]`.

The studies are leaks, sound, lacking, right, ranking and flight. Every trace comes from the second
solver in `fit_bench`, with noise, 10 bits, an unknown start and an unknown zero.
"""

import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

import engine
from tests.validation.fit_bench import Bench, record

SPEED, CLOSURE = "links.pipe.wave_speed", "links.valve.closure.duration"
LEAK = ["links.pipe.leaks.0.at", "links.pipe.leaks.0.diameter"]
STEP = 3e-4
"""Twice the step that would be chosen, which makes the studies quicker and no easier."""
LACKS = ("lag", "gas", "friction", "creep", "leak", "shape")


def drawn(seed):
    """A bench that differs with the seed, and the source of further draws."""
    random = np.random.default_rng([seed, 18])
    speed, closure = random.uniform(1200, 1350), random.uniform(0.02, 0.04)
    return Bench(wave_speed=speed, closure=closure), random


def with_leak(bench, random):
    """Of 5 to 30 % of the flow, anywhere but the last twentieth at each end."""
    at = random.integers(bench.reaches // 20, bench.reaches * 19 // 20 + 1) / bench.reaches
    return replace(bench, leak=(at * bench.length, bench.hole_for(random.uniform(0.05, 0.3))))


def lacking(bench, kind, random):
    """With something that its rig file lacks, from slight to plain."""

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    match kind:
        case "lag":
            return replace(bench, lag=between(1e-3, 1e-2))
        case "gas":
            return replace(bench, void_fraction=between(1e-5, 3e-4))
        case "friction":
            return replace(bench, unsteady=True)
        case "creep":
            return replace(bench, creep=((between(0.01, 0.3), between(1e-12, 1e-11)),))
        case "leak":
            return with_leak(bench, random)
    power, bend = between(0.5, 2), random.uniform(0.3, 1)
    return replace(
        bench, shape=lambda s: ((1 - bend) * (1 - s) + bend * np.cos(np.pi * s / 2) ** 2) ** power
    )


def fitted(bench, random, seed, folder, addresses, *, suspects=False, **pipe):
    """From a wave speed that is up to 8 % off, and a closure time that is up to 30 % off."""
    speed, closure = random.uniform(0.92, 1.08), random.uniform(0.7, 1.3)
    start = replace(bench, wave_speed=speed * bench.wave_speed, closure=closure * bench.closure)
    capture = record(bench, Path(folder, "synthetic.csv"), seed)
    rig = engine.build_rig(start.tables(**pipe), overrides={"simulation.time_step": STEP})
    return engine.fit(rig, addresses, capture, suspects=suspects)


def leak_trial(seed, folder, sound=False):
    """The fit starts from a leak of any size at any place. Returns it and the bench."""
    bench, random = drawn(seed + 1000 * sound)
    bench = bench if sound else with_leak(bench, random)
    guess = {"at": random.uniform(0, bench.length), "diameter": random.uniform(2e-4, 3e-3)}
    return fitted(bench, random, seed, folder, [SPEED, CLOSURE, *LEAK], leaks=[guess]), bench


def interval_trial(seed, folder, kind=None, suspects=False):
    """Returns the fit, and whether both its intervals hold the truth."""
    bench, random = drawn(seed + 2000 + 1000 * bool(kind))
    bench = lacking(bench, kind, random) if kind else bench
    fit = fitted(bench, random, seed, folder, [SPEED, CLOSURE], suspects=suspects)
    truths = zip(fit.estimates, (bench.wave_speed, bench.closure), strict=True)
    return fit, all(at.low is not None and at.low <= true <= at.high for at, true in truths)


def flight_trial(seed, folder):
    """Two transducers 20 m apart, at 5 kHz. Returns the flight and the true wave speed."""
    bench, random = drawn(seed + 4000)
    length = random.choice([30.0, 40.0, 60.0])
    sensors = {"valve": 1.0, "far": 1 - 20 / length}
    bench = replace(bench, length=length, sensors=sensors, duration=0.15, reaches=120)
    bench = replace(bench, unsteady=bool(seed % 2))
    rig = engine.build_rig(replace(bench, wave_speed=1250).tables())
    capture = record(bench, Path(folder, "synthetic.csv"), seed, rate=5000)
    return engine.compare(rig, capture).flights[0], bench.wave_speed


def leaks(seed, folder):
    fit, bench = leak_trial(seed, folder)
    at, size = bench.leak
    error = abs(fit.leak.at - at) / bench.length if fit.leak.found else np.inf
    held = fit.fitted[LEAK[0]]
    print(f"{at:.1f} m, {size * 1e3:.2f} mm: {error:.2%} off in {fit.runs} runs", *fit.warnings)
    return {
        "found": fit.leak.found,
        "within 1 % of the length": error <= 0.01,
        "diameter within 5 %": abs((fit.leak.diameter or 0) / size - 1) <= 0.05,
        "interval holds the place": held.low is not None and held.low <= at <= held.high,
        "warned": bool(fit.warnings),
        "over 1000 runs": fit.runs > 1000,
    }


def sound(seed, folder):
    fit, bench = leak_trial(seed, folder, sound=True)
    shares = np.array([fit.leak.typical_flow, fit.leak.smallest_flow]) / bench.flow
    print("would show {:.2%} at half the places, {:.2%} at all".format(*shares), *fit.warnings)
    return {"false leaks": fit.leak.found, "warned": bool(fit.warnings)}


def lacks(seed, folder):
    fit, held = interval_trial(seed, folder, kind := LACKS[seed % len(LACKS)])
    print(kind, "held" if held else "not held", "warned" if fit.warnings else "not warned")
    return {
        "held or warned": held or bool(fit.warnings),
        "held": held,
        "warned": bool(fit.warnings),
    }


def right(seed, folder):
    fit, held = interval_trial(seed, folder)
    print("held" if held else "not held", fit.runs, *fit.warnings)
    return {"held": held, "warned": bool(fit.warnings)}


def ranking(seed, folder):
    fit, _ = interval_trial(seed, folder, kind := LACKS[seed % len(LACKS)], suspects=True)
    print(kind, fit.runs, [(item.kind, round(item.explains, 3)) for item in fit.suspects[:3]])
    return {"ranked": bool(fit.suspects), "first": bool(fit.next_fit and fit.next_fit.kind == kind)}


def flight(seed, folder):
    found, true = flight_trial(seed, folder)
    print(f"{found.wave_speed / true - 1:+.2%} ±{found.wave_speed / found.low - 1:.2%}")
    return {
        "within 1 %": abs(found.wave_speed / true - 1) <= 0.01,
        "held": found.low <= true <= (found.high or np.inf),
    }


STUDIES = {
    "leaks": (leaks, 50),
    "sound": (sound, 50),
    "lacking": (lacks, 100),
    "right": (right, 100),
    "ranking": (ranking, 18),
    "flight": (flight, 50),
}


def main(name, count=None):
    (trial, usual), totals = STUDIES[name], Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(count := int(count or usual)):
            print(seed, end=": ", flush=True)
            totals.update({key: int(met) for key, met in trial(seed, folder).items()})
    print(f"Of {count} synthetic traces:", dict(totals))


if __name__ == "__main__":
    main(*sys.argv[1:])
