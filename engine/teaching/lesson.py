"""What an exercise asks of a student, and how its answers are worked out by hand."""

import re
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from engine.core.formatting import format_number
from engine.core.messages import N_
from engine.core.units import Dimension
from engine.model.rig import Rig
from engine.model.trace import Trace
from engine.teaching.bench import CAPTURE_FILE, RIG_FILE
from engine.teaching.unknowns import Ranges
from engine.views.report.forms import Task


class Line(NamedTuple):
    """A line of a hand calculation."""

    name: str
    formula: str
    numbers: str
    """The formula with SI values in place of its symbols."""
    value: float
    dimension: Dimension
    key: str = ""
    """Its column in the key, if the student hands it in."""


@dataclass(frozen=True)
class Lesson:
    title: str
    aim: str
    tasks: Sequence[Task]
    work: Callable[[Rig, Trace], Iterable[Line]] | None = None
    """From a student's true rig and capture. Without it, the key has the report's working."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """The unknowns' names, by address."""
    close_ups: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """By title, parts of the capture to draw larger, in seconds from its first front."""
    remark: str = ""
    """For the lecturer: the answers to the questions in words."""


@dataclass(frozen=True)
class ReadyExercise:
    rig: str
    """A bundled one."""
    hide: Ranges
    lesson: Lesson
    case: str | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)


def numbers(formula: str, *values: float) -> str:
    """A formula with values in its gaps.

    >>> numbers("{}·{}", 1000.0, 1.25e-5)
    '1000·1.25e-5'
    """
    return formula.format(*(re.sub(r"e\+?(-?)0?", r"e\1", format_number(v, 5)) for v in values))


def command(name: str, files: Sequence[str], *flags: tuple[str, str]) -> str:
    """What a student types. A handout is for the commands, whichever front door made it.

    >>> print(command("fit", ["rig.toml"], ("for", "links.*.k")))
    hammer-tui fit rig.toml --for "links.*.k"
    """
    words = [*files, *(word for flag, value in flags for word in (f"--{flag}", value))]
    return " ".join(["hammer-tui", name, *map(_quoted, words)])


def _quoted(word: str) -> str:
    """Double quotes serve in Windows too, so they are used wherever they are safe."""
    if re.fullmatch(r"[\w./-]+", word):
        return word
    return f'"{word}"' if re.fullmatch(r"[\w./*=… -]+", word) else shlex.quote(word)


def fit_command(addresses: Iterable[str]) -> str:
    return command("fit", [RIG_FILE, CAPTURE_FILE], *(("for", address) for address in addresses))


def general_lesson(rig: Rig, addresses: Sequence[str]) -> Lesson:
    """For any rig and any unknowns."""
    look = N_(
        "Read the pressure before the event from the plot. Read also the height of the first"
        " wave and the time between two waves."
    )
    compare = N_(
        "Compare the capture with the rig as you received it. Say how the two differ, and which"
        " unknown value can cause each difference."
    )
    fit = N_(
        "Fit the unknown values to the capture. Note each value and its interval. If the fit warns"
        " that the model misses the capture, write your own estimates in the rig, and fit again."
    )
    hand = N_(
        "Use your values to estimate the surge by hand. If the flow stops within the round trip"
        " 2L/c, use the first formula, which is Joukowsky's. If it takes a longer time tc, use the"
        " second, which is Michaud's. Explain why the capture differs from your estimate."
    )
    return Lesson(
        rig.name or N_("Water-hammer exercise"),
        N_("Some values of this rig are unknown. Find them from a capture of its pressure."),
        [
            Task(look, room=2),
            Task(compare, command("compare", [RIG_FILE, CAPTURE_FILE]), room=3),
            Task(fit, fit_command(addresses)),
            Task(hand, room=7, formula="Δp = ρ·c·ΔU;  Δp = 2ρ·L·ΔU/tc"),
        ],
    )
