"""What a channel's numbers are, and so how they become gauge pressure."""

from dataclasses import replace

import numpy as np

from engine.files.importers.headings import Heading, Unit, find_reference, find_unit
from engine.files.importers.options import Account, ImportOptions
from engine.model.calibration import Calibration, RawUnit, calibration_from_rig, transducer_of
from engine.model.capture import Capture
from engine.model.errors import InputError
from engine.model.rig import Rig

_COUNTS = Unit("counts", "counts")
_LARGEST_COUNT = 2**24
_UNIT_CURE = "Give its unit, as in --unit bar, --unit V or --unit counts."


def calibrated(
    capture: Capture, heading: Heading, rig: Rig | None, options: ImportOptions, account: Account
) -> Capture:
    """The capture with its first channel in Pa, volts or counts, calibrated if it can be."""
    unit = _given_unit(options.unit) if options.unit else heading.unit
    if unit is None:
        unit = _counts_if_likely(capture, heading, rig, options, account)
    if unit is None or unit.kind in ("other", "time"):
        named = unit.symbol if unit else heading.foreign
        what = f"is in {named}" if named else "has no unit"
        if rig is not None and not options.adjustment.points:
            raise InputError("", f'"{capture.channel}" {what}, so it gives no pressure', _UNIT_CURE)
        account.assumed.append(f'Readings: "{capture.channel}", which {what} (--column, --unit).')
        return capture
    account.assumed.append(f'Readings: "{capture.channel}", in {unit.symbol} (--column, --unit).')
    if unit.kind in ("pressure", "head"):
        return _in_pascals(capture, heading, unit, rig, options, account)
    raw: RawUnit = "V" if unit.kind == "volts" else "counts"
    return through_sensor(_scaled(capture, unit.factor, raw), rig, options, account)


def through_sensor(
    capture: Capture, rig: Rig | None, options: ImportOptions, account: Account
) -> Capture:
    """Volts or counts, calibrated by the rig's transducer."""
    if rig is None:
        return capture
    line = calibration_from_rig(rig, capture.unit, options.sensor)
    if options.reference:
        line = replace(line, reference="absolute" if options.reference == "absolute" else "gauge")
    (low, high), (bottom, top) = line.readings, line.pressures
    account.assumed.append(
        f'The sensor "{line.sensor}" turns {low:g} to {high:g} {capture.unit} into '
        f"{bottom / 1e5:g} to {top / 1e5:g} bar {line.reference} (--sensor)."
    )
    _note_absolute(line, account)
    beyond = np.abs(capture.raw - (low + high) / 2) > 0.55 * abs(high - low)
    if beyond.any():
        account.warnings.append(
            f"{np.count_nonzero(beyond)} readings lie well outside the sensor's scale. Check the "
            "rig's sensor, --unit and --column."
        )
    return replace(capture, calibration=line)


def adjusted(capture: Capture, options: ImportOptions, account: Account) -> Capture:
    """With --point and --zero applied, and a word on how to calibrate it if it still is not."""
    adjustment = options.adjustment
    line = adjustment.apply(capture.calibration)
    if adjustment.points:
        pairs = " and ".join(f"{x:g} is {p / 1e5:g} bar" for x, p in adjustment.points)
        account.assumed.append(f"Recalibrated by two points, in gauge: {pairs} (--point).")
    if adjustment.zero is not None:
        account.assumed.append(
            f"Zeroed: a reading of {adjustment.zero:g} is the open air (--zero)."
        )
    if line is None and capture.unit:
        what = "volts" if capture.unit == "V" else "counts"
        account.warnings.append(
            f"The readings are {what}, so there are no pressures. Name a rig whose sensor has a "
            "range with --rig."
        )
    elif line is None:
        account.warnings.append(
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


def _counts_if_likely(
    capture: Capture, heading: Heading, rig: Rig | None, options: ImportOptions, account: Account
) -> Unit | None:
    raw, sensor = capture.raw, transducer_of(rig, options.sensor) if rig else None
    scale = rig.sensors[sensor].counts if rig and sensor else None
    low, high = sorted(scale) if scale else (0, _LARGEST_COUNT)
    if not (min(low, 0) <= raw.min() and raw.max() <= 1.25 * high and (raw == np.round(raw)).all()):
        return None
    doubtful = heading.names_pressure or heading.names_head or heading.foreign
    (account.warnings if doubtful else account.assumed).append(
        f'"{capture.channel}" has no known unit and only whole numbers, which are taken as a '
        "converter's counts. --unit settles it."
    )
    return _COUNTS


def _in_pascals(
    capture: Capture,
    heading: Heading,
    unit: Unit,
    rig: Rig | None,
    options: ImportOptions,
    account: Account,
) -> Capture:
    site = rig or Rig()
    line = calibration_from_rig(site, "Pa", options.sensor)
    stated = options.reference or find_reference(options.unit or "") or find_reference(heading.text)
    if stated == "absolute":
        line = replace(line, reference="absolute")
    elif stated is None:
        account.assumed.append("Nothing says that it is absolute, so it is gauge (--reference).")
    _note_absolute(line, account)
    if unit.kind == "pressure":
        return replace(_scaled(capture, unit.factor, "Pa"), calibration=line)
    weight = site.medium.weight
    datum = 0.0 if heading.names_pressure else _sensor_elevation(site, options.sensor)
    account.assumed.append(
        f"A head becomes a pressure at {weight:.5g} Pa a metre, above an elevation of {datum:g} m "
        "(--rig, --sensor)."
    )
    return replace(_scaled(capture, unit.factor * weight, "Pa", -weight * datum), calibration=line)


def _sensor_elevation(rig: Rig, sensor: str | None) -> float:
    name = transducer_of(rig, sensor) or next(iter(rig.sensors), None)
    return rig.sensor_elevation(rig.sensors[name]) if name else 0.0


def _note_absolute(line: Calibration, account: Account) -> None:
    if line.reference == "absolute":
        account.assumed.append(
            f"Absolute pressures are converted to gauge by taking off {line.atmosphere:g} Pa "
            "(--reference)."
        )


def _scaled(capture: Capture, factor: float, unit: RawUnit, offset: float = 0.0) -> Capture:
    channels = {**capture.channels, capture.channel: capture.raw * factor + offset}
    return replace(capture, channels=channels, unit=unit)
