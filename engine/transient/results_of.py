"""Running only the solvers that some results need."""

from collections.abc import Sequence

from engine.core.progress import Progress
from engine.model.results import Choices, ResultKey, SteadyResult, TransientResult
from engine.model.rig import Rig
from engine.steady.solve import solve_steady

Result = SteadyResult | TransientResult


def results_of(
    rig: Rig, keys: Sequence[ResultKey], progress: Progress, hold: Choices | None = None
) -> tuple[list[Result], Result]:
    """The result that holds each key, and the fullest one. A rig may have no steady flow."""
    if all(key.steady for key in keys):
        steady = solve_steady(rig)
        return [steady] * len(keys), steady
    from engine.transient.simulate import simulate

    run = simulate(rig, progress=progress, hold=hold)
    if not any(key.steady for key in keys):
        return [run] * len(keys), run
    steady = run.steady or solve_steady(rig)
    return [steady if key.steady else run for key in keys], run
