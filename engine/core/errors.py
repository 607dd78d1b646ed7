"""The two ways in which the engine stops on purpose."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches

from engine.core.messages import N_, Message, Term, Wording

_MOST_SHOWN = 10


@dataclass(frozen=True)
class Problem:
    """One fault in the input: where it is, what is wrong and what to do."""

    place: str
    cause: str
    cure: str = ""
    code: str = "invalid_input"
    """The kind of fault, for programs. It never changes."""

    def worded(self, wording: Wording) -> str:
        cure = wording.cures.get(self.code, self.cure)
        text = f"{wording(self.cause).rstrip('.')}. {wording(cure)}".strip()
        return f"{wording(self.place)}: {text}" if self.place else text

    def __str__(self) -> str:
        return self.worded(Wording())


class InputError(ValueError):
    """Bad input. Front doors show its text with no traceback, and exit with status 2."""

    def __init__(
        self, place: str, cause: str, cure: str = "", *, file: str = "", code: str = Problem.code
    ) -> None:
        super().__init__(place, cause, cure)
        self.problems = [Problem(place, cause, cure, code)]
        self.file = file

    @classmethod
    def of(cls, problems: Sequence[Problem], file: str = "") -> "InputError":
        """Several faults at once, so that the user can mend them in one go."""
        error = cls(problems[0].place, problems[0].cause, problems[0].cure, file=file)
        error.problems = list(problems)
        return error

    @property
    def code(self) -> str:
        """That of the first problem."""
        return self.problems[0].code

    def worded(self, wording: Wording) -> str:
        prefix = f"{self.file}: " if self.file else ""
        lines = [prefix + problem.worded(wording) for problem in self.problems[:_MOST_SHOWN]]
        if (rest := len(self.problems) - _MOST_SHOWN) > 0:
            lines.append(wording(N_("… and {count} more.", count=rest)))
        return "\n".join(lines)

    def __str__(self) -> str:
        return self.worded(Wording())


@contextmanager
def naming_file(file: str) -> Iterator[None]:
    """Say which file any bad input within came from."""
    try:
        yield
    except InputError as error:
        error.file = file
        raise


def system_reason(error: OSError) -> Term:
    """Why the system refused. The catalogues hold the usual reasons."""
    return Term(error.strerror or str(error), "system")


class Cancelled(Exception):
    """Raised by a progress callback to stop a long computation."""


def suggest(word: str, known: Iterable[str]) -> Message:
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
        return N_("Say which: {names}.", names=", ".join(wider))
    if nearest := nearest_name(word, names):
        return N_('Did you mean "{name}"?', name=nearest)
    if not names:
        return N_("None is defined: add it first.")
    if len(names) > 16:
        return N_("Use one of: {names}, …", names=", ".join(names[:16]))
    return N_("Use one of: {names}.", names=", ".join(names))


def nearest_name(word: str, known: Iterable[str]) -> str | None:
    """The known name of which `word` may be a misspelling."""
    folded = {name.casefold(): name for name in known}
    return next((folded[key] for key in get_close_matches(word.casefold(), folded, n=1)), None)
