"""What an exercise writes for people: each student's handout, and the key."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version

from engine.core.findings import Finding, worst_first
from engine.core.formatting import SHARE, Amount, DisplayUnits
from engine.core.messages import N_, Message, Wording
from engine.core.progress import unwatched
from engine.core.units import Dimension, to_si
from engine.files.export.delimited import csv_bytes
from engine.model.display import Cell, Chart, Column, Table
from engine.model.trace import Trace
from engine.teaching.bench import CAPTURE_FILE, RIG_FILE, Bench
from engine.teaching.lesson import Lesson, Line
from engine.teaching.marking import BY_HAND, Answer, Student
from engine.teaching.unknowns import Unknown
from engine.traces.capture import Capture
from engine.traces.features import between
from engine.traces.fronts import first_front
from engine.views.hand_working import working_table
from engine.views.report.blocks import Block
from engine.views.report.forms import Blanks, Form, form_page
from engine.views.report.givens import given_blocks
from engine.views.report.worksheet import trace_chart, trace_charts

_DIGITS = 5
_SIDE_BY_SIDE = 4


def written_text(folder: str, students: int, seed: int) -> Message:
    return N_(
        "Wrote the exercise to {folder}. Students: {count}. Seed: {seed}. Give each student one"
        " numbered folder, and keep key.csv and key.html to yourself.",
        folder=folder,
        count=students,
        seed=seed,
    )


def key_csv(students: Sequence[Student], seed: int) -> bytes:
    """For scripts and spreadsheets: in SI, under the bare addresses."""
    keys, named = list(students[0].answers), any(one.name for one in students)
    headings = ["student", *["name"] * named, *keys, *(f"{key}.tolerance" for key in keys), "seed"]
    rows: list[list[Cell]] = [
        [
            one.student,
            *[one.name] * named,
            *(one.answers[key].value for key in keys),
            *(one.answers[key].tolerance for key in keys),
            seed,
        ]
        for one in students
    ]
    return csv_bytes(Table("", list(map(Column, headings)), rows), None, unwatched)


@dataclass(frozen=True)
class _Question:
    """One answer's name, and the unit in which it is given."""

    label: str
    dimension: Dimension
    unit: str

    @property
    def heading(self) -> str:
        return N_("{name} [{unit}]", name=self.label, unit=self.unit) if self.unit else self.label

    def number(self, value: float, units: DisplayUnits, digits: int = _DIGITS) -> str:
        return units.number((value - self._si(0.0)) / self._size, digits)

    def with_tolerance(self, answer: Answer, units: DisplayUnits) -> str:
        tolerance = units.number(answer.tolerance / self._size, 2)
        return f"{self.number(answer.value, units)} ± {tolerance}"

    @property
    def _size(self) -> float:
        return self._si(1.0) - self._si(0.0)

    def _si(self, number: float) -> float:
        return to_si(number, self.unit, self.dimension) if self.unit else number


@dataclass(frozen=True)
class Pages:
    """A handout is made from the class's bench and a capture, and never sees the true values."""

    lesson: Lesson
    bench: Bench
    unknowns: Sequence[Unknown]
    wording: Wording

    @property
    def units(self) -> DisplayUnits:
        return self.wording.units or DisplayUnits()

    @cached_property
    def _questions(self) -> dict[str, _Question]:
        """By the key's columns. Units follow the starting rig, and so are the same for all."""
        found = {}
        for item in self.unknowns:
            unit = item.unit or self.units.unit(item.dimension, item.high)[0]
            if item.dimension.name in self.units.chosen.keys() - DisplayUnits().chosen.keys():
                unit = self.units.chosen[item.dimension.name]
            label = self.lesson.labels.get(item.address, item.address)
            found[item.address] = _Question(label, item.dimension, unit)
        for line in self.lesson.work(self.bench.rig, self.bench.trace) if self.lesson.work else ():
            if line.key:
                unit = self.units.unit(line.dimension, line.value)[0]
                found[line.key] = _Question(line.name, line.dimension, unit)
        return found

    def handout(self, number: str, name: str, capture: Capture) -> bytes:
        hidden = {address for item in self.unknowns for address in item.parameter.addresses}
        files = N_(
            "Your folder holds the rig, {rig}, and your own capture, {capture}. Open a terminal in"
            " that folder to run the commands.",
            rig=RIG_FILE,
            capture=CAPTURE_FILE,
        )
        synthetic = N_(
            "This capture is synthetic: it was simulated, and not measured. It shows the pressure"
            ' at sensor "{sensor}", with noise. Each student has a different one.',
            sensor=self.bench.sensor,
        )
        rig = [*given_blocks(self.bench.rig, self.units, hidden), self._ranges()]
        rows: list[list[Cell]] = [[item.label, "", item.unit] for item in self._questions.values()]
        columns = [Column(N_("Quantity")), Column(N_("Your answer")), Column("")]
        form = Form(
            self.lesson.title,
            [
                (N_("The rig"), rig),
                (N_("Your capture"), [synthetic, *self._charts(capture.trace)]),
                (N_("What to do"), [files, *self.lesson.tasks]),
                (N_("Your answers"), [Blanks("", columns, rows)]),
            ],
            {N_("Name"): name, N_("Group"): "", N_("Folder"): number},
            self.lesson.aim,
        )
        return form_page(form, self.wording)

    def _charts(self, trace: Trace) -> list[Chart]:
        title, front = N_("{capture} (synthetic)", capture=CAPTURE_FILE), first_front(trace)
        if not (self.lesson.close_ups and front):
            return trace_charts(trace, title)
        parts = {
            name: between(trace, front.time + start, front.time + end)
            for name, (start, end) in self.lesson.close_ups.items()
        }
        return [trace_chart(*item) for item in {title: trace, **parts}.items()]

    def _ranges(self) -> Table:
        rows: list[list[Cell]] = []
        for item in self.unknowns:
            asked = self._questions[item.address]
            ends = (asked.number(end, self.units) for end in (item.low, item.high))
            rows.append([asked.label, item.address, *ends, asked.unit])
        names = [N_("Quantity"), N_("Address"), N_("Lowest"), N_("Highest"), N_("Unit")]
        first = 0 if self.lesson.labels else 1
        note = N_(
            "For each of these, {rig} holds the middle of the range. That is only where a fit"
            " starts, and it is the same for everybody.",
            rig=RIG_FILE,
        )
        columns, rows = list(map(Column, names[first:])), [row[first:] for row in rows]
        return Table(N_("Unknown values, marked ? above"), columns, rows, note=note)

    def key(self, students: Sequence[Student], seed: int, findings: Sequence[Finding]) -> bytes:
        lead = N_(
            "This page is for the lecturer alone. It was made by hammer-tui {version} with the seed"
            " {seed}. Keep the seed secret, as it gives the answers.",
            version=version("hammer-tui"),
            seed=seed,
        )
        keys = list(self._questions)
        groups = (keys[at : at + _SIDE_BY_SIDE] for at in range(0, len(keys), _SIDE_BY_SIDE))
        answers: list[Block] = [*worst_first(findings)]
        answers += [self._answers(students, group) for group in groups]
        answers.append(N_("A hidden value's tolerance comes from a fit to that student's capture."))
        if self.lesson.work:
            carried = N_(
                "A result of the hand calculation carries those tolerances, and {share} more for"
                " reading and rounding.",
                share=Amount(BY_HAND, SHARE),
            )
            answers += [carried, self.lesson.remark]
        sections = [(N_("Answers"), answers)]
        for one in students:
            title = N_("Folder {number}", number=one.student)
            if one.name:
                title = N_("Folder {number}: {name}", number=one.student, name=one.name)
            sections.append((title, [self._fitted(one), *self._workings(one)]))
        form = Form(N_("Key: {title}", title=self.lesson.title), sections, lead=lead)
        return form_page(form, self.wording)

    def _answers(self, students: Sequence[Student], keys: Sequence[str]) -> Table:
        named, asked = any(one.name for one in students), {k: self._questions[k] for k in keys}
        names = [N_("Folder"), *[N_("Name")] * named, *(item.heading for item in asked.values())]
        rows: list[list[Cell]] = [
            [
                one.student,
                *[one.name] * named,
                *(item.with_tolerance(one.answers[key], self.units) for key, item in asked.items()),
            ]
            for one in students
        ]
        return Table("", list(map(Column, names)), rows)

    def _fitted(self, student: Student) -> Table:
        rows: list[list[Cell]] = []
        for item in self.unknowns:
            asked, answer = self._questions[item.address], student.answers[item.address]
            fitted = asked.number(answer.fitted or 0.0, self.units)
            rows.append([asked.label, asked.with_tolerance(answer, self.units), fitted, asked.unit])
        names = N_("Quantity"), N_("True value"), N_("Fitted"), N_("Unit")
        return Table(N_("Hidden values"), list(map(Column, names)), rows)

    def _workings(self, student: Student) -> Iterator[Block]:
        if self.lesson.work:
            names = N_("Step"), N_("Formula"), N_("In SI units"), N_("Result")
            rows = list(map(self._line, student.lines))
            yield Table(N_("Hand calculation"), list(map(Column, names)), rows)
        elif student.hand:
            yield from (working_table(student.rig, hand, self.units) for hand in student.hand)
        else:
            yield N_("No hand formula applies, as nothing stops a pipe's steady flow directly.")

    def _line(self, line: Line) -> list[Cell]:
        result = self.units.format(line.value, line.dimension)
        return [line.name, line.formula, self.units.language.number(line.numbers), result]
