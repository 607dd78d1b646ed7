"""One method, grid and duration for the many runs of a search.

Left alone, each run would choose its own, and check them. That is dear, and the results would
jump by a little each time that a choice changed.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.model.results import Choices, ResultKey, TransientResult
from engine.model.rig import Rig
from engine.transient.results_of import Result, results_of

AGREEMENT = 0.02
"""A held run serves if it is within this share of the checked one."""
_CHOICES = {f"simulation.{key}" for key in ("method", "duration", "time_step", "reach_length")}
_DOUBLINGS = 3


def sets_a_choice(addresses: Sequence[str]) -> bool:
    """Whether varying these inputs would be undone by holding."""
    return not _CHOICES.isdisjoint(addresses)


@dataclass(frozen=True)
class Hold:
    choices: Choices
    settles: bool
    """Whether the duration was ours to choose, and was long enough for the run to settle."""

    @classmethod
    def of(cls, rig: Rig, run: TransientResult) -> "Hold":
        return cls(run.choices, rig.simulation.duration is None and run.checks.settled)

    def covering(self, other: "Hold") -> "Hold":
        return Hold(self.choices.covering(other.choices), self.settles or other.settles)

    def results(
        self, rig: Rig, keys: Sequence[ResultKey], progress: Progress
    ) -> tuple[list[Result], Result]:
        """As `results_of`. A run that has not settled goes on, or it could look safe falsely."""
        choices = self.choices
        with suppress(InputError):  # the held grid may not fit this rig at all
            for _ in range(_DOUBLINGS + 1):
                sources, run = results_of(rig, keys, progress, choices)
                if not (self.settles and isinstance(run, TransientResult)) or run.checks.settled:
                    return sources, run
                choices = replace(choices, duration=2 * choices.duration)
        return results_of(rig, keys, progress)
