"""The live view: the readout over a plot, which is running, paused, or showing the last shot."""

from collections.abc import Sequence
from dataclasses import replace

from textual.app import ComposeResult
from textual.containers import Vertical

from engine.acquire.live_views import gauge, live_chart
from engine.acquire.recorder import Recorder
from engine.acquire.status import link_status
from engine.core.findings import Finding
from engine.core.formatting import DisplayUnits
from engine.core.messages import N_, joined
from engine.model.display import Chart
from engine.traces.capture import Capture
from engine.views.capture import capture_chart
from tui.tabs.capture.readout import Readout
from tui.widgets.findings import FindingStrip
from tui.widgets.lab import lab_of
from tui.widgets.plot import Plot

_CLOSED = N_(
    "No port is open.\n\nPress o to open your board's port, or the virtual rig.\n"
    "Press v twice for the saved captures."
)
_WINDOWS = (1.0, 3.0, 10.0, 30.0)


def lone_chart(capture: Capture) -> Chart:
    """The title names the capture, so the legend need not take a line to do it again."""
    chart = capture_chart(capture)
    if len(chart.series) > 1:
        return chart
    return replace(chart, series=[replace(chart.series[0], label=chart.y.name)])


class LiveView(Vertical):
    def __init__(self) -> None:
        super().__init__(id="live")
        self.paused = False
        self._window = 3.0
        self._readout, self._plot = Readout(), Plot(_CLOSED)
        self._findings = FindingStrip(N_("more under Captures (V, d)"))
        self._readout.display = False
        self._drawn: object = None
        self._told: tuple[Sequence[Finding], DisplayUnits | None] = (), None
        self._frames = 0

    def compose(self) -> ComposeResult:
        yield from (self._readout, self._plot, self._findings)

    def show(self, recorder: Recorder) -> None:
        """Draw what is new. The readout changes at half the plot's pace, to stay legible."""
        units, wording = lab_of(self).units, lab_of(self).wording
        self._frames += 1
        if self._frames % 2 and (held := gauge(recorder)):
            self._readout.display = True
            self._readout.show(recorder, held, units)
        state = recorder.samples, recorder.link.trouble, recorder.link.baud, recorder.trigger
        if self.paused or (state, self._window) == self._drawn:
            return
        self._drawn = state, self._window
        guessed = (found for found in recorder.reading_findings if found.severity != "note")
        self._tell((*guessed, *recorder.doubts))
        if found := live_chart(recorder, self._window):
            self._plot.show(found[0], units, found[1])
        elif trouble := recorder.link.trouble:
            keys = N_("Press v for the raw lines, or O for the port's settings.")
            self._plot.say(joined("\n\n", [trouble.worded(wording), keys]))
        else:
            self._plot.say(f"{wording(link_status(recorder))}…")

    def hold(self, capture: Capture) -> None:
        """Stay on a shot, as an oscilloscope does."""
        self.paused = True
        self._plot.show(lone_chart(capture), lab_of(self).units)
        self._tell(capture.findings)

    def _tell(self, findings: Sequence[Finding]) -> None:
        if (findings, lab_of(self).units) != self._told:  # a redraw for each frame would be slow
            self._told = findings, lab_of(self).units
            self._findings.show(findings, lab_of(self).units)

    def resume(self) -> None:
        self.paused, self._drawn = False, None

    def closed(self, why: str = "") -> None:
        """A shot or a paused plot stays, unless there is something to explain."""
        self._readout.display = False
        if why or not self.paused:
            self._tell(())
            again = N_("Press o to try again, or O for other settings.")
            self._plot.say(joined("\n\n", [why, again]) if why else _CLOSED)

    def change_units(self) -> None:
        self._drawn = None
        self._tell(self._told[0])
        if isinstance(self._plot.figure, Chart):
            self._plot.show(self._plot.figure, lab_of(self).units, self._plot.view.y_range)

    def next_window(self) -> None:
        self._window = _WINDOWS[(_WINDOWS.index(self._window) + 1) % len(_WINDOWS)]
        self.resume()
