"""Everything that is worked out about one steady flow."""

from dataclasses import dataclass, field
from functools import cached_property

from engine.analysis.compare.cases import CaseComparison, CaseRun, case_findings, compare_cases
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
from engine.analysis.paths import Route, chosen_route
from engine.analysis.problems import problem_message
from engine.core.errors import InputError
from engine.core.findings import Finding, worst_first
from engine.core.messages import N_
from engine.core.progress import Progress, unwatched
from engine.model.result_base import UNEXPORTED, Result
from engine.model.results import Loss, SteadyLink, SteadyNode, SteadyResult, SteadySensor
from engine.model.rig import Rig
from engine.steady import solve
from engine.steady.expansion import expand

QUICK_LINKS = 300
"""Past this many links, what takes many solutions of the network is done only when asked for."""


@dataclass(frozen=True)
class SteadyStudy(Result):
    """A steady flow. All but its first four parts are worked out when they are first read.

    `operating_points`, `cases` and `case_flows` are None where they are left out.
    """

    derived = ("loss_kinds", "balance", "path", "pumps", "operating_points", "cases", "case_flows")
    derived_series = ("grade_lines",)
    headline = ("nodes", "links", "sensors")

    nodes: dict[str, SteadyNode]
    links: dict[str, SteadyLink]
    sensors: dict[str, SteadySensor]
    losses: list[Loss]
    rig: Rig = field(metadata=UNEXPORTED, compare=False)
    steady: SteadyResult = field(metadata=UNEXPORTED, compare=False)
    """The solver's own result."""
    with_curves: bool = field(metadata=UNEXPORTED, compare=False)
    with_cases: bool = field(metadata=UNEXPORTED, compare=False)
    _route: Route | None = field(default=None, compare=False)

    @cached_property
    def _plain(self) -> tuple[Rig, SteadyResult]:
        """With its pipes' leaks as nodes, and the k of each valve that is given by its flow."""
        plain = expand(self.rig, curves=False).rig
        return plain, self.steady if plain is self.rig else solve.solve_steady(plain)

    @cached_property
    def balance(self) -> EnergyBalance:
        return energy_balance(*self._plain)

    @cached_property
    def loss_kinds(self) -> list[KindLoss]:
        return losses_by_kind(self.rig, self.steady)

    @cached_property
    def route(self) -> Route:
        return self._route or chosen_route(self.rig)

    @property
    def path(self) -> list[str]:
        """The nodes along the grade lines."""
        return list(self.route.nodes)

    @cached_property
    def grade_lines(self) -> GradeLines:
        return grade_lines(self.rig, self.steady, self.route)

    @cached_property
    def pumps(self) -> dict[str, PumpDuty]:
        return pump_duties(self.rig, self.steady)

    @cached_property
    def operating_points(self) -> list[OperatingPoint] | None:
        return self._trace_curves(unwatched)

    @property
    def comparison(self) -> CaseComparison | None:
        return self._cases[0]

    @property
    def cases(self) -> dict[str, CaseRun] | None:
        return self.comparison.cases if self.comparison else None

    @cached_property
    def case_flows(self) -> CaseFlows | None:
        return case_flows(self.rig, self.comparison) if self.comparison and self.cases else None

    @cached_property
    def findings(self) -> list[Finding]:
        """Those of this flow, and what else the rig's cases find."""
        return worst_first([*self.steady.findings, *self._cases[1]])

    @cached_property
    def _cases(self) -> tuple[CaseComparison | None, list[Finding]]:
        return self._run_cases(unwatched)

    def _trace_curves(self, progress: Progress) -> list[OperatingPoint] | None:
        return operating_points(*self._plain, progress) if self.with_curves else None

    def _run_cases(self, progress: Progress) -> tuple[CaseComparison | None, list[Finding]]:
        if not self.with_cases:
            return None, []
        try:
            comparison = compare_cases(self.rig, steady_only=True, progress=progress)
        except InputError as error:  # another case's fault must not cost this one its answer
            text = N_("The cases are left out. {reason}", reason=problem_message(error.problems[0]))
            return None, [Finding("cases_left_out", "warning", "cases", text)]
        return comparison, case_findings(self.rig, comparison.cases, self.steady.findings)

    def _work_out(self, progress: Progress) -> None:
        """Fill the caches of the slow parts now."""
        curves, cases = self.with_curves, self.with_cases
        vars(self).update(
            operating_points=self._trace_curves(lambda share: progress(share / (1 + cases))),
            _cases=self._run_cases(lambda share: progress((share + curves) / (1 + curves))),
        )
        for name in (*self.derived, *self.derived_series):
            getattr(self, name)


def solve_steady(
    rig: Rig,
    *,
    start: str | None = None,
    end: str | None = None,
    curves: bool | None = None,
    cases: bool | None = None,
    progress: Progress | None = None,
) -> SteadyStudy:
    """Heads, flows, losses and curves, with every valve and pump as it stands at t = 0.

    The grade lines run from the node `start` to the node `end`, by default along the main line.
    The system `curves` and the other `cases` take many more solutions, so by default a rig of over
    300 links leaves them out. Each part is worked out when it is first read; with `progress`, all
    are worked out at once, so that the work can be watched and cancelled.
    """
    route = None if start is None and end is None else chosen_route(rig, start, end)
    flow, small = solve.solve_steady(rig), len(rig.links) <= QUICK_LINKS
    curves, cases = (small if asked is None else asked for asked in (curves, cases))
    study = SteadyStudy(
        flow.nodes, flow.links, flow.sensors, flow.losses, rig, flow, curves, cases, route
    )
    if progress is not None:
        study._work_out(progress)
    return study
