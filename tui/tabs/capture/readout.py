"""The large readout, with the peak hold, the rate and the error counts beside it."""

from textual.app import ComposeResult
from textual.containers import HorizontalGroup
from textual.content import Content
from textual.widgets import Digits, Static

from engine.acquire.live_views import Gauge
from engine.acquire.recorder import Recorder
from engine.acquire.status import fault_counts, link_status
from engine.core.formatting import DisplayUnits
from tui.language import _
from tui.widgets.lab import app_of
from tui.wording import app_wording


class Readout(HorizontalGroup):
    DEFAULT_CSS = """
    Readout { height: 3; }
    Readout > Digits { width: 20; height: 3; color: $text-accent; text-align: right; }
    Readout > #plain { width: 20; height: 3; content-align: right middle; text-style: bold; }
    Readout > #unit { width: 8; height: 3; padding-left: 1; content-align: left bottom; }
    Readout > #figures { width: 1fr; height: 3; text-wrap: nowrap; text-overflow: ellipsis; }
    """

    def compose(self) -> ComposeResult:
        yield Digits()
        for name in ("plain", "unit", "figures"):
            yield Static(id=name, markup=False)

    def show(self, recorder: Recorder, gauge: Gauge, units: DisplayUnits) -> None:
        size = max(abs(gauge.peak), abs(gauge.low))
        unit, factor = units.unit(gauge.dimension, size)
        number = units.language.number(_steady_digits(gauge.now / factor, size / factor))
        digits, plain = self.query_one(Digits), self.query_one("#plain", Static)
        # The large digits are drawn with lines that the Linux console and ASCII lack.
        digits.display = app_of(self).charset == "unicode" and len(number) <= 6
        plain.display = not digits.display
        if digits.display and digits.value != number:
            digits.update(number)
        raw = recorder.scaling.unit if recorder.scaling else ""
        peak, low = (units.format(end, gauge.dimension) for end in (gauge.peak, gauge.low))
        wording = app_wording(units)
        label = self.query_one("#figures", Static)
        counts = _fitting([(wording(t), n) for t, n in fault_counts(recorder)], label.size.width)
        lowest = _("low {pressure}", pressure=low)
        rest = f"  {lowest}\n{wording(link_status(recorder))}\n"
        figures = Content.assemble((_("peak {pressure}", pressure=peak), "bold"), rest, *counts)
        update_text(plain, Content(" ".join(number) if plain.display else ""))
        update_text(
            self.query_one("#unit", Static),
            Content(unit or (_("counts") if raw == "counts" else raw or _("raw"))),
        )
        update_text(label, figures)


def _fitting(counts: list[tuple[str, int]], width: int) -> list[tuple[str, str]]:
    """The counts with their styles. Where the line is too short, those at zero give way.

    >>> [text for text, style in _fitting([("bad 0", 0), ("gaps 0", 0), ("clipped 7", 7)], 16)]
    ['bad 0', '  clipped 7']
    """
    while len("  ".join(text for text, count in counts)) > width > 0:
        if not (zeros := [item for item in counts if not item[1]]):
            break
        counts = [item for item in counts if item is not zeros[-1]]
    return [
        ("  " * bool(index) + text, "bold $text-warning" if count else "$text-muted")
        for index, (text, count) in enumerate(counts)
    ]


def update_text(label: Static, text: Content) -> None:
    """Redraw a label of fixed size only if it has changed, and never lay the screen out."""
    if label.content != text:
        label.update(text, layout=False)


def _steady_digits(value: float, size: float) -> str:
    """As many decimals as the largest value allows, so that the point does not jump about.

    >>> _steady_digits(0.0834, 17.4), _steady_digits(-0.0001, 2), _steady_digits(8.3, 1740)
    ('0.08', '0.00', '8')
    """
    decimals = 2 if size < 100 else 1 if size < 1000 else 0
    return f"{round(value, decimals) + 0.0:.{decimals}f}"
