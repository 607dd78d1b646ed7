"""The Capture tab's keys, and the poll that keeps its views up with the recorder."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.widgets import Static

from engine.acquire.acquisition import PortSettings
from engine.acquire.frames import FrameDecoder
from engine.acquire.live_views import latest_readings
from engine.acquire.ports import VIRTUAL, find_ports, only_board
from engine.acquire.recorder import Recorder
from engine.acquire.virtual_board import VirtualBoard
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.core.units import PRESSURE
from engine.files.catalogue import open_leniently
from engine.model.rig import Rig
from engine.traces.calibration import Adjustment
from engine.traces.capture import Capture
from tui.language import _, shown
from tui.tabs.base import LabTab
from tui.tabs.capture.browser import Browser
from tui.tabs.capture.calibrating import ask_two_points, ask_zero
from tui.tabs.capture.connection import Connection, TriggerChoice
from tui.tabs.capture.forms import PortForm, TriggerForm
from tui.tabs.capture.live import LiveView
from tui.tabs.capture.monitor import Monitor
from tui.tabs.capture.readout import update_text
from tui.tabs.capture.state_line import state_line
from tui.widgets.lab import app_of
from tui.widgets.prompts import Pick
from tui.widgets.views import ViewBar

_VIEWS = {"live": N_("Live"), "raw": N_("Raw lines"), "files": N_("Captures")}


class CaptureTab(LabTab):
    HELP = N_(
        "Open a port (o), arm the trigger (a) and shut the valve: the shot is saved in captures/, "
        "and k sends it to the Compare tab. With no board, open the virtual rig and shut its valve "
        "with x. Pause (space) to measure with the two cursors. The recorder writes to disk by "
        "itself, whichever tab is on show."
    )
    AUTO_FOCUS = "Plot, TableView"
    DEFAULT_CSS = """
    CaptureTab > #state { height: 1; text-wrap: nowrap; text-overflow: ellipsis; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("o", "open", N_("port"), tooltip=N_("open the board's port, or choose one")),
        Binding("a", "arm", N_("arm"), tooltip=N_("arm or disarm the trigger")),
        Binding("x", "shut", N_("shut"), tooltip=N_("shut the virtual rig's valve")),
        Binding(
            "k",
            "compare",
            N_("compare"),
            tooltip=N_("send the shot or the capture to the Compare tab"),
        ),
        Binding("space", "pause", N_("pause"), tooltip=N_("pause the plot, or go back to it")),
        Binding("t", "trigger", N_("trigger"), tooltip=N_("set the trigger")),
        Binding("r", "record", N_("record"), tooltip=N_("start or stop recording everything")),
        Binding("v", "view(1)", N_("view"), tooltip=N_("next view: live, raw lines, captures")),
        Binding("V", "view(-1)", N_("previous view"), show=False),
        Binding("O", "settings", N_("open a port with given settings"), show=False),
        Binding("X", "close", N_("close the port"), show=False),
        Binding("w", "window", N_("show 1, 3, 10 or 30 s"), show=False),
        Binding("h", "reset_peak", N_("reset the peak hold"), show=False),
        Binding("Z", "zero", N_("zero the transducer"), show=False),
        Binding("K", "calibrate", N_("calibrate the transducer by two points"), show=False),
    ]

    def compose(self) -> ComposeResult:
        self.connection = Connection(self.lab)
        self._bar, self._live, self._monitor = ViewBar(_VIEWS), LiveView(), Monitor(id="raw")
        self._browser, self._state = Browser(self._is_busy), Static(id="state", markup=False)
        self._monitor.display = self._browser.display = False
        self._announced, self._away = 0, False
        self._shot: Path | None = None
        self._played: Rig | None = None
        yield from (self._bar, self._live, self._monitor, self._browser, self._state)

    def on_mount(self) -> None:
        frames_a_second = 5 if "SSH_CONNECTION" in os.environ else 12
        self._timer = self.set_interval(1 / frames_a_second, self._poll, pause=True)

    def refresh_view(self) -> None:
        self._live.change_units()
        if not self.connection.is_open:
            self._tell_of_shot()
        self.connection.follow_lab()
        if self._browser.display:
            self._browser.reload()
        settings = self.connection.port_settings
        if settings and self.connection.virtual_board and self.lab.rig not in (None, self._played):
            self._simulate(settings, self._replay)

    def unfinished(self) -> str:
        recorder = self.connection.recorder
        writing = recorder and (recorder.recording or recorder.shot)
        return (
            N_("{file} is being recorded. Quitting saves it.", file=writing.path.name)
            if writing
            else ""
        )

    def shut_down(self) -> None:
        self.connection.close()

    def _is_busy(self, path: Path) -> bool:
        recorder = self.connection.recorder
        writing = (recorder.recording, recorder.shot) if recorder else ()
        return any(file and file.path.resolve() == path.resolve() for file in writing)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        """Keys that need a port stay, to say so; the list of captures has keys of its own."""
        if action in ("arm", "shut", "pause", "trigger", "record") and self._browser.display:
            return False
        return action != "shut" or self.connection.virtual_board is not None

    # Keeping up

    def _poll(self) -> None:
        if (recorder := self.connection.recorder) is None or not self.is_attached:
            return
        running = recorder.running
        with app_of(self).guarded():
            self._announce(recorder)
            was_away, self._away = self._away, recorder.link.is_away
            if self._away and not was_away:
                gone = N_("The board on {port} has gone. Check its cable.", port=recorder.port)
                self.notify(gone, severity="warning")
            if not running:
                self._port_closed(recorder)
            elif self.visible_now:
                self._draw(recorder)
        while recorder.errors:
            self.notify(app_of(self).explain(recorder.errors.popleft()), severity="error")

    def _draw(self, recorder: Recorder) -> None:
        if self._live.display:
            self._live.show(recorder)
        elif self._monitor.display and not self._live.paused:
            data = b"".join(tuple(recorder.link.monitor))
            self._monitor.show(data, isinstance(recorder.link.decoder, FrameDecoder))
        update_text(
            self._state,
            state_line(
                recorder, self.lab, self._live.paused, self._shot, not self._browser.display
            ),
        )

    def _announce(self, recorder: Recorder) -> None:
        if len(recorder.paths) > self._announced and (saved := recorder.last):
            self._announced, self._shot = len(recorder.paths), saved.file
            self._live.hold(saved)
            if not (self.visible_now and self._live.display):
                self.notify(N_("Saved {file}.", file=saved.file))
            if self._browser.display:
                self._browser.reload()

    def _port_closed(self, recorder: Recorder) -> None:
        self._timer.pause()
        self.connection.close()
        self._live.closed(app_of(self).explain(recorder.errors.pop()) if recorder.errors else "")
        self._tell_of_shot()
        self.refresh_bindings()

    def _tell_of_shot(self) -> None:
        saved = _("Saved {file}; k compares it.", file=self._shot) if self._shot else ""
        update_text(self._state, Content(saved))

    # Views

    def action_view(self, step: int) -> None:
        self._bar.step(step)
        self._show_view()  # at once, so that keys typed ahead reach it

    def on_view_bar_changed(self, event: ViewBar.Changed) -> None:
        event.stop()
        self._show_view()

    def _show_view(self) -> None:
        if self.query_one(f"#{self._bar.current}").display:
            return
        for name in _VIEWS:
            self.query_one(f"#{name}").display = name == self._bar.current
        if self._browser.display:
            self._browser.reload()
        elif self._monitor.display and self.connection.is_open:
            self._live.resume()
        self.can_focus = False
        self.take_focus()
        self.refresh_bindings()

    def action_pause(self) -> None:
        if self._live.paused:
            self._live.resume()
        else:
            self._live.paused = self.connection.is_open
        if not self.connection.is_open:
            self._live.closed()

    def action_window(self) -> None:
        self._live.next_window()

    def action_reset_peak(self) -> None:
        if self.connection.recorder:
            self.connection.recorder.reset_extremes()

    # The port

    def action_open(self) -> None:
        if not self.connection.is_open and (port := only_board()):
            self._choose(port)
            return
        ports = find_ports()
        labels = {p.port: f"{p.port}  {shown(p.board or p.description)}" for p in ports}
        likeliest = ports[0].port if ports[0].board else VIRTUAL
        self.app.push_screen(
            Pick(N_("Port (O gives more settings)"), labels, likeliest), self._choose
        )

    def _choose(self, port: str | None) -> None:
        last = self.connection.port_settings
        if port is not None:
            self._open(last if last and last.port == port else PortSettings(port))

    def action_settings(self) -> None:
        port_settings = self.connection.port_settings or PortSettings(only_board() or VIRTUAL)
        self.app.push_screen(PortForm(port_settings, self.lab.rig), self._open)

    def _open(self, port_settings: PortSettings | None) -> None:
        if port_settings is None:
            return
        with app_of(self).guarded():
            if port_settings.port == VIRTUAL:
                self._simulate(port_settings, partial(self._connect, port_settings))
            else:
                self._connect(port_settings, None)

    def _simulate(self, settings: PortSettings, done: Callable[[VirtualBoard], object]) -> None:
        if (rig := self.lab.rig) is None:
            raise InputError("", self.lab.why_no_rig, code="no_rig")
        self._played = rig
        work = partial(settings.suited_to(rig).virtual_board, rig)
        self.run_job(work, done, label=N_("Simulating"), group="virtual", kernel=True)

    def _replay(self, board: VirtualBoard) -> None:
        playing, settings = self.connection.virtual_board, self.connection.port_settings
        if playing and settings and len(playing.channels) != len(board.channels):
            self._connect(settings, board)
        elif playing:
            playing.follow(board)
            self.connection.follow_lab()

    def _connect(self, port_settings: PortSettings, board: VirtualBoard | None) -> None:
        self.action_close()
        self.connection.open(port_settings, board)
        self._announced = 0
        self._live.resume()
        if self._browser.display:
            self.action_view(1)
        self._timer.resume()
        self.refresh_bindings()

    def action_close(self) -> None:
        self.connection.close()
        self._poll()

    def action_shut(self) -> None:
        with app_of(self).guarded():
            self.connection.streaming()
            if (board := self.connection.virtual_board) and not board.shut():
                self.notify(N_("The valve is still shut. It reopens by itself in a moment."))

    # Saving

    def action_arm(self) -> None:
        with app_of(self).guarded():
            if (recorder := self.connection.streaming()).trigger:
                recorder.disarm()
            else:
                self.connection.arm()
                self._live.resume()

    def action_trigger(self) -> None:
        def chosen(choice: TriggerChoice | None) -> None:
            if choice is not None:
                self.connection.choice = choice
                if self.connection.recorder and self.connection.recorder.trigger:
                    with app_of(self).guarded():
                        self.connection.arm()

        scaling = self.connection.recorder.scaling if self.connection.recorder else None
        bare = "raw" if scaling and not scaling.calibration else self.lab.units.unit(PRESSURE)[0]
        self.app.push_screen(TriggerForm(self.connection.choice, self.lab.units, bare), chosen)

    def action_record(self) -> None:
        with app_of(self).guarded():
            if (recorder := self.connection.streaming()).recording:
                recorder.end_recording()
            else:
                self.connection.record()
                self._live.resume()

    def action_compare(self) -> None:
        with app_of(self).guarded():
            if self._browser.display:
                self._compare(self._browser.chosen()[1])
            elif self._shot is None:
                cure = N_("Arm the trigger (a) and shut the valve, or choose a capture (V).")
                raise InputError("", N_("There is no shot yet"), cure, code="no_capture")
            else:
                work = partial(open_leniently, self._shot, self.lab.rig)
                self.run_job(work, self._compare, label=N_("Reading"))

    def on_table_view_selected(self) -> None:
        self.action_compare()

    def _compare(self, capture: Capture) -> None:
        if capture.calibration is None:
            cause = N_("it holds raw readings, and no pressures")
            cure = N_("Give the rig's sensor a range (1), or calibrate it by two points (K).")
            raise InputError(capture.name, cause, cure, code="uncalibrated")
        for earlier in self.lab.captures:
            if earlier.name == capture.name:
                self.lab.remove_capture(earlier)
        self.lab.add_capture(capture)
        app_of(self).show_tab("compare")

    # Calibration

    def _reading(self) -> float:
        return float(latest_readings(self.connection.streaming()).mean())

    def _adjust(self, adjustment: Adjustment) -> None:
        self.connection.adjust(adjustment)
        self.notify(N_("The new calibration holds for this port, and goes into each new capture."))

    def action_zero(self) -> None:
        def zeroed(zero: float) -> None:
            self._adjust(replace(self.connection.adjustment, zero=zero))

        with app_of(self).guarded():
            self.connection.streaming()
            ask_zero(app_of(self), "live", self._reading, zeroed)

    def action_calibrate(self) -> None:
        with app_of(self).guarded():
            self.connection.streaming()
            ask_two_points(
                app_of(self), "live", self._reading, lambda points: self._adjust(Adjustment(points))
            )
