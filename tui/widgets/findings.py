"""Findings on the screen: the worst first, and each in the colour of its severity."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from textual.content import Content

from engine.core.findings import Finding, Severity, worst_first
from engine.core.formatting import DisplayUnits
from engine.core.messages import N_
from tui.language import shown
from tui.plotting.text import one_line
from tui.text import printable
from tui.widgets.lines import TextLines
from tui.wording import app_wording

if TYPE_CHECKING:
    from engine.model.results import TransientResult

CHECKING = N_("Unchecked first answer; checking…")
_VERDICT_COLOURS = {
    "pass": "bold $text-success",
    "fail": "bold $text-error",
    "unknown": "bold $text-warning",
}
_COLOURS: dict[Severity, str] = {
    "danger": "bold $text-error",
    "warning": "$text-warning",
    "note": "$foreground 65%",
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


def verdict_line(result: "TransientResult", units: DisplayUnits, unchecked: str = "") -> Content:
    """A first answer is marked by `unchecked`, and has the colour of a doubt whatever it finds."""
    text = one_line(app_wording(units)(result.verdict_text))
    if result.checks.checked:
        return Content.styled(text, _VERDICT_COLOURS[result.verdict])
    said = one_line(app_wording(units)(unchecked or N_("Unchecked.")))
    return Content.styled(f"{said} {text}" if result.verdict == "fail" else said, "$text-warning")


def run_text(result: "TransientResult", units: DisplayUnits) -> Content:
    """What a run has to say in words: its whole verdict, its findings, and how it was run."""
    from engine.views.brief import brief_text, lines
    from engine.views.run import beside_verdict, checks_text, method_text

    how = lines(brief_text(result), method_text(result), checks_text(result))
    said = [verdict_line(result, units), *finding_lines(beside_verdict(result), units)]
    return Content("\n").join([*said, Content(printable(app_wording(units)(how)))])


class _Strip(TextLines):
    """As much of a text as two lines hold."""

    _text = Content()
    _held = 0
    """The number of lines, if it may not change."""
    _after: Sequence[Content] = ()

    def __init__(self, more: str = "") -> None:
        super().__init__()
        self._more = more or N_("more in Results")
        self._count = 0
        self.is_whole = True

    def on_resize(self) -> None:
        width = max(self.app.size.width, 40)
        lines, most = self._text.wrap(width) if self._text else [], self._held or _LINES
        self.is_whole = len(lines) <= _LINES
        if len(lines) > most:
            more = " …" if self._held else f" … {shown(self._more)}"
            last = lines[most - 1].wrap(max(width - len(more), 1))[0].rstrip()
            lines[most - 1 :] = [last + more]
        lines += [Content()] * (self._held - len(lines))
        self._count = len(lines)
        self.set_lines([*lines, *self._after])


class FindingStrip(_Strip):
    """A result's dangers and warnings, and a line for the `remark` on a hand formula."""

    def show(self, findings: Iterable[Finding], units: DisplayUnits, remark: str = "") -> None:
        serious = (found for found in findings if found.severity != "note")
        self._text = Content(" ").join(finding_lines(serious, units))
        said = one_line(app_wording(units)(remark))
        if len(said) > self.app.size.width:
            said = said.partition(". ")[2] or said  # its first sentence has only the figures
        self._after = [Content.styled(said, _COLOURS["note"])] if said else []
        self.on_resize()


class VerdictStrip(_Strip):
    """The first line of a tab. It keeps its height for a first answer, so the plot holds still."""

    def show(
        self, result: "TransientResult | None", units: DisplayUnits, unchecked: str = ""
    ) -> None:
        self._text = verdict_line(result, units, unchecked) if result else Content()
        checking = result and not result.checks.checked and unchecked is CHECKING
        self._held = max(self._count, 1) if checking else 0
        self.on_resize()
