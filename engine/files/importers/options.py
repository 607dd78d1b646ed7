"""What a user can say of a file, in place of what would be detected; and what was detected."""

from dataclasses import dataclass, field

from engine.core import units
from engine.core.errors import InputError
from engine.model.schema import positive
from engine.traces.calibration import Adjustment

_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_RATE = positive(units.FREQUENCY, 1e-6, 1e12)


@dataclass(frozen=True)
class ImportOptions:
    """Each is the flag of its name. Columns and sheets go by name, or by number from 1."""

    time_column: str | None = None
    """Or "none", to time the rows by `rate`."""
    column: str | None = None
    time_unit: str | None = None
    unit: str | None = None
    reference: str | None = None
    rate: float | str | None = None
    decimal: str | None = None
    sheet: str | None = None
    sensor: str | None = None
    adjustment: Adjustment = field(default_factory=Adjustment)
    """--zero and --point."""

    def __post_init__(self) -> None:
        if self.decimal is not None and self.decimal.lower() not in _MARKS:
            raise InputError("--decimal", f'"{self.decimal}" is no mark', "Use point or comma.")
        if self.reference not in (None, "gauge", "absolute"):
            cause = f'"{self.reference}" is not a reference'
            raise InputError("--reference", cause, "Use gauge or absolute.")

    @property
    def decimal_mark(self) -> str | None:
        return _MARKS[self.decimal.lower()] if self.decimal else None

    @property
    def frequency(self) -> float | None:
        return None if self.rate is None else _RATE.parse(self.rate, "--rate")


@dataclass
class ImportLog:
    """The sentences that tell the user how a file was read."""

    assumed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """What was left out, and guesses that may well be wrong."""
