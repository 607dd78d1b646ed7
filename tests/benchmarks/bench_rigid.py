"""The rigid column on a stiff drain, and the regime map."""

import engine
from engine.rigid.regimes import regime_map
from tests.benchmarks.timing import seconds


def _drain(kv, kf, duration=None, repeats=3):
    return seconds(lambda: engine.drain(kv=kv, kf=kf, split=0.7, duration=duration), repeats)


def measure() -> list[tuple[str, str, str, bool]]:
    mild, rows = _drain(20, 150), []
    for label, stiff in (
        ("K_f = 0, for the mild case's 15.2 time units", _drain(2e6, 0, 15.2)),
        ("K_f = 100, for the 4000 time units until empty", _drain(2e6, 100)),
        ("K_f = 0, for some 550 undamped swings until empty", _drain(2e6, 0, repeats=1)),
    ):
        measured = f"{stiff / mild:.1f}× ({stiff:.2f} s)"
        rows.append((f"Drain, K_v = 2e6, {label}", measured, "≤ 10× K_v = 20", stiff <= 10 * mild))
    reports = []
    mapping = seconds(lambda: regime_map(0.7, progress=reports.append), 1)
    measured = f"{mapping:.1f} s, {mapping / mild:.0f} mild runs; {len(reports)} progress reports"
    rows.append(("Regime map, 20×20", measured, "≤ 5 s", mapping <= 5))
    return rows
