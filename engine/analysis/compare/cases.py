"""A rig's cases against what was measured in them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from engine.analysis.paths import main_line
from engine.core.address import flatten, join_address
from engine.core.errors import InputError, suggest
from engine.core.messages import listed
from engine.core.progress import Progress, unwatched
from engine.core.units import FLOW
from engine.model.build import in_case
from engine.model.locate import locate
from engine.model.result_base import as_json
from engine.model.results import ResultKey, SteadyResult, TransientResult, parse_result_value
from engine.model.rig import Rig
from engine.steady.solve import solve_steady


@dataclass(frozen=True)
class Reading:
    """One result in one case, as predicted and as measured."""

    key: ResultKey
    model: float
    measured: float

    @property
    def error(self) -> float | None:
        return relative_error(self.model, self.measured)


@dataclass(frozen=True)
class CaseRun:
    """One case: its rig, its steady flow, and its readings by address."""

    rig: Rig
    steady: SteadyResult
    readings: dict[str, Reading]


@dataclass(frozen=True)
class CaseComparison:
    cases: dict[str, CaseRun]
    warnings: list[str] = field(default_factory=list)

    @property
    def keys(self) -> dict[str, ResultKey]:
        """Every result that some case measures, by address."""
        runs = self.cases.values()
        return {address: item.key for run in runs for address, item in run.readings.items()}

    def as_json(self) -> dict[str, Any]:
        """`cases.C."ADDRESS".{model,measured,error}`, and the warnings."""
        cases = {
            name: {
                address: {"model": item.model, "measured": item.measured, "error": item.error}
                for address, item in run.readings.items()
            }
            for name, run in self.cases.items()
        }
        return {"cases": as_json(cases), "warnings": self.warnings}


def relative_error(model: float | None, measured: float | None) -> float | None:
    """model/measured − 1, which a measurement of zero does not have.

    >>> relative_error(3, 4), relative_error(3, 0)
    (-0.25, None)
    """
    return model / measured - 1 if measured and model is not None else None


def measurements(rig: Rig, case: str) -> list[tuple[ResultKey, float]]:
    """What was measured in a case, in SI."""
    if case not in rig.cases:
        raise InputError("cases", f'no case "{case}"', suggest(case, rig.cases))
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
    warned: dict[str, list[str]] = {}
    for done, name in enumerate(chosen):

        def report(share: float, done: int = done) -> None:
            progress((done + share) / len(chosen))

        report(0.0)
        measured = [item for item in measurements(rig, name) if item[0].steady or not steady_only]
        with _naming(name):
            cases[name], warned[name] = _run_case(in_case(rig, name), measured, report)
    return CaseComparison(cases, [*_masked(rig, chosen), *_gathered(warned)])


def _gathered(warned: dict[str, list[str]]) -> Iterator[str]:
    """Each warning once. Those that start alike differ in their figures, so one stands for all."""
    alike: dict[str, dict[str, list[str]]] = {}
    for case, texts in warned.items():
        for text in texts:
            alike.setdefault(" ".join(text.split()[:6]), {}).setdefault(case, []).append(text)
    for by_case in alike.values():
        (first, texts), *others = by_case.items()
        if len(by_case) == len(warned) > 1 and all(found == texts for _, found in others):
            yield from texts
            continue
        likewise = f" Likewise in {listed([case for case, _ in others])}." if others else ""
        yield f"{first}: {' '.join(texts)}{likewise}"


def flow_key(comparison: CaseComparison) -> ResultKey:
    """The flow that stands for a case: the first one measured, or else the supply's."""
    measured = (key for key in comparison.keys.values() if key.steps[-1] == "flow")
    if key := next(measured, None):
        return key
    first = next(iter(comparison.cases.values()))
    return ResultKey(("links", main_line(first.rig).legs[0].link, "flow"), FLOW, steady=True)


def _masked(rig: Rig, names: Iterable[str]) -> Iterator[str]:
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
            yield f"The override of {slot.address} replaces the value that the cases set."


def _run_case(
    rig: Rig, measured: list[tuple[ResultKey, float]], progress: Progress
) -> tuple[CaseRun, list[str]]:
    transient: TransientResult | None = None
    if not all(key.steady for key, _ in measured):
        from engine.transient.simulate import simulate

        transient = simulate(rig, progress=progress)
    steady = (transient and transient.steady) or solve_steady(rig)
    readings = {
        key.address: Reading(key, key.read(steady if key.steady else transient or steady), value)
        for key, value in measured
    }
    return CaseRun(rig, steady, readings), (transient or steady).warnings


@contextmanager
def _naming(case: str) -> Iterator[None]:
    """Say in which case a fault arose."""
    try:
        yield
    except InputError as error:
        prefix = join_address("cases", case)
        problems = [replace(p, place=f"{prefix}: {p.place}".rstrip(": ")) for p in error.problems]
        raise InputError.of(problems, error.file) from None
