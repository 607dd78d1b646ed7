"""What a board's readings mean: their unit, their calibration and the rig that they are of."""

import re
from dataclasses import dataclass

import numpy as np

from engine.model.calibration import Adjustment, Calibration, RawUnit, calibration_from_rig
from engine.model.capture import Facts
from engine.model.display import Floats
from engine.model.errors import InputError, suggest
from engine.model.rig import Rig
from engine.model.units import PRESSURE, VOLTAGE

_UNITS: dict[str, tuple[RawUnit, float]] = {
    "counts": ("counts", 1.0),
    **{name: ("V", factor) for name, factor in VOLTAGE.usual.items()},
    **{name: ("Pa", factor) for name, factor in PRESSURE.usual.items()},
}
_SPELLINGS = {name.lower(): name for name in _UNITS}
_SPELLINGS |= dict.fromkeys(("volt", "volts", "voltage", "voltios", "voltaje"), "V")


@dataclass(frozen=True)
class Scaling:
    """The first channel times `factor` is in `unit`."""

    unit: RawUnit
    factor: float
    calibration: Calibration | None
    assumed: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Meaning:
    """What the user has said; the rest is worked out from the first readings."""

    rig: Rig | None = None
    sensor: str | None = None
    unit: str | None = None
    adjustment: Adjustment = Adjustment()  # noqa: RUF009
    facts: Facts = Facts()  # noqa: RUF009
    calibration: Calibration | None = None
    """One that is known outright, as the virtual rig's is."""

    def __post_init__(self) -> None:
        if self.unit is not None and self.unit.lower() not in _SPELLINGS:
            cause = f'"{self.unit}" is not a unit of readings'
            raise InputError("--unit", cause, suggest(self.unit, _UNITS))

    def scaling(self, label: str, readings: Floats) -> Scaling:
        """For a channel of this label that began with these readings."""
        name, assumed = self._unit_of(label, readings)
        unit, factor = _UNITS.get(name, ("", 1.0))
        calibration, why_not = self.calibration, "Name a rig with --rig, or give two --point."
        try:
            if calibration is None and self.rig is not None and unit:
                calibration = calibration_from_rig(self.rig, unit, self.sensor)
        except InputError as error:
            why_not = str(error)
        if calibration is None and unit == "Pa":
            calibration = Calibration()
        if not unit:
            why_not = "Say what they are with --unit, such as V or bar."
        if calibration is not None or self.adjustment.points:
            return Scaling(unit, factor, self.adjustment.apply(calibration), assumed)
        return Scaling(unit, factor, None, assumed, (f"The readings are kept raw. {why_not}",))

    def _unit_of(self, label: str, readings: Floats) -> tuple[str, tuple[str, ...]]:
        if self.unit is not None:
            return _SPELLINGS[self.unit.lower()], ()
        words = re.findall(r"[a-z]+", label.lower())
        # A label that is just V is as likely to mean "value".
        words = [] if len(label) == 1 else [word for word in words if word in _SPELLINGS]
        if words:
            name, reason = _SPELLINGS[words[-1]], "as its label says"
        elif (readings == np.round(readings)).all():
            name, reason = "counts", "as they are whole numbers"
        elif self._could_be_volts(readings):
            name, reason = "V", "as they have decimals and lie within the sensor's volts"
        else:
            return "", ()
        gauge = ", gauge" if _UNITS[name][0] == "Pa" else ""
        return name, (f'The readings of "{label}" are in {name}{gauge}, {reason} (--unit).',)

    def _could_be_volts(self, readings: Floats) -> bool:
        sensors = self.rig.sensors if self.rig else {}
        scales = [s.volts for name, s in sensors.items() if s.volts and self.sensor in (None, name)]
        return any(min(ends) - 0.5 <= np.median(readings) <= max(ends) for ends in scales)
