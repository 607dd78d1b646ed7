"""What a channel's numbers are, and so how they become gauge pressure."""

import re
from dataclasses import replace

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.files.importers.headings import Heading, Unit, find_reference, find_unit
from engine.files.importers.options import ImportLog, ImportOptions
from engine.model.rig import Rig
from engine.traces.calibration import Calibration, RawUnit, calibration_from_rig, transducer_of
from engine.traces.capture import Capture

_LARGEST_COUNT = 2**24
_FEWEST_PASCALS = 2e4
"""In kPa, the next likeliest unit, this would be 200 bar."""
_MOST_VOLTS = 30
_NAMES_HEAD = re.compile(r"(pressure[ _]|piezometric[ _])?head(?![a-z])", re.I)
_NAMES_VOLTAGE = re.compile(r"volta|tensi[oó]n|spannung", re.I)
_NAMES_INPUT = re.compile(r"(ch|channel|[ck]anal|ai?|analog|signal|se[ñn]al|u)(?![a-z])", re.I)
_UNIT_CURE = "Give its unit, as in --unit bar, --unit V or --unit counts."


def calibrated(
    capture: Capture, heading: Heading, rig: Rig | None, options: ImportOptions, log: ImportLog
) -> Capture:
    """The capture with its first channel in Pa, volts or counts, calibrated if it can be."""
    unit = _given_unit(options.unit) if options.unit else heading.unit
    if unit is None:
        unit = _likely_unit(capture, heading, rig, options, log)
    if unit is None or unit.kind in ("other", "time"):
        named = unit.symbol if unit else heading.foreign
        what = f"is in {named}" if named else "has no unit"
        if rig is not None and not options.adjustment.points:
            raise InputError("", f'"{capture.channel}" {what}, so it gives no pressure', _UNIT_CURE)
        log.assumed.append(f'Readings: "{capture.channel}", which {what} (--column, --unit).')
        return capture
    log.assumed.append(f'Readings: "{capture.channel}", in {unit.symbol} (--column, --unit).')
    if unit.kind in ("pressure", "head"):
        return _in_pascals(capture, heading, unit, rig, options, log)
    raw: RawUnit = "V" if unit.kind == "volts" else "counts"
    return through_sensor(_scaled(capture, unit.factor, raw), rig, options, log)


def through_sensor(
    capture: Capture, rig: Rig | None, options: ImportOptions, log: ImportLog
) -> Capture:
    """Volts or counts, calibrated by the rig's transducer."""
    if rig is None:
        return capture
    line = calibration_from_rig(rig, capture.unit, options.sensor)
    if options.reference:
        line = replace(line, reference="absolute" if options.reference == "absolute" else "gauge")
    (low, high), (bottom, top) = line.readings, line.pressures
    log.assumed.append(
        f'The sensor "{line.sensor}" turns {low:g} to {high:g} {capture.unit} into '
        f"{bottom / 1e5:g} to {top / 1e5:g} bar {line.reference} (--sensor)."
    )
    _note_absolute(line, log)
    beyond = np.abs(capture.raw - (low + high) / 2) > 0.55 * abs(high - low)
    if beyond.any():
        log.warnings.append(
            f"{np.count_nonzero(beyond)} readings lie well outside the sensor's scale. Check the "
            "rig's sensor, --unit and --column."
        )
    return replace(capture, calibration=line)


def adjusted(capture: Capture, options: ImportOptions, log: ImportLog) -> Capture:
    """With --point and --zero applied, and a word on how to calibrate it if it still is not."""
    adjustment = options.adjustment
    line = adjustment.apply(capture.calibration)
    if adjustment.points:
        pairs = " and ".join(f"{x:g} is {p / 1e5:g} bar" for x, p in adjustment.points)
        log.assumed.append(f"Recalibrated by two points, in gauge: {pairs} (--point).")
    if adjustment.zero is not None:
        log.assumed.append(f"Zeroed: a reading of {adjustment.zero:g} is the open air (--zero).")
    if line is None and capture.unit:
        what = "volts" if capture.unit == "V" else "counts"
        log.warnings.append(
            f"The readings are {what}, so there are no pressures. Name a rig whose sensor has a "
            "range with --rig."
        )
    elif line is None:
        log.warnings.append(
            "The readings are in no known unit, so there are no pressures. --unit says what they "
            "are, and --rig turns volts or counts into pressure."
        )
    return replace(capture, calibration=line)


def _given_unit(text: str) -> Unit:
    unit = find_unit(text)
    if unit is None or unit.kind in ("time", "other"):
        cure = "Use a pressure (bar, kPa, psi, mca, …), a head (m, ft), V, mV or counts."
        raise InputError("--unit", f'"{text}" is not a unit of readings', cure)
    return unit


def _likely_unit(
    capture: Capture, heading: Heading, rig: Rig | None, options: ImportOptions, log: ImportLog
) -> Unit | None:
    """The unit of readings that state none, where their name and size leave only one."""
    name = transducer_of(rig, options.sensor) if rig else None
    sensor = rig.sensors[name] if rig and name else None
    raw, named = capture.raw, heading.names_pressure or heading.names_head
    size, bare = float(np.abs(raw).max()), not heading.foreign
    counts = (sensor and sensor.counts) or (0, 2**16 if named else _LARGEST_COUNT)
    volts = sensor and sensor.volts and not named and _within(raw, sensor.volts)
    if bare and _NAMES_HEAD.match(heading.text):
        symbol, why = "m", "is named as a head, so it is taken as metres"
    elif _within(raw, counts) and (raw == np.round(raw)).all():
        symbol, why = "counts", "only whole numbers, which are taken as a converter's counts"
    elif bare and size >= _FEWEST_PASCALS and (heading.names_pressure or not heading.text):
        symbol, why = "Pa", f"reaches {size:.6g}, so it is taken as pascals"
    elif bare and _NAMES_VOLTAGE.search(heading.text) and size <= _MOST_VOLTS:
        symbol, why = "V", "is named as a voltage, so it is taken as volts"
    elif bare and volts and _NAMES_INPUT.match(heading.text):
        symbol, why = "V", "lies within the sensor's volts, so it is taken as volts"
    else:
        return None
    sure = symbol == "counts" and bare and not named
    (log.assumed if sure else log.warnings).append(
        f'"{capture.channel}" has no known unit and {why}. --unit settles it.'
    )
    return find_unit(symbol)


def _within(readings: Floats, scale: tuple[float, float]) -> bool:
    low, high = sorted(scale)
    return bool(min(low, 0) - 0.02 * high <= readings.min() and readings.max() <= 1.25 * high)


def _in_pascals(
    capture: Capture,
    heading: Heading,
    unit: Unit,
    rig: Rig | None,
    options: ImportOptions,
    log: ImportLog,
) -> Capture:
    site = rig or Rig()
    line = calibration_from_rig(site, "Pa", options.sensor)
    stated = options.reference or find_reference(options.unit or "") or find_reference(heading.text)
    if stated is None and heading.titled:
        stated = heading.titled
        log.assumed.append(f"A title says that the pressures are {stated} (--reference).")
    if stated == "absolute":
        line = replace(line, reference="absolute")
    elif stated is None:
        log.assumed.append("Nothing says that it is absolute, so it is gauge (--reference).")
    _note_absolute(line, log)
    if unit.kind == "pressure":
        return replace(_scaled(capture, unit.factor, "Pa"), calibration=line)
    weight = site.properties.weight
    datum = 0.0 if heading.names_pressure else _sensor_elevation(site, options.sensor)
    log.assumed.append(
        f"A head becomes a pressure at {weight:.5g} Pa a metre, above an elevation of {datum:g} m "
        "(--rig, --sensor)."
    )
    return replace(_scaled(capture, unit.factor * weight, "Pa", -weight * datum), calibration=line)


def _sensor_elevation(rig: Rig, sensor: str | None) -> float:
    name = transducer_of(rig, sensor) or next(iter(rig.sensors), None)
    return rig.sensor_elevation(rig.sensors[name]) if name else 0.0


def _note_absolute(line: Calibration, log: ImportLog) -> None:
    if line.reference == "absolute":
        log.assumed.append(
            f"Absolute pressures are converted to gauge by taking off {line.atmosphere:g} Pa "
            "(--reference)."
        )


def _scaled(capture: Capture, factor: float, unit: RawUnit, offset: float = 0.0) -> Capture:
    channels = {**capture.channels, capture.channel: capture.raw * factor + offset}
    return replace(capture, channels=channels, unit=unit)
