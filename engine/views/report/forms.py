"""A page for a student to fill in: a worksheet, or the handout of an exercise."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from engine.core.formatting import DisplayUnits
from engine.core.messages import Wording
from engine.model.display import Table
from engine.views.report.blocks import Block
from engine.views.report.markup import text
from engine.views.report.page import block_html, document


class Task(NamedTuple):
    """A numbered step."""

    text: str
    command: str = ""
    room: int = 0
    """How many lines to leave for the student's working."""
    formula: str = ""


@dataclass(frozen=True)
class Blanks(Table):
    """A table whose empty cells are large enough to write in."""


@dataclass(frozen=True)
class Form:
    title: str
    sections: Sequence[tuple[str, Sequence[Block | Task]]]
    fields: Mapping[str, str] = field(default_factory=dict)
    """Labels with their values. An empty value leaves a line to write on."""
    lead: str = ""
    """A paragraph under the title."""

    def blocks(self) -> Iterator[Block | Task]:
        return (block for _, blocks in self.sections for block in blocks)


def form_page(form: Form, wording: Wording) -> bytes:
    units, steps, figures = wording.units or DisplayUnits(), count(1), count()

    def shown(block: Block | Task) -> str:
        if isinstance(block, Task):
            return _task(block, next(steps), wording)
        html = block_html(block, units, wording, f"f{next(figures)}")
        return f'<div class="blanks">\n{html}</div>\n' if isinstance(block, Blanks) else html

    fields = "".join(
        f"<div><dt>{text(wording(label))}</dt><dd>{text(value)}</dd></div>\n"
        for label, value in form.fields.items()
    )
    header = f'<dl class="fields">\n{fields}</dl>\n' * bool(fields)
    header += f'<p class="lead">{text(wording(form.lead))}</p>\n' * bool(form.lead)
    body = "".join(
        f"<section>\n<h2>{text(wording(title))}</h2>\n{''.join(map(shown, blocks))}</section>\n"
        for title, blocks in form.sections
    )
    return document(wording(form.title), header, body, units).encode(errors="replace")


def _task(task: Task, number: int, wording: Wording) -> str:
    command = f"<pre>{text(task.command)}</pre>" * bool(task.command)
    formula = f'<p class="formula">{text(wording(task.formula))}</p>' * bool(task.formula)
    room = '<div class="line"></div>' * task.room
    words = f"<p>{text(wording(task.text))}</p>{formula}"
    return f'<div class="task"><strong>{number}.</strong><div>{words}{command}{room}</div></div>\n'
