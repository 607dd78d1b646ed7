"""The recorder: a thread that reads a board and writes to disk by itself, whoever is watching.

Nothing here waits for a screen. Callers leave orders and poll, so that a stalled or dropped
terminal costs no sample.
"""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from engine.acquire.channel_settings import ChannelSettings, Scaling
from engine.acquire.detection import Decoder
from engine.acquire.frames import FrameDecoder
from engine.acquire.link import SILENCE, BoardLink, LinkSettings
from engine.acquire.recorded_capture import RecordedCapture
from engine.acquire.recording import Recording
from engine.acquire.ring_buffer import RingBuffer
from engine.acquire.trigger import Trigger, TriggerDetector
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_, Option
from engine.files.captures.file import free_path, refuse_existing
from engine.files.captures.header import Header
from engine.files.captures.writer import check_writable
from engine.files.line_protocols.log import Samples
from engine.traces.capture import Faults, Transducer

_PATIENCE = 5.0
_ROW_BYTES, _CHANNEL_BYTES = 14, 20
"""Of the time and the gap, and of a reading and its pressure, with some to spare."""


class Recorder:
    """Give it orders before or after `start`. With `until_done` it stops once they are met."""

    def __init__(
        self, settings: LinkSettings, channel_settings: ChannelSettings, *, until_done: bool = False
    ) -> None:
        self._stop = threading.Event()
        # Not the thread's own state, which Ctrl-C in `Thread.join` spoils before Python 3.13.
        self._ended = threading.Event()
        self.link = BoardLink(settings, self._stop)
        self.channel_settings = channel_settings
        self.scalings: dict[int, Scaling] = {}
        """Of each channel that is a pressure, by its place."""
        self.ring_buffer: RingBuffer | None = None
        self.samples = self.clipped = 0
        self.extremes: tuple[float, float] | None = None
        """The lowest and the highest raw reading."""
        self.recording: Recording | None = None
        self.shot: Recording | None = None
        self.trigger: Trigger | None = None
        """The trigger, while it is armed."""
        self.paths: list[Path] = []
        self.last: RecordedCapture | None = None
        """The latest of the finished files, which `paths` lists."""
        self.errors: deque[InputError] = deque()
        self._until_done = until_done
        self._orders: deque[Callable[[], None]] = deque()
        self._detector: TriggerDetector | None = None
        self._shot_path = Path()
        self._fault_log: deque[tuple[float, Faults]] = deque([(-1.0, Faults())], maxlen=5000)
        self._decoder: Decoder | None = None
        self._first = Samples(np.empty(0), np.empty((0, 1)), np.empty(0, bool))
        self._restarted = False
        self._resets = 0
        self._armed: Trigger | None = None
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)

    @property
    def scaling(self) -> Scaling | None:
        """That of the first channel, which the trigger and the readout follow."""
        return self.scalings.get(0)

    @property
    def doubts(self) -> tuple[Finding, ...]:
        """About what the readings are."""
        return tuple(found for scaling in self.scalings.values() for found in scaling.doubts)

    @property
    def reading_findings(self) -> list[Finding]:
        """About how the board's stream is read."""
        found = [*self.link.findings, *(self._decoder.findings if self._decoder else ())]
        # Of two channels that are both pressures, neither was passed over.
        both = len(self.scalings) == self._first.values.shape[1] > 1
        return [one for one in found if not (both and one.code == "ambiguous_pressure_column")]

    @property
    def running(self) -> bool:
        return self._thread.ident is not None and not self._ended.is_set()

    @property
    def port(self) -> str:
        """The name by which the user knows it."""
        return self.channel_settings.metadata.port or self.link.settings.port

    def rate(self) -> float:
        """Samples a second, over the last second."""
        time = self.ring_buffer.last(1.0).time if self.ring_buffer else np.empty(0)
        return float((len(time) - 1) / np.ptp(time)) if len(time) > 1 and np.ptp(time) else 0.0

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Ask it to save what it has and end. It does not wait, so a signal handler may call it."""
        self._stop.set()

    def join(self, seconds: float | None = _PATIENCE) -> bool:
        """Wait for its files to be closed, and say whether they are."""
        return not self.running or self._ended.wait(seconds)

    def record(self, path: Path) -> None:
        """Write all that comes from now on to a new file."""
        refuse_existing(path)
        check_writable(path)
        self._orders.append(lambda: self._begin_recording(path))

    def end_recording(self) -> None:
        self._orders.append(self._end_recording)

    def arm(self, trigger: Trigger, path: Path) -> None:
        """Save each shot at `path`, or as NAME-2, NAME-3, … where that is taken."""
        check_writable(path)
        self._orders.append(lambda: self._arm(trigger, path))

    def disarm(self) -> None:
        self._orders.append(self._disarm)

    def reset_extremes(self) -> None:
        self._orders.append(lambda: setattr(self, "extremes", None))

    def configure(self, channel_settings: ChannelSettings) -> None:
        """Change the rig or the calibration, for the live view and for files not yet begun."""
        self.channel_settings = channel_settings
        self._orders.append(self._rescale)

    def _run(self) -> None:
        try:
            with closing(self.link.samples()) as stream:
                for samples in stream:
                    self._receive(samples)
                    busy = self.recording or self.shot or self.trigger or self._orders
                    if self._until_done and not busy:
                        break
        except InputError as error:
            self.errors.append(error)
        except Exception as error:  # a thread's end must never pass for a finished recording
            cause = N_(
                "a fault in hammer-tui stopped it ({kind}: {error})",
                kind=type(error).__name__,
                error=str(error),
            )
            cure = N_("What was written is kept.")
            self.errors.append(InputError("recorder", cause, cure, code="recorder_fault"))
        finally:
            try:
                self._end_recording()
                self._disarm()
            finally:
                self._ended.set()

    def _receive(self, samples: Samples) -> None:
        if self._decoder is None or self.link.decoder is not self._decoder:
            if not len(samples):
                return
            self._begin_life(samples)
        while self._orders:
            self._guarded(self._orders.popleft())
        faults = self.link.faults
        if len(samples):
            self._note(samples, faults)
        self._guarded(lambda: self._write_recording(samples, faults), self._end_recording)
        self._guarded(lambda: self._write_shots(samples, faults), self._disarm)

    def _begin_life(self, samples: Samples) -> None:
        """Samples with other columns cannot share a file, a buffer or a trigger with the last."""
        recording, trigger = self.recording, self.trigger
        if self._decoder is not None and self.link.false_start:
            for begun in filter(None, (self.recording, self.shot)):
                begun.discard()
            trigger = self._armed if self.shot else trigger
            self.recording = self.shot = None
        self._end_recording()
        self._disarm()
        self._restarted = self._decoder is not None and not self.link.false_start
        self._decoder, self._first = self.link.decoder, Samples.joined([samples])
        self.extremes, self._fault_log = None, deque([(-1.0, Faults())], maxlen=5000)
        self._rescale()
        self.ring_buffer = RingBuffer(samples.values.shape[1])
        if recording:
            self._guarded(lambda: self._begin_recording(free_path(recording.path)))
        if trigger:
            self._guarded(lambda: self._arm(trigger, self._shot_path))

    def _guarded(self, step: Callable[[], None], undo: Callable[[], None] = lambda: None) -> None:
        """A file that fails is closed and reported, and the rest carries on."""
        try:
            step()
        except InputError as error:
            undo()
            self.errors.append(error)

    def _note(self, samples: Samples, faults: Faults) -> None:
        assert self.scaling is not None and self.ring_buffer is not None
        for place, scaling in self.scalings.items():
            samples.values[:, place] = samples.values[:, place] * scaling.factor + scaling.offset
        raw = samples.values[:, 0]
        self.ring_buffer.add(samples)
        self.samples += len(samples)
        if line := self.scaling.calibration:
            self.clipped += int(line.clipped(raw).sum())
        low, high = self.extremes or (np.inf, -np.inf)
        self.extremes = min(low, float(raw.min())), max(high, float(raw.max()))
        if faults != self._fault_log[-1][1]:
            self._fault_log.append((float(samples.time[-1]), faults))

    def _rescale(self) -> None:
        assert self._decoder is not None
        framed = isinstance(self._decoder, FrameDecoder)
        labels, readings = self._decoder.channels, self._first.values
        self.scalings = self.channel_settings.scalings(labels, readings, framed)

    def _new_file(self, path: Path, earlier: Faults, until: float = math.inf) -> Recording:
        link, scaling, decoder = self.link, self.scaling, self._decoder
        assert scaling is not None and decoder is not None
        given = self.channel_settings.metadata
        metadata = replace(
            given,
            date=datetime.now().astimezone().isoformat(timespec="seconds"),
            port=self.port,
            baud=link.baud,
            source=decoder.format,
            clock=decoder.clock,
            synthetic=given.synthetic or link.synthetic,
        )
        further = {
            decoder.channels[place]: Transducer(own.unit, own.calibration, decoder.delays[place])
            for place, own in self.scalings.items()
            if place
        }
        notes = (found for own in self.scalings.values() for found in own.assumed)
        assumed = tuple(dict.fromkeys((*self.reading_findings, *notes)))
        if self._restarted:
            text = N_("The board started again with other columns, so this is a new file.")
            assumed = (Finding("columns_changed", "warning", None, text), *assumed)
        header = Header(
            decoder.channels,
            scaling.unit,
            scaling.calibration,
            metadata,
            Faults(),
            assumed,
            further,
        )
        return Recording(path, header, self.doubts, earlier, until)

    def _faults_before(self, time: float) -> Faults:
        earlier = (faults for then, faults in reversed(self._fault_log) if then < time)
        return next(earlier, self._fault_log[0][1])

    def _finish(self, recording: Recording | None) -> None:
        if recording is not None and (saved := recording.close()):
            self.last = replace(saved, import_warnings=(*self._early_end(), *saved.import_warnings))
            self.paths.append(saved.file)

    def _early_end(self) -> Iterator[Finding]:
        link = self.link
        if link.quiet > max(SILENCE, 5 / (self.rate() or 1.0)) and not link.is_away:
            text = N_(
                "The board sent no sample in the last {seconds:.0f} s, so the record ends early.",
                seconds=link.quiet,
            )
            yield Finding("board_fell_silent", "warning", None, text)

    def _begin_recording(self, path: Path) -> None:
        self._end_recording()
        self.recording = self._new_file(path, self._fault_log[-1][1])

    def _write_recording(self, samples: Samples, faults: Faults) -> None:
        if self.recording is not None:
            self.recording.add(samples, faults)

    def _end_recording(self) -> None:
        self._finish(self.recording)
        self.recording = None

    def _arm(self, trigger: Trigger, path: Path) -> None:
        assert self.scaling is not None
        if not trigger.raw and self.scaling.calibration is None:
            cause = N_("the readings are not calibrated as pressures")
            cure = N_(
                'Name a rig with {rig}, or give a raw reading, as in "300 counts".',
                rig=Option("rig"),
            )
            raise InputError(Option("trigger"), cause, cure, code="trigger_uncalibrated")
        self._check_room(trigger, path)
        self.trigger, self._detector, self._shot_path = trigger, TriggerDetector(trigger), path
        self._armed = trigger

    def _check_room(self, trigger: Trigger, path: Path) -> None:
        first = self._first
        rate = self.rate() or (len(first) - 1) / (float(np.ptp(first.time)) or math.inf)
        row = _ROW_BYTES + _CHANNEL_BYTES * first.values.shape[1]
        check_writable(path, round(row * rate * (trigger.before + trigger.after)))

    def _disarm(self) -> None:
        self._end_shot()
        self.trigger = self._detector = None

    def _end_shot(self) -> None:
        self._finish(self.shot)
        self.shot = None

    def _write_shots(self, samples: Samples, faults: Faults) -> None:
        was_reset, self._resets = faults.resets > self._resets, faults.resets
        self._add_to_shot(samples, faults)
        if self._detector is None or not len(samples):
            return
        assert self.scaling is not None and self.ring_buffer is not None
        trigger, raw, line = self._detector.trigger, samples.values[:, 0], self.scaling.calibration
        value = raw if trigger.raw or line is None else line.gauge(raw)
        detector = self._detector
        # The step from one life of the board to the next is no surge.
        cut = int(np.flatnonzero(samples.after_gap).max(initial=0)) if was_reset else len(samples)
        moments = detector.firings(samples.time[:cut], value[:cut])
        if was_reset:
            detector.forget()
            moments += detector.firings(samples.time[cut:], value[cut:])
        for moment in moments:
            self._end_shot()
            start, path = moment - trigger.before, free_path(self._shot_path)
            earlier = self._faults_before(start)
            self.shot = self._new_file(path, earlier, moment + trigger.after)
            if not trigger.repeat:
                self.trigger = self._detector = None
            self._add_to_shot(self.ring_buffer.since(start), faults)

    def _add_to_shot(self, samples: Samples, faults: Faults) -> None:
        if self.shot is not None:
            self.shot.add(samples, faults)
            if self.shot.complete:
                self._end_shot()
                if self.trigger:
                    self._check_room(self.trigger, self._shot_path)
