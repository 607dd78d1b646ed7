"""A rig's cases against what was measured in them."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from engine.analysis.paths import main_line
from engine.core.address import flatten, join_address
from engine.core.errors import InputError, suggest
from engine.core.findings import Finding
from engine.core.messages import N_, listed
from engine.core.progress import Progress, unwatched
from engine.core.units import FLOW
from engine.model.build import in_case
from engine.model.locate import locate
from engine.model.result_base import UNEXPORTED, Exported, Result
from engine.model.results import ResultKey, SteadyResult, TransientResult, parse_result_value
from engine.model.rig import Rig
from engine.steady.solve import solve_steady


@dataclass(frozen=True)
class Reading(Exported):
    """One result in one case, as predicted and as measured."""

    derived = ("error",)

    key: ResultKey = field(metadata=UNEXPORTED)
    model: float
    measured: float

    @property
    def error(self) -> float | None:
        return relative_error(self.model, self.measured)


@dataclass(frozen=True, eq=False, repr=False)
class CaseRun(Mapping[str, Reading]):
    """One case's readings by address, with the rig and the steady flow that gave them."""

    rig: Rig
    steady: SteadyResult
    readings: dict[str, Reading]
    findings: list[Finding]

    def __getitem__(self, address: str) -> Reading:
        return self.readings[address]

    def __iter__(self) -> Iterator[str]:
        return iter(self.readings)

    def __len__(self) -> int:
        return len(self.readings)

    def __repr__(self) -> str:
        return repr(self.readings)

    def to_dict(self) -> dict[str, Any]:
        return {address: reading.to_dict() for address, reading in self.items()}


@dataclass(frozen=True)
class CaseComparison(Result):
    """`cases[CASE][ADDRESS]` has `model`, `measured` and `error`."""

    headline = ("cases",)

    cases: dict[str, CaseRun]
    findings: list[Finding] = field(default_factory=list)

    @property
    def keys(self) -> dict[str, ResultKey]:
        """Every result that some case measures, by address."""
        runs = self.cases.values()
        return {address: item.key for run in runs for address, item in run.readings.items()}


def relative_error(model: float | None, measured: float | None) -> float | None:
    """model/measured − 1, which a measurement of zero, or next to zero, does not have.

    >>> relative_error(3, 4), relative_error(3, 0)
    (-0.25, None)
    """
    if not measured or model is None or abs(model) > 1000 * abs(measured):
        return None
    return model / measured - 1


def measurements(rig: Rig, case: str) -> list[tuple[ResultKey, float]]:
    """What was measured in a case, in SI."""
    if case not in rig.cases:
        cause = N_('no case "{name}"', name=case)
        raise InputError("cases", cause, suggest(case, rig.cases), code="unknown_case")
    return [parse_result_value(rig, *entry) for entry in flatten(rig.cases[case].measured)]


def compare_cases(
    rig: Rig,
    names: Iterable[str] | None = None,
    *,
    steady_only: bool = False,
    progress: Progress = unwatched,
) -> CaseComparison:
    """Run the named cases, or all of them, with the rig's overrides on top of each.

    A transient is run only for a case that measures one, and never with `steady_only`.
    """
    chosen = list(rig.cases if names is None else names)
    cases: dict[str, CaseRun] = {}
    for done, name in enumerate(chosen):

        def report(share: float, done: int = done) -> None:
            progress((done + share) / len(chosen))

        report(0.0)
        measured = [item for item in measurements(rig, name) if item[0].steady or not steady_only]
        with _naming(name):
            cases[name] = _run_case(in_case(rig, name), measured, report)
    return CaseComparison(cases, case_findings(rig, cases))


def case_findings(
    rig: Rig, cases: Mapping[str, CaseRun], known: Collection[Finding] = ()
) -> list[Finding]:
    """What the cases found that is not `known`. Where only figures differ, one stands for all."""
    alike: dict[tuple[str, str, str | None], dict[str, list[Finding]]] = {}
    for case, run in cases.items():
        for found in run.findings:
            if found not in known:
                kind = found.code, found.severity, found.place
                alike.setdefault(kind, {}).setdefault(case, []).append(found)
    gathered = list(_masked(rig, cases))
    for by_case in alike.values():
        (first, findings), *others = by_case.items()
        if len(by_case) == len(cases) > 1 and all(same == findings for _, same in others):
            gathered += findings
        else:
            gathered += [_in_cases(found, first, list(by_case)[1:]) for found in findings]
    return gathered


def _in_cases(found: Finding, case: str, others: list[str]) -> Finding:
    if not others:
        return replace(found, text=N_("{case}: {finding}", case=case, finding=found.text))
    text = N_(
        "{case}: {finding} Likewise in {others}.",
        case=case,
        finding=found.text,
        others=listed(others),
    )
    return replace(found, text=text)


def flow_key(comparison: CaseComparison) -> ResultKey:
    """The flow that stands for a case: the first one measured, or else the supply's."""
    measured = (key for key in comparison.keys.values() if key.steps[-1] == "flow")
    if key := next(measured, None):
        return key
    first = next(iter(comparison.cases.values()))
    return ResultKey(("links", main_line(first.rig).legs[0].link, "flow"), FLOW, steady=True)


def _masked(rig: Rig, names: Iterable[str]) -> Iterator[Finding]:
    """An override of the very value that tells the cases apart spoils the comparison."""
    if not rig.origin.overrides:
        return
    data = rig.origin.data
    addresses = (address for name in names for address, _ in flatten(rig.cases[name].set))
    slots = [locate(data, address) for address in addresses]
    for address in rig.origin.overrides:
        slot = locate(data, address)
        alike = (slot.name, *slot.owner.rivals(slot.name))
        if any(other.path == slot.path and other.name in alike for other in slots):
            text = N_(
                "The override of {place} replaces the value that the cases set.", place=slot.address
            )
            yield Finding("override_masks_cases", "warning", slot.address, text)


def _run_case(rig: Rig, measured: list[tuple[ResultKey, float]], progress: Progress) -> CaseRun:
    transient: TransientResult | None = None
    if not all(key.steady for key, _ in measured):
        from engine.transient.simulate import simulate

        transient = simulate(rig, progress=progress)
    steady = (transient and transient.steady) or solve_steady(rig)
    readings = {
        key.address: Reading(key, key.read(steady if key.steady else transient or steady), value)
        for key, value in measured
    }
    return CaseRun(rig, steady, readings, (transient or steady).findings)


@contextmanager
def _naming(case: str) -> Iterator[None]:
    """Say in which case a fault arose."""
    try:
        yield
    except InputError as error:
        prefix = join_address("cases", case)
        problems = [replace(p, place=f"{prefix}: {p.place}".rstrip(": ")) for p in error.problems]
        raise InputError.of(problems, error.file) from None
