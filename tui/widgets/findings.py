"""Findings on the screen: the worst first, and each in the colour of its severity."""

import textwrap
from collections.abc import Iterable, Sequence

from textual.content import Content

from engine.core.findings import Finding, Severity, worst_first
from engine.core.formatting import DisplayUnits
from tui.widgets.lines import TextLines
from tui.wording import app_wording

_COLOURS: dict[Severity, str] = {
    "danger": "bold $text-error",
    "warning": "$text-warning",
    "note": "$text-muted",
}
_MARKS: dict[Severity, str] = {"danger": "!! ", "warning": "! ", "note": ""}
"""For terminals with no colour."""
_LINES = 2


def finding_lines(findings: Iterable[Finding], units: DisplayUnits) -> list[Content]:
    """One paragraph for each finding."""
    wording = app_wording(units)
    return [
        Content.styled(_MARKS[found.severity] + wording(found.text), _COLOURS[found.severity])
        for found in worst_first(findings)
    ]


class FindingStrip(TextLines):
    """As much of a result's dangers and warnings as two lines hold."""

    _paragraphs: Sequence[Content] = ()

    def __init__(self, more: str = "more in Results") -> None:
        super().__init__()
        self._more = f" … {more}"

    def show(self, findings: Iterable[Finding], units: DisplayUnits) -> None:
        serious = (found for found in findings if found.severity != "note")
        self._paragraphs = finding_lines(serious, units)
        self.on_resize()

    def on_resize(self) -> None:
        whole, width = Content(" ").join(self._paragraphs), max(self.app.size.width, 40)
        plain, lines, start = whole.plain.replace("\n", " "), [], 0
        for line in textwrap.wrap(plain, width, max_lines=_LINES, placeholder=self._more):
            kept = line.removesuffix(self._more)
            start = max(plain.find(kept, start), start)
            lines.append(whole[start : start + len(kept)] + line[len(kept) :])
            start += len(kept)
        self.set_lines(lines)
