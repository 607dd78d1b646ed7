"""A simulated rig behind a simulated board: the bytes that the real pair would send."""

import math
import threading

import numpy as np

from engine.acquire.channel_settings import sensors_of
from engine.acquire.detection import SYNTHETIC_MARK
from engine.acquire.frames import READINGS, check_channel_count, encode_frame
from engine.core.arrays import Floats
from engine.core.errors import InputError, suggest
from engine.core.messages import N_, Option
from engine.core.progress import Progress, unwatched
from engine.model.rig import Rig
from engine.model.trace import Trace
from engine.traces.calibration import Calibration, calibration_from_rig

BOARD_FORMATS = ("plx-daq", "frames")

_GREETING = b"CLEARDATA\r\nLABEL,Time,x,t(s)%s\r\nMSG," + SYNTHETIC_MARK + b"\r\n"
_TOP_COUNT = 1023
_NOISE_COUNTS = 0.6
_SHOT = 2.5
"""A shorter simulation is run on to this, so that a shot of the usual length is all physics."""
_REOPENING = 1.0
"""Seconds in which the pressure is eased back to rest. That part is not simulated."""
_FRAME_PERIOD_US = 200
# The lab's board prints as fast as 128000 baud lets it, once its 64-byte buffer is full.
_BYTE_US = 10e6 / 128000
_BUFFER_BYTES = 64
_LOOP_US = 420.0
_FIRST_US = 1360.0
_ROWS_IN_SHEET = 10_001


def _transducer(rig: Rig, name: str, trace: Trace) -> Calibration:
    found, air = rig.sensors[name], rig.site.atmosphere
    if found.range and found.counts:
        return calibration_from_rig(rig, "counts", name)
    top = 1e5 * math.ceil(1.2 * (max(trace.max, 0.0) + air) / 1e5)
    ends = (0.0, float(_TOP_COUNT))
    return Calibration(ends, (0.0, top), "absolute", air, 0.0, ends, name)


class VirtualBoard:
    """Rests at the steady pressure until `shut`, plays the transient, and rests again.

    One thread calls `advance`, and any other may shut the valve.
    """

    def __init__(
        self,
        trace: Trace,
        calibration: Calibration,
        form: str = "plx-daq",
        seed: int = 0,
        second: tuple[Trace, Calibration] | None = None,
    ) -> None:
        self.channels = [(trace, calibration), *([second] if second else [])]
        self.format = form
        self._random = np.random.default_rng(seed)
        self._lock = threading.Lock()
        self.restart()

    @classmethod
    def of(
        cls,
        rig: Rig,
        form: str = "plx-daq",
        sensor: str | None = None,
        progress: Progress = unwatched,
        channels: int = 1,
        second_sensor: str | None = None,
    ) -> "VirtualBoard":
        """Simulate a rig. A sensor with no transducer gets one whose scale suits its trace."""
        from engine.transient.simulate import simulate

        if form not in BOARD_FORMATS:
            cause = N_('the virtual rig does not speak "{format}"', format=form)
            raise InputError(
                Option("format"), cause, suggest(form, BOARD_FORMATS), code="unknown_format"
            )
        count = 2 if second_sensor else check_channel_count(channels)
        if not (names := sensors_of(rig, sensor, second_sensor, count)[:count]):
            cause = N_("the virtual rig plays a sensor's pressure, and the rig has no sensor")
            raise InputError(
                "sensors", cause, N_("Add one."), file=rig.origin.file, code="no_sensor"
            )
        traces = simulate(rig, progress=progress).sensors
        if (end := float(traces[names[0]].time[-1])) < _SHOT:
            longer = rig.simulation.model_copy(update={"duration": min(_SHOT, 20 * end)})
            played = rig.model_copy(update={"simulation": longer})
            traces = simulate(played, progress=progress).sensors
        first, *rest = ((traces[name], _transducer(rig, name, traces[name])) for name in names)
        return cls(*first, form, second=rest[0] if rest else None)

    @property
    def trace(self) -> Trace:
        return self.channels[0][0]

    @property
    def calibration(self) -> Calibration:
        return self.channels[0][1]

    def restart(self) -> None:
        """Reset, as an UNO does when its port is opened."""
        with self._lock:
            self.time = 0.0
            """Seconds since the reset, up to which bytes have been sent."""
            self._shut_at = -math.inf
            self._rows = 0
            self._micros = self._line_free = _FIRST_US
            self._greeted = False

    def follow(self, other: "VirtualBoard") -> None:
        """Play another board's rig from now on, with no reset."""
        with self._lock:
            self.channels = other.channels

    @property
    def cycle(self) -> float:
        """Seconds from shutting the valve until it can be shut again."""
        return float(self.trace.time[-1] - self.trace.time[0]) + _REOPENING

    @property
    def at_rest(self) -> bool:
        return self.time >= self._shut_at + self.cycle

    def shut(self) -> bool:
        """Start the rig's manoeuvre, unless the last one is still playing."""
        # In the middle of `advance`, `time` lags the samples, and the first wave would be cut off.
        with self._lock:
            if not self.at_rest:
                return False
            self._shut_at = self.time
            return True

    def advance(self, time: float) -> bytes:
        """What the board sends from its last call until `time` seconds after its reset."""
        with self._lock:
            greeting = b"" if self._greeted else _GREETING % (b",x2" * (len(self.channels) - 1))
            data = self._frames(time) if self.format == "frames" else self._lines(time)
            self.time, self._greeted = time, True
        return greeting + data

    def _counts(self, time: Floats, channel: int = 0) -> list[int]:
        trace, line = self.channels[channel]
        since = np.minimum(time - self._shut_at, self.cycle)
        played = np.interp(since + trace.time[0], trace.time, trace.pressure, left=trace.initial)
        eased = np.clip((self.cycle - since) / _REOPENING, 0, 1)
        exact = line.reading(trace.initial + eased * (played - trace.initial))
        noisy = np.round(exact + _NOISE_COUNTS * self._random.standard_normal(len(time)))
        ends = line.scale or (0, _TOP_COUNT)
        return np.clip(noisy, max(min(ends), 0), min(max(ends), 0xFFFF)).astype(int).tolist()

    def _frames(self, time: float) -> bytes:
        count = len(self.channels)
        period = _FRAME_PERIOD_US // count  # the channels take turns, as in the firmware
        first, self._rows = self._rows, max(int(time * 1e6 / period / READINGS), self._rows)
        moments = np.arange(first * READINGS, self._rows * READINGS) * period / 1e6
        counts = [0] * len(moments)
        for channel in range(count):
            counts[channel::count] = self._counts(moments[channel::count], channel)
        return b"".join(
            encode_frame(first + n, period, counts[n * READINGS : (n + 1) * READINGS], count)
            for n in range(self._rows - first)
        )

    def _lines(self, time: float) -> bytes:
        lines = []
        while self._micros <= time * 1e6:
            stamp = int(self._micros) // 4 * 4  # micros() counts in fours
            moment = np.array([stamp / 1e6])
            second = b",%d" % self._counts(moment, 1)[0] if len(self.channels) > 1 else b""
            line = b"DATA,TIME,%d,%d%s\r\n" % (self._counts(moment)[0], stamp % 2**32, second)
            self._rows += 1
            line += b"ROW,SET,2\r\n" * (self._rows % _ROWS_IN_SHEET == 0)
            lines.append(line)
            self._line_free = max(self._line_free, self._micros) + len(line) * _BYTE_US
            unblocked = self._line_free - _BUFFER_BYTES * _BYTE_US
            self._micros = max(self._micros + _LOOP_US, unblocked) + self._random.uniform(0, 40)
        return b"".join(lines)
