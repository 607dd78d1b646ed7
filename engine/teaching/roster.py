"""Who is in the class."""

import os
import re
from collections.abc import Iterable
from numbers import Integral
from os import PathLike
from pathlib import Path

from engine.core.errors import InputError
from engine.core.messages import N_, Option
from engine.files.text import decode_text, read_bytes

Students = int | str | PathLike[str] | Iterable[str]
"""How many they are, or a file with a name on each line, or their names."""
MOST_STUDENTS = 999
_FILE_BYTES = 1_000_000


def roster(students: Students) -> dict[str, str]:
    """Each student's name, which may be empty, by the name of their folder.

    >>> roster("2"), roster(["Ana"])
    ({'01': '', '02': ''}, {'01': 'Ana'})
    """
    place = Option("students")
    cure = N_(
        "Give a number from 1 to {most}, or a text file with a name on each line.",
        most=MOST_STUDENTS,
    )
    if isinstance(students, str) and re.fullmatch(r"\s*[+-]?\d{1,9}\s*", students):
        students = int(students)
    if isinstance(students, str | PathLike):
        if not os.path.isfile(path := Path(students).expanduser()):  # noqa: PTH113
            cause = N_('"{text}" is neither a whole number nor a file', text=str(students)[:60])
            raise InputError(place, cause, cure, code="bad_students")
        text = decode_text(read_bytes(path, _FILE_BYTES))
        if "\0" in text:
            raise InputError(str(path), N_("it is not a text file"), cure, code="bad_students")
        students = [" ".join(line.split()) for line in text.splitlines() if line.strip()]
    if isinstance(students, Integral):
        names = [""] * min(int(students), MOST_STUDENTS + 1)
    else:
        names = list(students) if isinstance(students, Iterable) else []
    if not 1 <= len(names) <= MOST_STUDENTS or not all(isinstance(name, str) for name in names):
        raise InputError(
            place, N_("this is not a class that can be made"), cure, code="bad_students"
        )
    width = max(2, len(str(len(names))))
    return {f"{number:0{width}}": name for number, name in enumerate(names, 1)}
