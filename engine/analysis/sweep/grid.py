"""A rig run for every combination of some inputs' values."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from engine.analysis.parameters import require_distinct, slots_at
from engine.analysis.sweep.parallel import run_all, will_fork
from engine.analysis.sweep.run import Outcome, Output, SweepRunner, outputs_of, rig_with
from engine.analysis.sweep.values import parse_values, require_size
from engine.core import limits
from engine.core.arrays import Floats
from engine.core.errors import Cancelled, InputError, suggest
from engine.core.progress import Progress, unwatched
from engine.core.units import Dimension, parse_quantity
from engine.model.result_base import as_json
from engine.model.rig import Rig
from engine.transient.added_sensors import with_lasting_sensors

_MOST_WARNINGS = 5


@dataclass(frozen=True)
class SweepAxis:
    """One varied input. Without a dimension its values are names, switches, counts or tables."""

    address: str
    addresses: tuple[str, ...]
    dimension: Dimension | None
    values: list[Any]
    note: str = ""

    @property
    def numeric(self) -> bool:
        return all(type(value) in (int, float) for value in self.values)


@dataclass(frozen=True)
class SweepRun:
    """One run of a sweep, as the JSON has it. A failed run has an `error` and no results."""

    set: dict[str, Any]
    sensors: dict[str, dict[str, float | None]]
    results: dict[str, float | None]
    error: str | None
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Sweep:
    """Every run's results, and no time series. The last axis changes fastest."""

    axes: list[SweepAxis]
    outputs: list[Output]
    """What was kept of each run; those that were asked for come first."""
    asked: int
    values: Floats
    """`[run, output]`; NaN where a run failed or has no such result."""
    errors: dict[int, str]
    run_warnings: dict[int, Sequence[str]]
    notes: Sequence[str] = ()

    def settings(self) -> Iterable[tuple[Any, ...]]:
        return itertools.product(*(axis.values for axis in self.axes))

    def output(self, address: str) -> Output:
        known = {output.address: output for output in self.outputs}
        if address not in known:
            raise InputError(address, "the sweep kept no such result", suggest(address, known))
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
        warnings = list(self.run_warnings.get(index, ()))
        run = SweepRun(chosen, {}, {}, self.errors.get(index), warnings)
        values = as_json(self.values[index])
        for place, output in enumerate(self.outputs if run.error is None else ()):
            if output.steps[0] == "sensors":
                run.sensors.setdefault(output.steps[1], {})[output.steps[2]] = values[place]
            if output.steps[0] != "sensors" or place < self.asked:
                run.results[output.address] = values[place]
        return run

    @property
    def warnings(self) -> list[str]:
        """How the values were read, which runs failed, and the commonest warnings of the rest."""
        total = len(self.values)
        found = [*self.notes, *(axis.note for axis in self.axes if axis.note)]
        if self.errors:
            first = min(self.errors)
            count = f"{len(self.errors)} of {total} runs failed"
            found.append(f"{count}. Run {first + 1}: {self.errors[first]}")
        first_of: dict[str, str] = {}
        counts: Counter[str] = Counter()
        for index, warnings in sorted(self.run_warnings.items()):
            for kind, text in {_kind(w): w for w in warnings}.items():
                first_of.setdefault(kind, f"as in run {index + 1}: {text}")
                counts[kind] += 1
        common = counts.most_common(_MOST_WARNINGS)
        return found + [f"In {count} of {total} runs, {first_of[kind]}" for kind, count in common]


def _kind(warning: str) -> str:
    """Warnings of one kind open with the same words; their numbers and places then differ."""
    return " ".join([word for word in warning.split() if not word.lstrip("-")[:1].isdigit()][:5])


def sweep(
    rig: Rig,
    vary: Mapping[str, Any] | Sequence[tuple[str, Any]],
    *,
    results: Sequence[str] = (),
    executor: Executor | None = None,
    workers: int | None = None,
    progress: Progress = unwatched,
) -> Sweep:
    """Run the rig for every combination of the values in `vary`, which is keyed by address.

    Values are a sequence, or text such as "10 ms; 20 ms" or "10 ms:50 ms:9". Each run keeps its
    sensors' figures and the `results` named; if those are all steady, no transient is run. The runs
    go to `executor`, or else to `workers` cores, by default all. A failed run is recorded as such.
    """
    pairs = list(vary.items() if isinstance(vary, Mapping) else vary)
    if not pairs:
        raise InputError("", "nothing is varied", "Give an address and its values.")
    if workers is not None and workers < 1:
        raise InputError("workers", "it must be at least 1", "Leave it out to use every core.")
    axes = [_axis(rig, address, values) for address, values in pairs]
    require_distinct(rig, [(axis.address, axis.addresses) for axis in axes])
    rig = with_lasting_sensors(rig, _typical(rig, axes))
    outputs, asked = outputs_of(rig, results)
    count = math.prod(len(axis.values) for axis in axes)
    _require_room(count, len(outputs))

    runner = SweepRunner(rig, [axis.addresses for axis in axes], outputs)
    done = Sweep(
        axes,
        outputs,
        asked,
        np.full((count, len(outputs)), np.nan),
        {},
        {},
        list(map(str, rig.origin.findings)),
    )
    if executor is None and workers != 1 and count > 1 and will_fork():
        _warm_up(runner, next(iter(done.settings())))
    outcomes = run_all(
        runner, iter(done.settings()), count, executor=executor, workers=workers, progress=progress
    )
    with closing(outcomes):  # so that Ctrl-C here stops the workers too
        for index, outcome in outcomes:
            _record(done, index, outcome)
    if len(done.errors) == count:
        raise InputError("", f"Every run failed. The first: {done.errors[0]}")
    return done


def _axis(rig: Rig, address: str, given: Any) -> SweepAxis:
    slots = slots_at(rig, address)
    slot, address, note = slots[0], address.strip(), ""
    dimension = slot.quantity.dimension if slot.quantity else None
    if isinstance(given, str):
        values, note = parse_values(given, dimension, address)
    elif isinstance(given, Iterable):
        values = list(itertools.islice(given, limits.SWEEP_RUNS + 1))
        require_size(len(values), address)
        values = [
            parse_quantity(v, dimension, address) if dimension else as_json(v) for v in values
        ]
    else:
        values = []
    if not values:
        raise InputError(address, "there are no values", "Give a list of them.")
    return SweepAxis(address, tuple(slot.address for slot in slots), dimension, values, note)


def _typical(rig: Rig, axes: Sequence[SweepAxis]) -> Rig:
    """The middle run's rig: the varied values may be what makes anything move."""
    middle = [axis.values[len(axis.values) // 2] for axis in axes]
    try:
        return rig_with(rig, [axis.addresses for axis in axes], middle)
    except InputError:
        return rig


def _require_room(runs: int, outputs: int) -> None:
    require_size(runs, "sweep")
    if runs * outputs > limits.OUTPUT_VALUES:
        cause = f"{runs} runs of {outputs} results are more than {limits.OUTPUT_VALUES} values"
        raise InputError("sweep", cause, "Give fewer values, or remove sensors.")


def _warm_up(runner: SweepRunner, setting: Sequence[Any]) -> None:
    """Start a run and drop it once it is under way: forked workers then inherit a loaded solver."""

    def until_under_way(share: float) -> None:
        if share > 0:
            raise Cancelled

    with suppress(Cancelled):
        runner(setting, until_under_way)


def _record(done: Sweep, index: int, outcome: Outcome | Exception) -> None:
    if isinstance(outcome, Exception):
        done.errors[index] = f"its worker was lost ({type(outcome).__name__}: {outcome})"
    elif outcome.error:
        done.errors[index] = outcome.error
    else:
        done.values[index] = outcome.values
        if own := [text for text in outcome.warnings if text not in done.notes]:
            done.run_warnings[index] = own
