"""The tab's connection: a recorder, the virtual rig behind it if any, and the user's settings."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from engine.core.messages import N_, sentences
from engine.acquire.channel_settings import ChannelSettings
from engine.acquire.link import LinkSettings
from engine.acquire.live_views import suggested_level
from engine.acquire.ports import VIRTUAL
from engine.acquire.recorder import Recorder
from engine.acquire.trigger import Trigger
from engine.acquire.virtual_board import VirtualBoard
from engine.acquire.virtual_rig import VirtualRig
from engine.core.errors import InputError
from engine.files.captures.file import free_path
from engine.files.importers.options import ImportOptions
from engine.files.workspace import bundled
from engine.traces.calibration import Adjustment
from engine.traces.capture import Metadata
from tui.widgets.lab import Lab


@dataclass(frozen=True)
class PortSettings:
    """Which port to open, and what to take as given there."""

    link: LinkSettings
    options: ImportOptions = ImportOptions()  # noqa: RUF009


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
        self.recorder: Recorder | None = None
        self.virtual: VirtualRig | None = None

    @property
    def is_open(self) -> bool:
        return self.recorder is not None and self.recorder.running

    def open(self, port_settings: PortSettings, board: VirtualBoard | None = None) -> None:
        self.close()
        if self.port_settings is None or self.port_settings.link.port != port_settings.link.port:
            self.adjustment = Adjustment()  # it was another transducer's
        self.port_settings, self.virtual = port_settings, VirtualRig(board) if board else None
        link = replace(port_settings.link, insist=True)
        link = replace(link, port=self.virtual.port) if self.virtual else link
        self.recorder = Recorder(link, self._meaning())
        self.recorder.start()

    def close(self) -> None:
        """Save what is being written, and let go of the port."""
        if self.recorder:
            self.recorder.stop()
            self.recorder.join()
        if self.virtual:
            self.virtual.close()
            self.virtual = None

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
        if self.recorder and self.is_open:
            self.recorder.configure(self._meaning())
            if self.recorder.trigger:
                self.recorder.arm(self.recorder.trigger, self._path())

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

    def _meaning(self) -> ChannelSettings:
        assert self.port_settings is not None
        path, rig = self._lab.document.path, self._lab.rig
        name = "" if path is None else path.stem if path.parent == bundled("rigs") else str(path)
        metadata = Metadata(name, self._lab.case or "", port=self.port_settings.link.port)
        options = replace(self.port_settings.options, adjustment=self.adjustment)
        if self.virtual:  # it has a transducer of its own, even where the rig describes none
            return ChannelSettings(None, options, metadata, self.virtual.board.calibration)
        if rig is not None and options.sensor not in rig.sensors:  # it was another rig's
            options = replace(options, sensor=None)
        return ChannelSettings(rig, options, metadata)

    def _path(self) -> Path:
        path = self._lab.document.path
        parts = (path.stem if path else "shot", self._lab.case, VIRTUAL if self.virtual else None)
        name = re.sub(r"[^\w.-]+", "_", "-".join(filter(None, parts)))
        return Path("captures", f"{name[:100]}.csv")
