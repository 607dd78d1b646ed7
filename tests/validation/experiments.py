"""Our results beside published measurements: `python -m tests.validation.experiments`."""

from dataclasses import dataclass

import numpy as np

import engine
from engine.analysis.compare.cases import compare_cases

ADELAIDE_TRAVEL = 37.23 / 1319
GRIDS = (32, 64, 128, 256)


@dataclass(frozen=True)
class Row:
    experiment: str
    quantity: str
    measured: float
    model: float
    allowed: float | None = None
    """The relative error that the tests allow."""

    @property
    def error(self):
        return self.model / self.measured - 1

    @property
    def met(self):
        return self.allowed is None or abs(self.error) <= self.allowed


def _valve(name, case, models):
    overrides = {f"simulation.{key}": value for key, value in models.items() if key != "closure"}
    overrides |= {f"links.valve.closure.{k}": v for k, v in models.get("closure", {}).items()}
    return engine.simulate(engine.load_rig(name, case, overrides)).sensors["valve"]


def _peak(trace, values, start, end):
    inside = (trace.time > start) & (trace.time < end)
    return values[inside].max(), trace.time[inside][values[inside].argmax()]


def adelaide_fast(**models):
    trace, name = _valve("adelaide", "fast", models), "Adelaide, 1.40 m/s"
    kpa = (trace.pressure + 101325) / 1e3
    fronts = trace.time[1:][(np.diff((kpa > 1000) * 1) > 0)]
    return [
        Row(name, "first peak, kPa absolute", 2102, _peak(trace, kpa, 0, 0.1)[0], 0.03),
        Row(name, "second peak, kPa absolute", 2035, _peak(trace, kpa, 0.3, 0.5)[0], 0.06),
        Row(name, "third peak, kPa absolute", 1871, _peak(trace, kpa, 0.6, 0.85)[0]),
        Row(name, "second front, s", 0.388, fronts[fronts > 0.2][0], 0.07),
        Row(name, "third front, s", 0.729, fronts[fronts > 0.55][0]),
    ]


def adelaide_slow(**models):
    trace, name = _valve("adelaide", "slow", models), "Adelaide, 0.30 m/s"
    height, time = _peak(trace, trace.head, 0.1, 0.22)
    return [
        Row(name, "first peak, m", 61, _peak(trace, trace.head, 0, 0.1)[0]),
        Row(name, "collapse peak, m", 96, height, 0.08),
        Row(name, "its time, s", 0.184, time, 0.006 / 0.184),
    ]


def soares(**models):
    trace = _valve("soares", None, models)
    return [
        Row("Soares", "first peak, m", 99.3, _peak(trace, trace.head, 0, 0.04)[0], 0.015),
        Row("Soares", "peaks near 2 s, m", 58, _peak(trace, trace.head, 1.95, 2.05)[0], 5 / 58),
    ]


def cartagena(**overrides):
    cases = compare_cases(engine.load_rig("cartagena", overrides=overrides)).cases
    rows = []
    for address, quantity, scale in (
        ("links.narrow.flow", "flow, l/s", 1e3),
        ("sensors.transducer.first_surge", "first surge, bar", 1e-5),
    ):
        for name, case in cases.items():
            reading = case.readings[address]
            values = (reading.measured * scale, reading.model * scale)
            rows.append(Row(f"Cartagena, {name}", quantity, *values))
    return rows


def grid_spreads(**models):
    """How far Adelaide's first, second and collapse peaks move from 32 to 256 reaches."""
    peaks = []
    for reaches in GRIDS:
        step = ADELAIDE_TRAVEL / reaches
        fast, slow = (run(time_step=step, **models) for run in (adelaide_fast, adelaide_slow))
        peaks.append([fast[0].model, fast[1].model, slow[1].model])
    return np.max(peaks, axis=0) / np.min(peaks, axis=0) - 1


def main():
    print("| Experiment | Quantity | Measured | Ours | Error |\n|---|---|---|---|---|")
    for row in (*cartagena(), *adelaide_fast(), *adelaide_slow(), *soares()):
        numbers = f"{row.measured:.4g} | {row.model:.4g} | {row.error:+.1%}"
        print(f"| {row.experiment} | {row.quantity} | {numbers} |")
    print(
        "\n| Friction | Adelaide: first peak | second peak | second front | collapse peak ", end=""
    )
    print("| Soares: first peak | near 2 s |\n|---|---|---|---|---|---|---|")
    for friction in ("steady", "quasi-steady", "growing", "brunone", "convolution"):
        fast, slow = adelaide_fast(friction=friction), adelaide_slow(friction=friction)
        rows = (fast[0], fast[1], fast[3], slow[1], *soares(friction=friction))
        print(f"| `{friction}` | " + " | ".join(f"{row.error:+.1%}" for row in rows) + " |")
    print(
        "\n| From 32 to 256 reaches | First peak | Second peak | Collapse peak |\n|---|---|---|---|"
    )
    for label, models in (("The defaults", {}), ("`cavity_damping = 0`", {"cavity_damping": 0})):
        print(f"| {label} | " + " | ".join(f"{s:.1%}" for s in grid_spreads(**models)) + " |")


if __name__ == "__main__":
    main()
