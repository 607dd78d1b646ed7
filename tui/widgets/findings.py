"""Findings on the screen: the worst first, and each in the colour of its severity."""

from collections.abc import Iterable, Sequence

from textual.content import Content

from engine.core.findings import Finding, Severity, worst_first
from engine.core.formatting import DisplayUnits
from tui.plotting.text import one_line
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
        Content.styled(
            _MARKS[found.severity] + one_line(wording(found.text)), _COLOURS[found.severity]
        )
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
        lines = whole.wrap(width) if whole else []
        if len(lines) > _LINES:
            last = lines[_LINES - 1].wrap(width - len(self._more))[0].rstrip()
            lines[_LINES - 1 :] = [last + self._more]
        self.set_lines(lines)
