"""The tab's connection: a recorder, the virtual rig behind it if any, and the user's settings."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from engine.acquire.acquisition import Acquisition, PortSettings, rig_name
from engine.acquire.live_views import suggested_level
from engine.acquire.ports import VIRTUAL
from engine.acquire.recorder import Recorder
from engine.acquire.trigger import Trigger
from engine.acquire.virtual_board import VirtualBoard
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.files.captures.file import free_path
from engine.model.rig import Rig
from engine.traces.calibration import Adjustment
from engine.traces.capture import Metadata
from tui.widgets.lab import Lab


@dataclass(frozen=True)
class TriggerChoice:
    """With `automatic`, the level is set just clear of the pressure at the moment of arming."""

    trigger: Trigger = Trigger(0.0)  # noqa: RUF009
    automatic: bool = True


class Connection:
    """It touches no widget, so a signal handler may close it."""

    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self.port_settings: PortSettings | None = None
        self.choice = TriggerChoice()
        self.adjustment = Adjustment()
        self._acquisition: Acquisition | None = None

    @property
    def recorder(self) -> Recorder | None:
        return self._acquisition.recorder if self._acquisition else None

    @property
    def virtual_board(self) -> VirtualBoard | None:
        return self._acquisition.board if self._acquisition else None

    @property
    def is_open(self) -> bool:
        return self.recorder is not None and self.recorder.running

    def open(self, port_settings: PortSettings, board: VirtualBoard | None = None) -> None:
        self.close()
        if self.port_settings is None or self.port_settings.port != port_settings.port:
            self.adjustment = Adjustment()  # it was another transducer's
        self.port_settings = port_settings
        self._acquisition = Acquisition(*self._from_lab(), board, attended=True)
        self._acquisition.recorder.start()

    def close(self) -> None:
        if self._acquisition:
            self._acquisition.close()

    def streaming(self) -> Recorder:
        """The recorder, if samples have come; the error says what to do first."""
        if self.recorder is None or not self.is_open:
            raise InputError("", N_("No port is open"), N_("Press o to open one."), code="no_port")
        if not self.recorder.samples:
            cure = N_("Press v to see the raw lines.")
            raise InputError("", N_("No sample has come yet"), cure, code="no_samples")
        return self.recorder

    def follow_lab(self) -> None:
        """Take the lab's rig and case for the files to come."""
        if self._acquisition and self.is_open:
            self._acquisition.configure(*self._from_lab())
            if trigger := self._acquisition.recorder.trigger:
                self._acquisition.recorder.arm(trigger, self._path())

    def adjust(self, adjustment: Adjustment) -> None:
        scaling = self.streaming().scaling
        adjustment.apply(scaling.calibration if scaling else None)  # refuses what cannot work
        self.adjustment = adjustment
        self.follow_lab()

    def arm(self) -> None:
        recorder, trigger = self.streaming(), self.choice.trigger
        if self.choice.automatic:
            raw = not (recorder.scaling and recorder.scaling.calibration)
            level = suggested_level(recorder, trigger.falling)
            trigger = replace(trigger, threshold=level, raw=raw)
        recorder.arm(trigger, self._path())

    def record(self) -> None:
        self.streaming().record(free_path(self._path()))

    def _from_lab(self) -> tuple[PortSettings, Rig | None, Metadata]:
        assert self.port_settings is not None
        lab = self._lab
        settings = self.port_settings.suited_to(lab.rig).adjusted(self.adjustment)
        return settings, lab.rig, Metadata(rig_name(lab.document.path), lab.case or "")

    def _path(self) -> Path:
        path = self._lab.document.path
        parts = (
            path.stem if path else "shot",
            self._lab.case,
            VIRTUAL if self.virtual_board else None,
        )
        name = re.sub(r"[^\w.-]+", "_", "-".join(filter(None, parts)))
        return Path("captures", f"{name[:100]}.csv")
