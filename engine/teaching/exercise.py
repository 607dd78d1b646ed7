"""`engine.exercise`: a folder for each student, and a key for the lecturer."""

import re
import secrets
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from engine.analysis.compare.arguments import RigSource, as_rig
from engine.core.errors import InputError, system_reason
from engine.core.findings import Finding
from engine.core.formatting import DisplayUnits
from engine.core.language import Language
from engine.core.messages import N_, Option, Wording
from engine.core.progress import Progress, part_of, unwatched
from engine.files.captures.file import read_capture, write_capture
from engine.files.rig_file import load_rig
from engine.files.text import write_atomically
from engine.files.workspace import bundled_rigs
from engine.model.result_base import Result
from engine.model.rig import Rig
from engine.teaching.bench import CAPTURE_FILE, RIG_FILE, set_up
from engine.teaching.lesson import Lesson, Line, general_lesson
from engine.teaching.lessons import READY
from engine.teaching.marking import Student, class_findings, fitted_answers, hand_answers
from engine.teaching.pages import Pages, key_csv
from engine.teaching.roster import Students, roster
from engine.teaching.unknowns import Ranges, Unknown, Values, draws, unknowns_of, with_values
from engine.transient.simulate import simulate
from engine.views.exporting import as_path, reader_wording

HANDOUT_FILE, KEY_FILE, KEY_PAGE = "handout.html", "key.csv", "key.html"
# Too many for a student to try them all, and few enough to be exact in a spreadsheet.
_SEEDS = 10**14


@dataclass(frozen=True)
class Exercise(Result):
    """An exercise that was written."""

    folder: str
    key: str
    """The path of key.csv."""
    seed: int
    hidden: dict[str, Unknown]
    students: list[Student]
    findings: list[Finding]

    headline = ("folder", "students", "hidden")


def exercise(
    rig: RigSource,
    hide: Ranges | None = None,
    *,
    students: Students,
    out: str | Path,
    seed: int | str | None = None,
    case: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    sensor: str | None = None,
    rate: float | str | None = None,
    noise: float | str | None = None,
    units: str | DisplayUnits | None = None,
    language: str | Language | None = None,
    wording: Wording | None = None,
    progress: Progress = unwatched,
) -> Exercise:
    """Write a folder for each student, and the key, into the new or empty folder `out`.

    `hide` gives each unknown's range, as in {"links.valve.k": "2:8"}. Without it, `rig` is the
    name of a ready exercise. `students` is their number, their names, or a file of names. The
    same `seed` gives the same files. `sensor`, `rate` and `noise` say how captures are taken.
    The pages are in English, unless a `language` such as "es" is given.
    """
    names, seed, folder = roster(students), _seed(seed), as_path(out, "out")
    opened, unknowns, lesson = _subject(rig, hide, case, overrides or {})
    wording = reader_wording(wording, units, language)
    _check_folder(folder)
    step = 1 / (len(names) + 0.2)
    bench = set_up(opened, unknowns, sensor, rate, noise, part_of(progress, 0, 0.2 * step))
    pages, marked = Pages(lesson, bench, unknowns, wording), []
    with _whole_or_nothing(folder.expanduser()) as draft:
        for done, (number, drawn) in enumerate(zip(names, draws(unknowns, seed), strict=False)):
            report = part_of(progress, (done + 0.2) * step, (done + 1.2) * step)
            marked.append(_write_folder(draft / number, names[number], pages, *drawn, report))
        findings = [*bench.findings, *class_findings(unknowns, marked)]
        write_atomically(draft / KEY_FILE, key_csv(marked, seed))
        write_atomically(draft / KEY_PAGE, pages.key(marked, seed, findings))
    hidden = {item.address: item for item in unknowns}
    return Exercise(str(folder), str(folder / KEY_FILE), seed, hidden, marked, findings)


def _seed(given: object) -> int:
    if given is None:
        return secrets.randbelow(_SEEDS)
    if not isinstance(given, Integral | str) or not re.fullmatch(r"\d{1,15}", str(given)):
        cause, cure = N_("this is not a seed"), N_("Give a whole number of at most 15 digits.")
        raise InputError(Option("seed"), cause, cure, code="bad_seed")
    return int(given)


def _subject(
    rig: RigSource, hide: Ranges | None, case: str | None, overrides: Mapping[str, Any]
) -> tuple[Rig, list[Unknown], Lesson]:
    lesson = None
    if not hide:
        if not isinstance(rig, str) or rig not in READY:
            cure = N_(
                "Give an address and its range, or name a ready exercise: {names}.",
                names=", ".join(READY),
            )
            raise InputError(Option("hide"), N_("no value is hidden"), cure, code="nothing_hidden")
        ready = READY[rig]
        # Its formulas name the bundled rig's parts, which an edited copy in ./rigs may lack.
        rig = load_rig(bundled_rigs()[ready.rig], ready.case, ready.overrides)
        hide, lesson = ready.hide, ready.lesson
    opened = as_rig(rig) if case is None else as_rig(rig).in_case(case)
    opened = opened.with_overrides(overrides)
    unknowns = unknowns_of(opened, hide)
    return opened, unknowns, lesson or general_lesson(opened, [item.address for item in unknowns])


def _write_folder(
    folder: Path,
    name: str,
    pages: Pages,
    truth: Values,
    random: np.random.Generator,
    progress: Progress,
) -> Student:
    bench, unknowns, work = pages.bench, pages.unknowns, pages.lesson.work
    true_rig = with_values(bench.rig, unknowns, truth)
    run = simulate(true_rig, progress=part_of(progress, 0, 0.1))
    note = pages.wording(N_("Synthetic: simulated for an exercise, and not measured."))
    write_capture(folder / CAPTURE_FILE, bench.capture(run.sensors[bench.sensor], note, random))
    write_atomically(folder / RIG_FILE, bench.text.encode())
    capture = read_capture(folder / CAPTURE_FILE)
    answers, findings, solvable = fitted_answers(
        bench.rig, capture, unknowns, truth, part_of(progress, 0.1, 1)
    )
    lines: Sequence[Line] = ()
    if work:
        lines = list(work(true_rig, capture.trace))
        answers |= hand_answers(
            lambda values: work(with_values(bench.rig, unknowns, values), capture.trace),
            unknowns,
            answers,
        )
    write_atomically(folder / HANDOUT_FILE, pages.handout(folder.name, name, capture))
    return Student(folder.name, name, answers, true_rig, lines, run.hand, findings, solvable)


def _check_folder(folder: Path) -> None:
    """Refuse a folder that holds anything: an old key may be all that marks last year's class."""
    try:
        path = folder.expanduser()
        taken = path.exists() and (not path.is_dir() or any(path.iterdir()))
    except OSError as error:
        raise _unwritable(folder, error) from None
    if taken:
        cause = N_("it exists already, and an exercise replaces nothing")
        cure = N_("Name a new folder, or an empty one.")
        raise InputError(str(folder), cause, cure, code="folder_not_empty")


@contextmanager
def _whole_or_nothing(folder: Path) -> Iterator[Path]:
    """A hidden draft within the folder, so that a fault or a cancel leaves no half of a class."""
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=folder) as draft:
            yield Path(draft)
            for path in sorted(Path(draft).iterdir()):
                shutil.move(path, folder)
    except OSError as error:
        raise _unwritable(folder, error) from None
    finally:
        if is_new and folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()


def _unwritable(folder: Path, error: OSError) -> InputError:
    cause = N_("cannot be written ({reason})", reason=system_reason(error))
    cure = N_("Choose another folder, or free some space.")
    return InputError(str(folder), cause, cure, code="cannot_write")
