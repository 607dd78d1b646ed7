"""Everything that is worked out about one steady flow."""

from dataclasses import dataclass, field
from typing import Any

from engine.analysis.compare.cases import CaseComparison, compare_cases
from engine.analysis.curves.energy import (
    EnergyBalance,
    GradeLines,
    KindLoss,
    energy_balance,
    grade_lines,
    losses_by_kind,
)
from engine.analysis.curves.pumps import PumpDuty, pump_duties
from engine.analysis.curves.shortcut import CaseFlows, case_flows
from engine.analysis.curves.system import OperatingPoint, operating_points
from engine.analysis.paths import Route, main_line
from engine.core.errors import InputError
from engine.core.progress import Progress, unwatched
from engine.model.result_base import as_json
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.steady.solve import solve_steady

QUICK_LINKS = 300
"""Past this many links, what takes many solutions of the network is done only when asked for."""


@dataclass(frozen=True, eq=False)
class SteadyStudy:
    """`operating_points` and `comparison` are None where they were not asked for."""

    rig: Rig
    steady: SteadyResult
    balance: EnergyBalance
    kinds: list[KindLoss]
    route: Route
    grades: GradeLines
    pumps: dict[str, PumpDuty]
    operating_points: list[OperatingPoint] | None = None
    comparison: CaseComparison | None = None
    case_flows: CaseFlows | None = None
    warnings: list[str] = field(default_factory=list)

    def holds(self, *, curves: bool, cases: bool) -> bool:
        """Whether it has these parts, so that it need not be worked out again."""
        lacking = (curves and self.operating_points is None, cases and self.comparison is None)
        return not any(lacking)

    def as_json(self, series: bool = False) -> dict[str, Any]:
        """The steady result's keys, and the study's. Curves are left out without `series`."""
        pumps, points = as_json(self.pumps), as_json(self.operating_points)
        if not series:
            for item in (*pumps.values(), *(points or ())):
                for curve in ("curve", "system", "available"):
                    item.pop(curve, None)
        return {
            **as_json(self.steady),
            "loss_kinds": as_json(self.kinds),
            "balance": as_json(self.balance),
            "path": list(self.route.nodes),
            **({"grade_lines": as_json(self.grades)} if series else {}),
            "pumps": pumps,
            "operating_points": points,
            "cases": self.comparison.as_json()["cases"] if self.comparison else None,
            "case_flows": as_json(self.case_flows),
            "warnings": self.warnings,
        }


def study_steady(
    rig: Rig,
    route: Route | None = None,
    *,
    curves: bool = True,
    cases: bool = True,
    progress: Progress = unwatched,
) -> SteadyStudy:
    """Solve a rig, with its system curves and all its cases unless they are declined."""
    steady, route = solve_steady(rig), route or main_line(rig)
    warnings, points, comparison = list(steady.warnings), None, None
    if curves:
        points = operating_points(rig, steady, lambda share: progress(share * (1 - cases / 2)))
    if cases:
        try:
            comparison = compare_cases(
                rig,
                steady_only=True,
                progress=lambda share: progress((share + curves) / (1 + curves)),
            )
        except InputError as error:  # another case's fault must not cost this one its answer
            warnings.append(f"The cases are left out. {error.problems[0]}")
        else:
            own = tuple(steady.warnings)
            warnings += [text for text in comparison.warnings if not text.endswith(own)]
    return SteadyStudy(
        rig,
        steady,
        energy_balance(rig, steady),
        losses_by_kind(rig, steady),
        route,
        grade_lines(rig, steady, route),
        pump_duties(rig, steady),
        points,
        comparison,
        case_flows(rig, comparison) if comparison and comparison.cases else None,
        warnings,
    )
