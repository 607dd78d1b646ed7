"""The travelling wave, played back."""

import os

from textual.app import ComposeResult
from textual.containers import Vertical
from textual.widgets import Static

from engine.core.formatting import DisplayUnits
from engine.core.units import TIME
from engine.model.display import Chart
from engine.views.wave import Wave
from tui.language import _
from tui.widgets.plot import Plot

_FRAMES_PER_SECOND = (1, 2, 5, 10, 20, 50, 100, 200)
_ROOM_FOR_TRACE = 30


class Player(Vertical):
    """Its timer runs only while it plays. A tall pane also has the trace, with a cursor."""

    DEFAULT_CSS = """
    Player #wave { height: 2fr; }
    Player Static { height: 1; color: $text-muted; text-wrap: nowrap; }
    """

    def __init__(self) -> None:
        super().__init__()
        self.wave: Wave | None = None
        self.playing = False
        self.plot, self._trace, self._status = Plot(id="wave"), Plot(), Static(markup=False)
        self._trace.can_focus = False
        self._units = DisplayUnits()
        self._position = 0.0
        self._pace = _FRAMES_PER_SECOND.index(10)
        self._range = (0.0, 1.0)
        # A picture is some kilobytes, which a slow link feels.
        self._tick = 0.2 if os.environ.get("SSH_CONNECTION") else 0.1

    def compose(self) -> ComposeResult:
        yield self.plot
        yield self._trace
        yield self._status

    def on_mount(self) -> None:
        self._clock = self.set_interval(self._tick, self._advance, pause=True)

    def on_resize(self) -> None:
        self._trace.display = self.size.height >= _ROOM_FOR_TRACE

    def on_hide(self) -> None:
        if self.screen.maximized is not self.plot:
            self.play(False)

    @property
    def frame(self) -> int:
        return int(self._position)

    def show(self, wave: Wave, trace: Chart, units: DisplayUnits) -> None:
        """A new wave is shown at the same moment as the last, or else as it sets off."""
        if self.wave is None:
            self._position = wave.onset
        else:
            moment = self.wave.time[self.frame]
            self._position = min(float(wave.time.searchsorted(moment)), len(wave.time) - 1)
        self.wave, self._units, self._range = wave, units, wave.extremes
        self._trace.show(trace, units)
        self._draw()

    def say(self, text: str) -> None:
        self.play(False)
        self.wave, self._position = None, 0.0
        self.plot.say(text)
        self._trace.say("")
        self._status.update("")

    def play(self, playing: bool) -> None:
        """It may be set playing before its wave arrives."""
        self.playing = playing
        if self.playing and self.wave and self.frame == len(self.wave.time) - 1:
            self._position = self.wave.onset
        (self._clock.resume if self.playing else self._clock.pause)()
        self._draw()

    def step(self, frames: int) -> None:
        self._move_to(self.frame + frames)
        self.play(False)

    def change_pace(self, by: int) -> None:
        self._pace = min(max(self._pace + by, 0), len(_FRAMES_PER_SECOND) - 1)
        self._draw()

    def _move_to(self, position: float) -> None:
        self._position = min(max(position, 0), len(self.wave.time) - 1) if self.wave else 0

    def _advance(self) -> None:
        before = self.frame
        self._move_to(self._position + _FRAMES_PER_SECOND[self._pace] * self._tick)
        if self.wave and self.frame == len(self.wave.time) - 1:
            self.play(False)
        elif self.frame != before:
            self._draw()

    def _draw(self) -> None:
        if self.wave is None:
            return
        time = self.wave.time
        self.plot.show(self.wave.chart(self.frame), self._units, self._range)
        self._trace.point_at(float(time[self.frame]))
        rate = _FRAMES_PER_SECOND[self._pace] * (time[-1] - time[0]) / max(len(time) - 1, 1)
        speed = _("{factor} × real speed", factor=self._units.number(rate, 2))
        if 0 < rate < 0.3:
            speed = _("1/{factor:.0f} of real speed", factor=1 / rate)
        states = _("paused"), _("playing")
        state = states[self.playing].ljust(max(map(len, states)))
        moment = self._units.format(time[self.frame], TIME)
        self._status.update(f" {state}  t {moment:10} {speed}", layout=False)
