"""The two ways in which the engine stops on purpose."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches

_MOST_SHOWN = 10


@dataclass(frozen=True)
class Problem:
    """One fault in the input: where it is, what is wrong and what to do."""

    place: str
    cause: str
    cure: str = ""

    def __str__(self) -> str:
        text = f"{self.cause.rstrip('.')}. {self.cure}".strip()
        return f"{self.place}: {text}" if self.place else text


class InputError(ValueError):
    """Bad input. Front doors show its text with no traceback, and exit with status 2."""

    def __init__(self, place: str, cause: str, cure: str = "", *, file: str = "") -> None:
        super().__init__(place, cause, cure)
        self.problems = [Problem(place, cause, cure)]
        self.file = file

    @classmethod
    def of(cls, problems: Sequence[Problem], file: str = "") -> "InputError":
        """Several faults at once, so that the user can mend them in one go."""
        error = cls(problems[0].place, problems[0].cause, problems[0].cure, file=file)
        error.problems = list(problems)
        return error

    def __str__(self) -> str:
        prefix = f"{self.file}: " if self.file else ""
        lines = [f"{prefix}{problem}" for problem in self.problems[:_MOST_SHOWN]]
        if len(self.problems) > _MOST_SHOWN:
            lines.append(f"… and {len(self.problems) - _MOST_SHOWN} more.")
        return "\n".join(lines)


@contextmanager
def naming_file(file: str) -> Iterator[None]:
    """Say which file any bad input within came from."""
    try:
        yield
    except InputError as error:
        error.file = file
        raise


class Cancelled(Exception):
    """Raised by a progress callback to stop a long computation."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The cure for an unknown name: the nearest known one, or else a list.

    >>> suggest("lenght", ["length", "diameter"])
    'Did you mean "length"?'
    >>> suggest("tee", ["tee run", "tee branch", "exit"])
    'Say which: tee run, tee branch.'
    """
    names = list(known)
    folded = {name.casefold(): name for name in names}
    wider = [name for key, name in folded.items() if word.casefold() in key.split()]
    if 1 < len(wider) <= _MOST_SHOWN:
        return f"Say which: {', '.join(wider)}."
    if nearest := get_close_matches(word.casefold(), folded, n=1):
        return f'Did you mean "{folded[nearest[0]]}"?'
    if not names:
        return "None is defined: add it first."
    return f"Use one of: {', '.join(names[:16])}{', …' if len(names) > 16 else '.'}"
