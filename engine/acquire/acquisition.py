"""Setting a recorder up, for a board or for the virtual rig: one way for every front door."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from engine.acquire.channel_settings import ChannelSettings
from engine.acquire.frames import check_channel_count
from engine.acquire.link import LinkSettings
from engine.acquire.ports import VIRTUAL
from engine.acquire.recorder import Recorder
from engine.acquire.virtual_board import VirtualBoard
from engine.acquire.virtual_rig import VirtualRig
from engine.core.errors import InputError
from engine.core.messages import N_, Option
from engine.core.progress import Progress, unwatched
from engine.files.importers.options import ImportOptions
from engine.files.line_protocols.layout import LineHints
from engine.files.workspace import bundled
from engine.model.rig import Rig
from engine.traces.calibration import Adjustment
from engine.traces.capture import Metadata


@dataclass(frozen=True)
class PortSettings:
    """Which port to open, and what to take as given there. A slip is refused before it opens."""

    port: str
    baud: int | None = None
    format: str | None = None
    options: ImportOptions = ImportOptions()  # noqa: RUF009
    wait: float = LinkSettings.wait
    seconds: float = math.inf
    channels: int | None = None
    second_sensor: str | None = None

    def __post_init__(self) -> None:
        count = None if self.channels is None else check_channel_count(self.channels)
        if count == 1 and self.second_sensor:
            cause, cure = N_("it needs two channels"), N_("Give {two}.", two=Option("channels", 2))
            raise InputError(Option("second_sensor"), cause, cure, code="invalid_channels")
        self.link()
        ChannelSettings(options=self.options)

    def link(self) -> LinkSettings:
        given = self.options
        hints = LineHints(
            self.format, given.column, given.time_column, given.time_unit, given.frequency
        )
        return LinkSettings(self.port, self.baud, hints, self.wait, self.seconds)

    def virtual_board(self, rig: Rig, progress: Progress = unwatched) -> VirtualBoard:
        """Simulate the rig, which may take a while."""
        form, sensor = self.format or "plx-daq", self.options.sensor
        return VirtualBoard.of(rig, form, sensor, progress, self.channels or 1, self.second_sensor)

    def suited_to(self, rig: Rig | None) -> "PortSettings":
        """Without a sensor that was another rig's."""
        if rig is None:
            return self
        given = self.options.sensor, self.second_sensor
        first, second = (name if name in rig.sensors else None for name in given)
        channels = None if self.channels == 2 > len(rig.sensors) else self.channels
        options = replace(self.options, sensor=first)
        return replace(self, options=options, second_sensor=second, channels=channels)

    def adjusted(self, adjustment: Adjustment) -> "PortSettings":
        return replace(self, options=replace(self.options, adjustment=adjustment))


def rig_name(file: Path | str | None) -> str:
    """The name by which a capture's rig is opened again: a bundled one's, or else its path."""
    if not file:
        return ""
    path = Path(file)
    is_bundled = path.parent == bundled("rigs") or (not path.exists() and path.name == str(file))
    return path.stem if is_bundled else str(file)


class Acquisition:
    """A recorder that is ready to start, with the virtual rig behind it if a `board` is given.

    An `attended` one runs until it is closed, and keeps listening to a board that it cannot read.
    Any other ends when its orders are met, or with an error. The rest is as for `VirtualRig`.
    """

    def __init__(
        self,
        settings: PortSettings,
        rig: Rig | None,
        metadata: Metadata,
        board: VirtualBoard | None = None,
        *,
        attended: bool = False,
        shut_after: float | None = None,
        repeat: bool = False,
    ) -> None:
        assert (board is not None) == (settings.port == VIRTUAL)
        self.board = board
        channel_settings = self._channel_settings(settings, rig, metadata)
        self._virtual = VirtualRig(board, shut_after, repeat=repeat) if board else None
        port = self._virtual.port if self._virtual else settings.port
        link = replace(settings.link(), port=port, insist=attended)
        if board and len(board.channels) > 1:  # the first may be the calmer
            link = replace(link, hints=replace(link.hints, channel=link.hints.channel or "x"))
        self.recorder = Recorder(link, channel_settings, until_done=not attended)

    def configure(self, settings: PortSettings, rig: Rig | None, metadata: Metadata) -> None:
        """Take another rig or calibration, for the files to come."""
        self.recorder.configure(self._channel_settings(settings, rig, metadata))

    def close(self) -> None:
        """Save what is being written, and let go of the port."""
        if self.recorder.running:
            self.recorder.stop()
            self.recorder.join()
        if self._virtual:
            self._virtual.close()
        self.board = self._virtual = None

    def _channel_settings(
        self, settings: PortSettings, rig: Rig | None, metadata: Metadata
    ) -> ChannelSettings:
        metadata = replace(metadata, port=settings.port)
        if self.board:  # it has a transducer of its own, even where the rig describes none
            lines = [line for _, line in self.board.channels]
            return ChannelSettings(None, settings.options, metadata, lines, len(lines))
        both = settings.channels, settings.second_sensor
        return ChannelSettings(rig, settings.options, metadata, (), *both)
