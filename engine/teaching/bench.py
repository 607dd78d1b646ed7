"""What the whole class shares: the rig that students get, and the board that samples it.

Both follow from the ranges alone. A duration or a scale that suited one student's values would
tell something of them.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.core.address import join_address
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_, Option
from engine.core.progress import Progress, part_of
from engine.core.units import FREQUENCY, PRESSURE, parse_quantity
from engine.editing.writer import rig_text
from engine.files.rig_file import parse_rig_text
from engine.model.build import build_rig
from engine.model.rig import Rig
from engine.model.trace import Trace
from engine.teaching.unknowns import Unknown, corners, with_values
from engine.traces.calibration import Calibration, transducer_of
from engine.traces.capture import Capture, Metadata
from engine.traces.fronts import first_front
from engine.transient.simulate import simulate

RIG_FILE, CAPTURE_FILE = "rig.toml", "capture.csv"
# Free text and measurements may state a value that is now hidden.
_WITHHELD = ("description", "cases", "shortcut")
_COUNTS, _NOISE_COUNTS = (0.0, 1023.0), 0.6
_SAMPLES, _ON_THE_FRONT = (1000, 10_000), 20
_ALLOWED_SAMPLES = (100, 1_000_000)
# The rest before the event, as a share of the run, and the spare room of a scale.
_LEAD, _HEADROOM = (0.05, 0.1), 0.2


@dataclass(frozen=True)
class Bench:
    text: str
    """Every student's rig file."""
    rig: Rig
    """That file, as a student opens it."""
    trace: Trace
    """Its pressure at the sensor."""
    calibration: Calibration
    rate: float
    noise: float
    """Its standard deviation, in Pa."""
    findings: Sequence[Finding]

    @property
    def sensor(self) -> str:
        return self.calibration.sensor

    def capture(self, trace: Trace, note: str, random: np.random.Generator) -> Capture:
        """A simulated pressure as the board reads it, from some time before the event."""
        duration = self.rig.simulation.duration or 0.0
        time = np.arange(int((1 + _LEAD[0]) * duration * self.rate)) / self.rate
        since = time - random.uniform(*_LEAD) * duration
        pressure = np.interp(since, trace.time, trace.pressure)
        counts = self.calibration.reading(pressure + random.normal(0, self.noise, len(time)))
        ends = self.calibration.readings
        counts = np.clip(np.round(counts), min(ends), max(ends))
        about = Metadata(rig=RIG_FILE, clock="rate", synthetic=True, notes=note)
        return Capture(time, {"A0": counts}, "counts", self.calibration, "capture", about)


def set_up(
    rig: Rig,
    unknowns: Sequence[Unknown],
    sensor: str | None,
    rate: float | str | None,
    noise: float | str | None,
    progress: Progress,
) -> Bench:
    """Try the middle and the ends of the ranges, and choose what suits them all."""
    start = with_values(rig, unknowns, {item.address: item.start for item in unknowns})
    ends = [with_values(start, unknowns, values) for values in corners(unknowns)]
    middle = simulate(start, progress=part_of(progress, 0, 0.3))
    sensor = transducer_of(middle.rig, sensor) or next(iter(middle.sensors))
    if (front := first_front(middle.sensors[sensor])) is None:
        cause = N_("the pressure never changes there, so a capture would show nothing")
        cure = N_("Give a valve a closure or a pump a trip, or choose another sensor.")
        raise InputError(join_address("sensors", sensor), cause, cure, code="model_has_no_front")

    fixed: dict[str, Any] = {"simulation.method": middle.method}
    if rig.simulation.duration is None:
        fixed["simulation.duration"] = f"{middle.duration:.3g} s"
    if not rig.sensors:
        fixed[join_address("sensors", sensor, "node")] = middle.rig.sensors[sensor].node
    runs, step = [middle], 0.7 / len(ends)
    for done, end in enumerate(ends):
        report = part_of(progress, 0.3 + done * step, 0.3 + (done + 1) * step)
        runs.append(simulate(end.with_overrides(fixed), check=False, progress=report))

    text = rig_text(_handed_out(start.with_overrides(fixed).tables))
    handed = build_rig(parse_rig_text(text), file=RIG_FILE)
    calibration = _calibration(handed, sensor, [run.sensors[sensor] for run in runs])
    hidden = {address for item in unknowns for address in item.parameter.addresses}
    doubts = {
        (found.code, found.place): found
        for run in runs
        for found in run.findings
        if found.place in hidden and found.severity != "note"
    }
    return Bench(
        text,
        handed,
        middle.sensors[sensor],
        calibration,
        _rate(rate, handed.simulation.duration or 0.0, front.rise_time),
        _noise(noise, calibration),
        [*rig.origin.findings, *doubts.values()],
    )


def _handed_out(tables: Mapping[str, Any]) -> dict[str, Any]:
    return {name: held for name, held in tables.items() if name not in _WITHHELD}


def _round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten.

    >>> _round_up(1250), _round_up(0.3), _round_up(100)
    (2000.0, 0.5, 100.0)
    """
    power = math.floor(math.log10(value))
    return next(size for step in (1, 2, 5, 10) if (size := float(f"{step}e{power}")) >= value)


def _calibration(rig: Rig, name: str, traces: Sequence[Trace]) -> Calibration:
    """The sensor's own transducer, or else one whose scale holds all the traces."""
    sensor, air = rig.sensors[name], rig.site.atmosphere
    counts = sensor.counts or _COUNTS
    board = Calibration(counts, atmosphere=air, scale=counts, sensor=name)
    if sensor.range:
        return replace(board, pressures=sensor.range, reference=sensor.reference)
    low, high = min(trace.min for trace in traces), max(trace.max for trace in traces)
    spare = _HEADROOM * (high - low)
    step = _round_up(spare / 2)
    low = max(step * math.floor((low - spare) / step), -air)
    return replace(board, pressures=(low, step * math.ceil((high + spare) / step)))


def _rate(asked: float | str | None, duration: float, rise_time: float) -> float:
    if asked is None:
        samples = _ON_THE_FRONT * duration / max(rise_time, duration / _SAMPLES[1])
        return _round_up(float(np.clip(samples, *_SAMPLES)) / duration)
    rate = parse_quantity(asked, FREQUENCY, Option("rate"))
    low, high = (count / duration for count in _ALLOWED_SAMPLES)
    if not low <= rate <= high:
        cause = N_("a capture at that rate would have too few samples, or too many")
        cure = N_(
            "Give a rate from {low} to {high}.",
            low=Amount(low, FREQUENCY, 2),
            high=Amount(high, FREQUENCY, 2),
        )
        raise InputError(Option("rate"), cause, cure, code="out_of_range")
    return rate


def _noise(asked: float | str | None, calibration: Calibration) -> float:
    if asked is None:
        return _NOISE_COUNTS * abs(calibration.gain)
    noise = parse_quantity(asked, PRESSURE, Option("noise"))
    if not 0 <= noise <= (most := 0.05 * float(np.ptp(calibration.pressures))):
        cause = N_("noise cannot be negative, and must leave the waves visible")
        cure = N_("Give a pressure from 0 to {most}.", most=Amount(most, PRESSURE, 2))
        raise InputError(Option("noise"), cause, cure, code="out_of_range")
    return noise
