"""A steady study as named views, which the command, the tab and the report share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from engine.analysis.curves.study import SteadyStudy
from engine.core.messages import N_, sentences
from engine.model.display import Chart, Table
from engine.views import curve as curve_views
from engine.views import loss as loss_views
from engine.views.cases import cases_tables

VIEWS = (
    "losses",
    "kinds",
    "balance",
    "nodes",
    "links",
    "grades",
    "system",
    "pumps",
    "ranges",
    "cases",
)
CURVE_VIEWS = ("system", "pumps", "ranges")
"""The views that need the study's operating points."""


@dataclass(frozen=True)
class View:
    """What people are shown, and the `data` table that a file gets. If empty, `absent` says why."""

    blocks: Sequence[Table | Chart] = ()
    data: Table | None = None
    absent: str = ""

    @property
    def tables(self) -> list[Table]:
        return [block for block in self.blocks if isinstance(block, Table)]

    @property
    def charts(self) -> list[Chart]:
        return [block for block in self.blocks if isinstance(block, Chart)]

    @property
    def exported(self) -> list[Table | Chart]:
        return [self.data, *self.charts] if self.data else list(self.blocks)


def steady_blocks(study: SteadyStudy) -> list[Table | Chart]:
    """Every table in full, and every chart. The losses come first."""
    return [block for name in VIEWS for block in steady_view(study, name).exported]


def steady_view(study: SteadyStudy, name: str) -> View:
    """One of `VIEWS`."""
    match name:
        case "losses":
            return View([loss_views.loss_table(study)], loss_views.loss_table(study, full=True))
        case "kinds":
            return View([loss_views.kind_table(study)])
        case "balance":
            return View([loss_views.balance_table(study)])
        case "nodes":
            return View([loss_views.node_table(study)])
        case "links":
            return View([loss_views.link_table(study)])
        case "grades":
            return View([loss_views.grade_chart(study)], loss_views.grade_table(study))
        case "cases":
            return _cases(study)
    return _curves(study, name)


def _curves(study: SteadyStudy, name: str) -> View:
    points = study.operating_points or []
    if name == "system":
        if not points:
            return View(absent=N_("No supply or pump drives a flow, so there is no system curve."))
        charts = map(curve_views.system_chart, points)
        return View(
            [curve_views.operating_table(points), *charts], curve_views.system_table(points)
        )
    if not study.pumps:
        return View(absent=N_("The rig has no pumps."))
    if name == "pumps":
        return View([curve_views.pump_table(study), *curve_views.pump_charts(study)])
    if not any(point.ranges for point in points):
        return View(absent=N_("No pumps run in series or in parallel, so there are no ranges."))
    return View([curve_views.range_table(points)])


def _cases(study: SteadyStudy) -> View:
    if study.comparison is None or study.case_flows is None:
        return View(
            absent=N_("A case has no solution.") if study.rig.cases else N_("The rig has no cases.")
        )
    flows = study.case_flows
    chart = curve_views.case_flow_chart(flows)
    others = cases_tables(study.comparison, leave_out=flows.address)
    return View([curve_views.case_flow_table(flows), *others, *([chart] if chart else [])])


def abridged(table: Table, most: int, kept: int, cure: str = "") -> Table:
    """A table of over `most` rows, cut to the `kept` that matter most, and saying so."""
    if len(table.rows) <= most:
        return table
    rows: list[Any] = list(table.rows)
    sizes = {"count": len(rows), "kept": kept}
    said = N_("Of {count} rows, these are the first {kept}.", **sizes)
    rankings = {
        "share": N_("Of {count} rows, these are the {kept} with the largest share.", **sizes),
        "pressure": N_("Of {count} rows, these are the {kept} with the lowest pressure.", **sizes),
        "speed": N_("Of {count} rows, these are the {kept} with the highest speed.", **sizes),
    }
    for role, text in rankings.items():
        if (at := table.place_of(role)) is not None:
            rows.sort(key=lambda row: row[at] if role == "pressure" else -abs(row[at] or 0.0))
            said = text
            break
    total = N_("The total is of all.") if table.total else ""
    return replace(table, rows=rows[:kept], note=sentences(said, total, cure, table.note))


def bar_lengths(table: Table) -> list[float]:
    """Each row's share over the largest; none for a table with no shares."""
    if (index := table.place_of("share")) is None:
        return []
    shares = [max(float(row[index] or 0.0), 0.0) for row in table.rows]
    largest = max(shares, default=0.0) or 1.0
    return [share / largest for share in shares]
