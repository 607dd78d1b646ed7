"""Making a sweep's runs: on one grid and duration if the checks allow it, and else one by one."""

import itertools
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import reduce
from statistics import median
from typing import Any

import numpy as np

from engine.analysis.holding import AGREEMENT, Hold, sets_a_choice
from engine.analysis.sweep.result import Sweep
from engine.analysis.sweep.run import Outcome, SweepRunner
from engine.core.messages import N_
from engine.core.progress import Progress, part_of

Spread = Callable[..., Generator[tuple[int, Outcome | Exception], None, None]]
"""`run_all`, with its workers chosen."""
_MOST_CORNERS = 8
# A checked run costs a few of its last, so holding does not pay if it takes more steps than this.
_DEAREST = 4.0


def fill(done: Sweep, runner: SweepRunner, spread: Spread, progress: Progress) -> None:
    settings, count = list(done.settings()), len(done.values)

    def run(task: SweepRunner, indices: Sequence[int], low: float, high: float) -> list[Any]:
        """Keeps the runs' results, and returns their choices."""
        items, holds = (settings[index] for index in indices), set()
        outcomes = spread(task, items, len(indices), progress=part_of(progress, low, high))
        with closing(outcomes):  # so that Ctrl-C here stops the workers too
            for place, outcome in outcomes:
                _record(done, indices[place], outcome)
                holds.add(outcome.hold if isinstance(outcome, Outcome) else None)
        return [hold for hold in holds if hold]

    pilots, every = _outermost(done), range(count)
    steady = all(output.steady for output in done.outputs)
    if steady or count <= len(pilots) or any(sets_a_choice(a.addresses) for a in done.axes):
        run(runner, every, 0, 1)
        return
    begun = min(3 * len(pilots) / count, 0.4)
    if hold := _one_for_all(run(runner, pilots, 0, begun)):
        checked = {index: done.values[index].copy() for index in pilots}
        run(replace(runner, hold=hold), every, begun, 0.95)
        held, findings = done.values.copy(), dict(done.run_findings)
        worst = [index for index in _worst(done) if index not in checked]
        run(runner, worst, 0.95, 0.96)
        checked |= {index: done.values[index].copy() for index in worst}
        if all(_agree(done, held[index], values) for index, values in checked.items()):
            done.values[worst] = held[worst]
            done.run_findings.update({i: findings[i] for i in worst if i in findings})
            return
        run(runner, every, 0.96, 1)
    else:
        run(runner, [index for index in every if index not in pilots], begun, 1)


def _outermost(done: Sweep) -> list[int]:
    """The runs at the corners and in the middle. The grid that serves them should serve all."""
    shape = [len(axis.values) for axis in done.axes]
    corners = list(itertools.product(*({0, size - 1} for size in shape)))
    if len(corners) > _MOST_CORNERS:
        corners = [min(corners), max(corners)]
    places = [*corners, tuple(size // 2 for size in shape)]
    return sorted({int(np.ravel_multi_index(place, shape)) for place in places})


def _one_for_all(holds: Sequence[Hold]) -> Hold | None:
    if len({hold.choices.method for hold in holds}) != 1 or holds[0].choices.method != "moc":
        return None
    common = reduce(Hold.covering, holds)
    return common if _steps(common) <= _DEAREST * median(map(_steps, holds)) else None


def _steps(hold: Hold) -> float:
    return hold.choices.duration / (hold.choices.time_step or hold.choices.duration)


def _worst(done: Sweep) -> list[int]:
    """The runs that a reader would pick: those with the least or the most of a main result."""
    outputs = [*done.main_outputs[:2], done.output("max_pressure"), done.output("min_pressure")]
    columns = [done.values[:, done.outputs.index(output)] for output in outputs]
    picks = (np.nanargmin, np.nanargmax)
    return sorted({int(pick(c)) for c in columns if np.isfinite(c).any() for pick in picks})


def _agree(done: Sweep, held: Any, checked: Any) -> bool:
    """Whether a run's highest and lowest pressures are the same held as checked."""
    columns = [done.outputs.index(done.output(key)) for key in ("max_pressure", "min_pressure")]
    if np.isnan(checked[columns]).any():
        return True  # it cannot run at all
    return bool(np.abs(held - checked)[columns].max() <= AGREEMENT * np.ptp(checked[columns]) + 1)


def _record(done: Sweep, index: int, outcome: Outcome | Exception) -> None:
    done.errors.pop(index, None)
    done.run_findings.pop(index, None)
    done.values[index] = np.nan
    if isinstance(outcome, Exception):
        done.errors[index] = N_(
            "its worker was lost ({kind}: {reason})",
            kind=type(outcome).__name__,
            reason=str(outcome),
        )
    elif outcome.error:
        done.errors[index] = outcome.error
    else:
        done.values[index] = outcome.values
        if own := [found for found in outcome.findings if found not in done.rig_findings]:
            done.run_findings[index] = own
