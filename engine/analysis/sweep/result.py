"""What a sweep returns."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from engine.analysis.problems import problem_message
from engine.analysis.sweep.axis import SweepAxis
from engine.analysis.sweep.regression import Regression, regress
from engine.analysis.sweep.run import Output
from engine.core.arrays import Floats
from engine.core.errors import InputError, suggest
from engine.core.findings import Finding, worst_first
from engine.core.messages import N_
from engine.model.result_base import UNEXPORTED, Result, as_json


@dataclass(frozen=True)
class SweepRun(Result):
    """One run of a sweep. A failed run has an `error` and no results."""

    headline = ("set", "results", "error")

    set: dict[str, Any]
    sensors: dict[str, dict[str, float | None]]
    results: dict[str, float | None]
    error: str | None
    findings: list[Finding]
    """Its dangers and warnings, but for those of the rig's file, which the sweep gives once."""


@dataclass(frozen=True, eq=False)
class Sweep(Result):
    """Every run's results, and no time series. The last axis changes fastest."""

    derived = ("runs", "failed", "regressions")

    axes: list[SweepAxis] = field(metadata=UNEXPORTED)
    outputs: list[Output] = field(metadata=UNEXPORTED)
    """What was kept of each run; those that were asked for come first."""
    asked: int = field(metadata=UNEXPORTED)
    values: Floats = field(metadata=UNEXPORTED)
    """`[run, output]`; NaN where a run failed or has no such result."""
    errors: dict[int, str] = field(metadata=UNEXPORTED)
    run_findings: dict[int, Sequence[Finding]] = field(metadata=UNEXPORTED)
    rig_findings: Sequence[Finding] = field(metadata=UNEXPORTED)

    def __repr__(self) -> str:
        return f"<Sweep runs={len(self.values)} failed={self.failed}>"

    def settings(self) -> Iterable[tuple[Any, ...]]:
        return itertools.product(*(axis.values for axis in self.axes))

    def output(self, address: str) -> Output:
        known = {output.address: output for output in self.outputs}
        if address not in known:
            cause = N_("the sweep kept no such result")
            raise InputError(address, cause, suggest(address, known), code="result_not_kept")
        return known[address]

    def grid(self, address: str) -> Floats:
        """One result of every run, with one array axis for each varied input."""
        column = self.values[:, self.outputs.index(self.output(address))]
        return column.reshape([len(axis.values) for axis in self.axes])

    @cached_property
    def runs(self) -> list[SweepRun]:
        return [self._run(index, setting) for index, setting in enumerate(self.settings())]

    def _run(self, index: int, setting: Sequence[Any]) -> SweepRun:
        chosen = {axis.address: value for axis, value in zip(self.axes, setting, strict=True)}
        findings = list(self.run_findings.get(index, ()))
        run = SweepRun(chosen, {}, {}, self.errors.get(index), findings)
        values = as_json(self.values[index])
        for place, output in enumerate(self.outputs if run.error is None else ()):
            if output.steps[0] == "sensors":
                run.sensors.setdefault(output.steps[1], {})[output.steps[2]] = values[place]
            if output.steps[0] != "sensors" or place < self.asked:
                run.results[output.address] = values[place]
        return run

    @property
    def failed(self) -> int:
        return len(self.errors)

    @cached_property
    def given_outputs(self) -> list[Output]:
        """The results that at least one run gave."""
        return [self.outputs[i] for i in np.flatnonzero(np.isfinite(self.values).any(axis=0))]

    @property
    def main_outputs(self) -> list[Output]:
        """What was asked for; else the first sensor's surge, or whatever the rig has instead."""
        if self.asked:
            return self.outputs[: self.asked]
        ranked = [
            output
            for key in ("emptying_time", "first_surge", "max_pressure")
            for output in self.given_outputs
            if output.steps[-1] == key
        ]
        return (ranked or self.outputs)[:1]

    def regression(self, address: str) -> Regression | Finding:
        """The linear regression of any result that was kept, or else why there is none."""
        grid = self.grid(address)
        try:
            return regress(self.axes, grid, address)
        except InputError as error:
            text = N_("No regression of {reason}", reason=problem_message(error.problems[0]))
            return Finding("no_regression", "warning" if self.asked else "note", address, text)

    @cached_property
    def _regressed(self) -> list[Regression | Finding]:
        return [self.regression(output.address) for output in self.main_outputs]

    @property
    def regressions(self) -> dict[str, Regression]:
        """Those of the main results, where the runs allow one."""
        return {fit.result: fit for fit in self._regressed if isinstance(fit, Regression)}

    @cached_property
    def findings(self) -> list[Finding]:
        """How the values were read, which runs failed, and what the others found."""
        return worst_first(
            [
                *self.rig_findings,
                *(axis.reading for axis in self.axes if axis.reading),
                *self._failures(),
                *self._of_the_runs(),
                *(found for found in self._regressed if isinstance(found, Finding)),
            ]
        )

    def _failures(self) -> Iterator[Finding]:
        if self.errors:
            first = min(self.errors)
            text = N_(
                "{failed} of {total} runs failed. Run {run}: {reason}",
                failed=self.failed,
                total=len(self.values),
                run=first + 1,
                reason=self.errors[first],
            )
            yield Finding("runs_failed", "warning", None, text)

    def _of_the_runs(self) -> Iterator[Finding]:
        """One of each kind, the commonest first. It keeps the code that it has in its run."""
        kinds: dict[tuple[str, str], dict[int, Finding]] = {}
        for index, findings in sorted(self.run_findings.items()):
            for found in findings:
                kinds.setdefault((found.code, found.severity), {}).setdefault(index, found)
        for by_run in sorted(kinds.values(), key=len, reverse=True):
            index, found = next(iter(by_run.items()))
            text = N_(
                "In {count} of {total} runs, as in run {run}: {finding}",
                count=len(by_run),
                total=len(self.values),
                run=index + 1,
                finding=found.text,
            )
            yield replace(found, text=text)
