"""What a channel's numbers are, and so how they become gauge pressure."""

import re
from dataclasses import replace

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_, Message, Option
from engine.core.units import LENGTH, PRESSURE, Unit, rare_unit
from engine.files.headings import Heading, find_reference, find_unit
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
CALIBRATION_CODES = (
    *("sensor_calibration", "two_point_calibration", "zeroed", "own_calibration"),
    *("reference_given", "reference_in_title", "gauge_assumed", "absolute_to_gauge"),
)
"""Of the notes that another calibration makes untrue."""


def reference_name(reference: str | None) -> Message:
    return N_("gauge") if reference == "gauge" else N_("absolute")


def calibrated(
    capture: Capture, heading: Heading, rig: Rig | None, options: ImportOptions, log: ImportLog
) -> Capture:
    """The capture with its first channel in Pa, volts or counts, calibrated if it can be."""
    unit = _given_unit(options.unit) if options.unit else heading.unit
    if unit is None:
        unit = _likely_unit(capture, heading, rig, options, log)
    if unit is None or unit.kind in ("other", "time"):
        symbol = unit.symbol if unit else heading.foreign
        channel = capture.channel
        if rig is not None and not options.adjustment.points:
            cause = (
                N_(
                    '"{channel}" is in {symbol}, so it gives no pressure',
                    channel=channel,
                    symbol=symbol,
                )
                if symbol
                else N_('"{channel}" has no unit, so it gives no pressure', channel=channel)
            )
            cure = N_(
                "Give its unit, as in {bar}, {volts} or {counts}.",
                bar=Option("unit", "bar"),
                volts=Option("unit", "V"),
                counts=Option("unit", "counts"),
            )
            raise InputError("", cause, cure, code="no_pressure_unit")
        text = (
            N_(
                'Readings: "{channel}", which is in {symbol} ({column}, {unit}).',
                channel=channel,
                symbol=symbol,
                column=Option("column"),
                unit=Option("unit"),
            )
            if symbol
            else N_(
                'Readings: "{channel}", which has no unit ({column}, {unit}).',
                channel=channel,
                column=Option("column"),
                unit=Option("unit"),
            )
        )
        log.add(Finding("readings_without_unit", "note", None, text))
        return capture
    message = N_(
        'Readings: "{channel}", in {symbol} ({column}, {unit}).',
        channel=capture.channel,
        symbol=unit.symbol,
        column=Option("column"),
        unit=Option("unit"),
    )
    log.add(Finding("readings_column", "note", None, message))
    log.seen.found["unit"] = unit.symbol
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
    message = N_(
        'The sensor "{name}" turns {low:g} to {high:g} {raw_unit} into {bottom} '
        "to {top} {reference} ({sensor}).",
        name=line.sensor,
        low=low,
        high=high,
        raw_unit=capture.unit,
        bottom=Amount(bottom, PRESSURE, 6),
        top=Amount(top, PRESSURE, 6),
        reference=reference_name(line.reference),
        sensor=Option("sensor"),
    )
    log.add(Finding("sensor_calibration", "note", None, message))
    _note_absolute(line, log)
    beyond = np.abs(capture.raw - (low + high) / 2) > 0.55 * abs(high - low)
    if beyond.any():
        message = N_(
            "{count} readings lie well outside the sensor's scale. Check the rig's "
            "sensor, {unit} and {column}.",
            count=np.count_nonzero(beyond),
            unit=Option("unit"),
            column=Option("column"),
        )
        log.add(Finding("readings_off_scale", "warning", None, message))
    return replace(capture, calibration=line)


def adjusted(capture: Capture, options: ImportOptions, log: ImportLog) -> Capture:
    """With the user's points and zero, and a word on how to calibrate it if it still is not."""
    adjustment = options.adjustment
    line = adjustment.apply(capture.calibration)
    if adjustment.points:
        (first, low), (second, high) = adjustment.points
        message = N_(
            "Recalibrated by two points, in gauge: {first:g} is {low} and "
            "{second:g} is {high} ({points}).",
            first=first,
            low=Amount(low, PRESSURE, 6),
            second=second,
            high=Amount(high, PRESSURE, 6),
            points=Option("points"),
        )
        log.add(Finding("two_point_calibration", "note", None, message))
    if adjustment.zero is not None:
        message = N_(
            "Zeroed: a reading of {reading:g} is the open air ({zero}).",
            reading=adjustment.zero,
            zero=Option("zero"),
        )
        log.add(Finding("zeroed", "note", None, message))
    if line is None and capture.unit:
        text = (
            N_(
                "The readings are volts, so there are no pressures. Name a rig whose "
                "sensor has a range with {rig}.",
                rig=Option("rig"),
            )
            if capture.unit == "V"
            else N_(
                "The readings are counts, so there are no pressures. Name a rig whose "
                "sensor has a range with {rig}.",
                rig=Option("rig"),
            )
        )
        log.add(Finding("uncalibrated", "warning", None, text))
    elif line is None:
        message = N_(
            "The readings are in no known unit, so there are no pressures. {unit} "
            "says what they are, and {rig} turns volts or counts into pressure.",
            unit=Option("unit"),
            rig=Option("rig"),
        )
        log.add(Finding("unknown_reading_unit", "warning", None, message))
    return replace(capture, calibration=line)


def _given_unit(text: str) -> Unit:
    unit = find_unit(text) or rare_unit(text, ("pressure", "head", "volts"))
    if unit is None or unit.kind in ("time", "other"):
        cure = N_("Use a pressure (bar, kPa, psi, mca, …), a head (m, ft), V, mV or counts.")
        raise InputError(
            Option("unit"),
            N_('"{text}" is not a unit of readings', text=text),
            cure,
            code="unknown_unit",
        )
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
    channel = capture.channel
    if bare and _NAMES_HEAD.match(heading.text):
        symbol = "m"
        text = N_(
            '"{channel}" has no known unit and is named as a head, so it is taken '
            "as metres. {unit} settles it.",
            channel=channel,
            unit=Option("unit"),
        )
    elif _within(raw, counts) and (raw == np.round(raw)).all():
        symbol = "counts"
        text = N_(
            '"{channel}" has no known unit and only whole numbers, which are taken '
            "as a converter's counts. {unit} settles it.",
            channel=channel,
            unit=Option("unit"),
        )
    elif bare and size >= _FEWEST_PASCALS and (heading.names_pressure or not heading.text):
        symbol = "Pa"
        text = N_(
            '"{channel}" has no known unit and reaches {size:.6g}, so it is taken '
            "as pascals. {unit} settles it.",
            channel=channel,
            size=size,
            unit=Option("unit"),
        )
    elif bare and _NAMES_VOLTAGE.search(heading.text) and size <= _MOST_VOLTS:
        symbol = "V"
        text = N_(
            '"{channel}" has no known unit and is named as a voltage, so it is '
            "taken as volts. {unit} settles it.",
            channel=channel,
            unit=Option("unit"),
        )
    elif bare and volts and _NAMES_INPUT.match(heading.text):
        symbol = "V"
        text = N_(
            '"{channel}" has no known unit and lies within the sensor\'s volts, so '
            "it is taken as volts. {unit} settles it.",
            channel=channel,
            unit=Option("unit"),
        )
    else:
        return None
    sure = symbol == "counts" and bare and not named
    log.add(Finding("unit_guessed", "note" if sure else "warning", None, text))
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
        message = N_(
            "A title says that the pressures are {reference} ({option_reference}).",
            reference=reference_name(stated),
            option_reference=Option("reference"),
        )
        log.add(Finding("reference_in_title", "note", None, message))
    log.seen.found["reference"] = stated or "gauge"
    if stated == "absolute":
        line = replace(line, reference="absolute")
    elif stated is None:
        message = N_(
            "Nothing says that it is absolute, so it is gauge ({reference}).",
            reference=Option("reference"),
        )
        log.add(Finding("gauge_assumed", "note", None, message))
    _note_absolute(line, log)
    if unit.kind == "pressure":
        return replace(_scaled(capture, unit.factor, "Pa"), calibration=line)
    weight = site.properties.weight
    datum = 0.0 if heading.names_pressure else _sensor_elevation(site, options.sensor)
    message = N_(
        "A head becomes a pressure at {weight:.5g} Pa a metre, above an "
        "elevation of {datum} ({rig}, {sensor}).",
        weight=weight,
        datum=Amount(datum, LENGTH, 6),
        rig=Option("rig"),
        sensor=Option("sensor"),
    )
    log.add(Finding("head_to_pressure", "note", None, message))
    return replace(_scaled(capture, unit.factor * weight, "Pa", -weight * datum), calibration=line)


def _sensor_elevation(rig: Rig, sensor: str | None) -> float:
    name = transducer_of(rig, sensor) or next(iter(rig.sensors), None)
    return rig.sensor_elevation(rig.sensors[name]) if name else 0.0


def _note_absolute(line: Calibration, log: ImportLog) -> None:
    if line.reference == "absolute":
        message = N_(
            "Absolute pressures are converted to gauge by taking off {atmosphere} ({reference}).",
            atmosphere=Amount(line.atmosphere, PRESSURE, 6),
            reference=Option("reference"),
        )
        log.add(Finding("absolute_to_gauge", "note", None, message))


def _scaled(capture: Capture, factor: float, unit: RawUnit, offset: float = 0.0) -> Capture:
    channels = {**capture.channels, capture.channel: capture.raw * factor + offset}
    return replace(capture, channels=channels, unit=unit)
