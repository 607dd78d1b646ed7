"""A rig run for every combination of some inputs' values."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext, suppress
from functools import partial
from typing import Any

import numpy as np

from engine.analysis.parameters import require_distinct
from engine.analysis.sweep.axis import SweepAxis, sweep_axis
from engine.analysis.sweep.cluster import dask_executor
from engine.analysis.sweep.filling import fill
from engine.analysis.sweep.parallel import CAN_FORK, run_all
from engine.analysis.sweep.result import Sweep
from engine.analysis.sweep.run import SweepRunner, outputs_of, rig_with
from engine.analysis.sweep.values import require_size
from engine.core import limits
from engine.core.errors import Cancelled, InputError
from engine.core.messages import N_, Option
from engine.core.progress import Progress, unwatched
from engine.model.build import with_overrides
from engine.model.rig import Rig
from engine.transient.added_sensors import with_lasting_sensors


def sweep(
    rig: Rig,
    vary: Mapping[str, Any] | Sequence[tuple[str, Any]],
    *,
    results: Sequence[str] = (),
    method: str | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Progress = unwatched,
) -> Sweep:
    """Run the rig for every combination of the values in `vary`, which is keyed by address.

    Values are a sequence, or text such as "10 ms; 20 ms" or "10 ms:50 ms:9". Each run keeps its
    sensors' figures and the `results` named; if those are all steady, no transient is run. The runs
    go to `executor`, or to the Dask `scheduler` at that address, or else to `workers` cores, by
    default all. A failed run is recorded as such. `method` gives every run the same solver. The
    runs hold one grid and duration where the checks of the outermost and the worst runs allow it.
    """
    pairs = list(vary.items() if isinstance(vary, Mapping) else vary)
    if not pairs:
        cause, cure = N_("nothing is varied"), N_("Give an address and its values.")
        raise InputError("", cause, cure, code="nothing_varied")
    if workers is not None and workers < 1:
        cause, cure = N_("it must be at least 1"), N_("Leave it out to use every core.")
        raise InputError(Option("workers"), cause, cure, code="too_few_workers")
    if scheduler and executor:
        cause, cure = N_("an executor is given too"), N_("Give one of the two.")
        raise InputError(Option("scheduler"), cause, cure, code="unused_argument")
    if method:
        rig = with_overrides(rig, {"simulation.method": method})
    axes = [sweep_axis(rig, address, values) for address, values in pairs]
    require_distinct(rig, [(axis.address, axis.addresses) for axis in axes])
    rig = with_lasting_sensors(rig, _typical(rig, axes))
    outputs, asked = outputs_of(rig, results)
    count = math.prod(len(axis.values) for axis in axes)
    _require_room(count, len(outputs))

    runner = SweepRunner(rig, [axis.addresses for axis in axes], outputs)
    values = np.full((count, len(outputs)), np.nan)
    done = Sweep(axes, outputs, asked, values, {}, {}, rig.origin.findings)
    with dask_executor(scheduler) if scheduler else nullcontext(executor) as pool:
        if pool is None and workers != 1 and count > 1 and CAN_FORK:
            _warm_up(runner, next(iter(done.settings())), progress)
        fill(done, runner, partial(run_all, executor=pool, workers=workers), progress)
    if len(done.errors) == count:
        cause = N_("Every run failed. The first: {reason}", reason=done.errors[0])
        raise InputError("", cause, code="every_run_failed")
    return done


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
        cause = N_(
            "{runs} runs of {results} results are more than {most} values",
            runs=runs,
            results=outputs,
            most=limits.OUTPUT_VALUES,
        )
        cure = N_("Give fewer values, or remove sensors.")
        raise InputError("sweep", cause, cure, code="sweep_too_large")


def _warm_up(runner: SweepRunner, setting: Sequence[Any], progress: Progress) -> None:
    """Start a run and drop it once it is under way: forked workers then inherit a loaded solver."""

    def until_under_way(share: float) -> None:
        if share > 0:
            raise Cancelled

    with suppress(Cancelled):
        runner(setting, until_under_way)
    progress(0.0)  # a display that watched the compiler can now end its thread
