"""The two-line problem and its regime map, as tables and charts."""

import numpy as np

from engine.core.findings import worst_first
from engine.core.formatting import SHARE, format_number
from engine.core.messages import N_, joined, result_term, sentences
from engine.core.units import NUMBER
from engine.model.display import Chart, Column, HeatMap, Series, Table
from engine.rigid.drain import DrainResult
from engine.rigid.regimes import RegimeMap
from engine.rigid.two_lines import TwoLines

_KV, _KF, _TIME = (Column(name, NUMBER) for name in ("K_v", "K_f", N_("time")))
_EMPTYING, _REVERSE = Column(N_("emptying time"), NUMBER), Column(N_("reverse speed"), SHARE)


def drain_blocks(drain: DrainResult) -> list[Table | Chart | HeatMap | str]:
    """The case in words and a table; then its charts, or else the maps."""
    blocks: list[Table | Chart | HeatMap | str] = []
    if lines := drain.lines:
        blocks += [_summary(drain, lines), columns_table(drain)]
    if drain.map:
        return blocks + [draw(drain.map, lines, N_("this case")) for draw in PICTURES.values()]
    return [*blocks, *drain_charts(drain)]


def drain_data(drain: DrainResult) -> list[Table]:
    """The long tables, which lead an export: the map's cells and the time series."""
    mapped = [map_table(drain.map)] if drain.map else []
    return [*mapped, *([drain_series(drain)] if drain.lines else [])]


def _summary(drain: DrainResult, case: TwoLines) -> str:
    kv, kf, split = map(format_number, (case.kv, case.kf, case.split))
    given = N_(
        "Two lines, one drain: K_v = {kv}, K_f = {kf}, split {split}.", kv=kv, kf=kf, split=split
    )
    time, regime = drain.emptying_time, N_("The regime is normal: no reverse flow.")
    end = "" if time is None else N_("Empty at t = {time:.4g}.", time=time)
    if drain.regime == "oscillating":
        regime = N_("The regime is oscillating: a column flows backwards.")
    notes = (found.text for found in worst_first(drain.findings) if found.severity == "note")
    return joined("\n", [given, sentences(end, regime), *notes])


def columns_table(drain: DrainResult) -> Table:
    names = (N_("starting length"), N_("top speed"), N_("lowest velocity"), N_("runs out at"))
    values = (drain.top_speeds, drain.lowest_velocities, drain.column_emptying_times)
    return Table(
        N_("Columns"),
        [Column(N_("column")), *(Column(name, NUMBER) for name in names)],
        list(zip("12", (drain.split, 1 - drain.split), *values, strict=True)),
        note=N_("Lengths are over L₀, the sum of the two, and times over √(L₀/(2g·sin θ))."),
    )


def drain_charts(drain: DrainResult) -> list[Chart]:
    return [
        Chart(
            title,
            _TIME,
            Column(name, NUMBER),
            [
                Series(N_("column {number}", number=n), drain.time, values)
                for n, values in enumerate(pair, start=1)
            ],
        )
        for title, name, pair in (
            (N_("Velocities"), N_("velocity"), drain.velocities),
            (N_("Column lengths"), N_("length"), drain.lengths),
        )
    ]


def drain_series(drain: DrainResult) -> Table:
    names = (N_("length 1"), N_("length 2"), N_("velocity 1"), N_("velocity 2"))
    rows = np.column_stack([drain.time, *drain.lengths, *drain.velocities])
    return Table(N_("Time series"), [_TIME, *(Column(name, NUMBER) for name in names)], rows)


def _marks(found: RegimeMap, marked: TwoLines | None, label: str) -> list[tuple[float, float, str]]:
    """A case beyond the axes, such as one with no friction, is marked at the edge."""
    if marked is None:
        return []
    kv = float(np.clip(marked.kv, found.kv[0], found.kv[-1]))
    kf = float(np.clip(marked.kf, found.kf[0], found.kf[-1]))
    within = (kv, kf) == (marked.kv, marked.kf)
    return [(kv, kf, label if within else N_("{case} (past the edge)", case=label))]


def regime_picture(found: RegimeMap, marked: TwoLines | None = None, label: str = "") -> HeatMap:
    shares = np.where(np.array(found.regime) == "oscillating", found.reverse_share, np.nan)
    title = N_("Oscillating at split {split}; blank is normal", split=format_number(found.split, 3))
    marks = _marks(found, marked, label)
    return HeatMap(title, _KV, _KF, _REVERSE, found.kv, found.kf, shares, marks)


def emptying_picture(found: RegimeMap, marked: TwoLines | None = None, label: str = "") -> HeatMap:
    title = N_("Emptying at split {split}", split=format_number(found.split, 3))
    marks = _marks(found, marked, label)
    return HeatMap(title, _KV, _KF, _EMPTYING, found.kv, found.kf, found.emptying_time, marks)


def map_table(found: RegimeMap) -> Table:
    rows = [
        (
            kv,
            kf,
            found.emptying_time[j, i],
            found.reverse_share[j, i],
            result_term(found.regime[j][i]),
        )
        for j, kf in enumerate(found.kf.tolist())
        for i, kv in enumerate(found.kv.tolist())
    ]
    return Table(N_("Regime map"), [_KV, _KF, _EMPTYING, _REVERSE, Column(N_("regime"))], rows)


PICTURES = {"regimes": regime_picture, "emptying": emptying_picture}
