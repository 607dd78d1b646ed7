"""A student's answers, and how far from each a correct solution may land."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from engine.analysis.fit.fit import fit
from engine.analysis.fit.result import Estimate, Fit
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_, listed, sentences
from engine.core.progress import Progress, part_of
from engine.model.result_base import UNEXPORTED, Exported
from engine.model.results import HandCalculation
from engine.model.rig import Rig
from engine.teaching.lesson import Line
from engine.teaching.unknowns import Unknown, Values, with_values
from engine.traces.capture import Capture

# What rounding, and reading a plot, may add to an answer that is worked out by hand.
BY_HAND = 0.02
# A fit has found the truth within this many half intervals, or this share of the range.
_INTERVALS, _NEAR = 3.0, 0.02
# A guess would earn the mark too often if the tolerance, both ways, covered more of the range.
_GUESSABLE = 1 / 3


@dataclass(frozen=True)
class Answer(Exported):
    value: float
    tolerance: float
    """Either way."""
    fitted: float | None = None
    """For a hidden value, what the fit to this student's capture gave."""


@dataclass(frozen=True)
class Student(Exported):
    student: str
    """The name of the folder, such as "01"."""
    name: str
    answers: dict[str, Answer]
    """The hidden values by address, and then the results of the hand calculation."""
    rig: Rig = field(metadata=UNEXPORTED)
    """With the true values."""
    lines: Sequence[Line] = field(metadata=UNEXPORTED)
    hand: Sequence[HandCalculation] = field(metadata=UNEXPORTED)
    fit_findings: Sequence[Finding] = field(metadata=UNEXPORTED)
    solvable: bool = field(metadata=UNEXPORTED)
    """Whether the handout's fit meets the key from the starting values."""

    headline = ("student", "name", "answers")


def fitted_answers(
    rig: Rig, capture: Capture, unknowns: Sequence[Unknown], truth: Values, progress: Progress
) -> tuple[dict[str, Answer], Sequence[Finding], bool]:
    """Fit as the student will. Gives the answers, the fit's findings, and whether it succeeded.

    A search that is lost says nothing of how well the capture holds a value. The tolerances then
    come from a second fit, which starts at the truth.
    """

    def fit_from(start: Rig, report: Progress) -> Fit:
        found = fit(start, list(truth), capture, suspects=False, progress=report)
        assert isinstance(found, Fit)
        return found

    try:
        first = fit_from(rig, part_of(progress, 0, 0.8))
    except InputError as error:
        if error.code != "unlike_the_model":
            raise
        first = None
    if first and all(_is_near(item, first, truth) for item in unknowns):
        best = first
    else:
        best = fit_from(with_values(rig, unknowns, truth), part_of(progress, 0.8, 1))
    answers = {item.address: _answer(item, best, truth) for item in unknowns}
    solvable = first is not None and all(
        abs(first.fitted[address].value - answer.value) <= answer.tolerance
        for address, answer in answers.items()
    )
    return answers, best.findings, solvable


def _half_interval(estimate: Estimate) -> float:
    if estimate.low is None or estimate.high is None:
        return math.inf
    return (estimate.high - estimate.low) / 2


def _is_near(unknown: Unknown, found: Fit, truth: Values) -> bool:
    estimate, width = found.fitted[unknown.address], unknown.high - unknown.low
    half = _half_interval(estimate)
    allowed = max(_INTERVALS * half if half < width else 0.0, _NEAR * width)
    return abs(estimate.value - truth[unknown.address]) <= allowed


def _answer(unknown: Unknown, found: Fit, truth: Values) -> Answer:
    estimate, value = found.fitted[unknown.address], truth[unknown.address]
    half = min(_half_interval(estimate), (unknown.high - unknown.low) / 2)
    tolerance = half + max(half, abs(estimate.value - value))
    return Answer(value, _rounded_up(tolerance), estimate.value)


def _rounded_up(value: float) -> float:
    """To two digits.

    >>> _rounded_up(0.01231), _rounded_up(0.0)
    (0.013, 0.0)
    """
    if not value:
        return 0.0
    power = math.floor(math.log10(value)) - 1
    return float(f"{math.ceil(value / 10**power)}e{power}")


def hand_answers(
    work: Callable[[Values], Iterable[Line]],
    unknowns: Sequence[Unknown],
    fitted: Mapping[str, Answer],
) -> dict[str, Answer]:
    """The results of a hand calculation, which carry the tolerances of the values that it uses."""

    def results(values: Values) -> dict[str, float]:
        return {line.key: line.value for line in work(values) if line.key}

    truth = {address: answer.value for address, answer in fitted.items()}
    exact = results(truth)
    spread = {key: BY_HAND * abs(value) for key, value in exact.items()}
    for item in unknowns:
        # Towards the middle, where the rig is sure to be valid.
        value, half_range = truth[item.address], (item.high - item.low) / 2
        step = math.copysign(min(fitted[item.address].tolerance, half_range), item.start - value)
        for key, moved in results({**truth, item.address: value + step}).items():
            spread[key] += abs(moved - exact[key])
    return {key: Answer(value, _rounded_up(spread[key])) for key, value in exact.items()}


def class_findings(unknowns: Sequence[Unknown], students: Sequence[Student]) -> Iterator[Finding]:
    """What a lecturer should know before handing the folders out."""
    if lost := [one.student for one in students if not one.solvable]:
        text = N_(
            "In these folders, the handout's fit does not meet the key from the starting values:"
            " {folders}. Narrow the ranges, or tell these students to start from an estimate.",
            folders=listed(lost, 12),
        )
        yield Finding("exercise_fit_misses", "warning", None, text)
    for item in unknowns:
        if loose := [one.student for one in students if _guessable(item, one)]:
            text = N_(
                "In these folders, the capture says so little of {place} that a guess may meet the"
                " key: {folders}. Widen its range, or hide fewer values.",
                place=item.address,
                folders=listed(loose, 12),
            )
            yield Finding("exercise_answer_guessable", "warning", item.address, text)
    warned: dict[tuple[str, str | None], dict[str, Finding]] = {}
    for one in students:
        for found in one.fit_findings:
            if found.severity != "note":
                warned.setdefault((found.code, found.place), {})[one.student] = found
    for (_, place), by_folder in warned.items():
        where = N_(
            "The fit gives a warning in these folders: {folders}.", folders=listed(by_folder)
        )
        text = sentences(where, next(iter(by_folder.values())).text)
        yield Finding("exercise_fit_warns", "warning", place, text)


def _guessable(unknown: Unknown, student: Student) -> bool:
    answer = student.answers[unknown.address]
    wide = 2 * answer.tolerance > _GUESSABLE * (unknown.high - unknown.low)
    return wide or abs(unknown.start - answer.value) <= answer.tolerance
