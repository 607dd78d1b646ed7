"""What a user can say of a file, in place of what would be detected; and what was detected."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from engine.core import units
from engine.core.choices import match_choice
from engine.core.errors import InputError
from engine.core.findings import Finding, HasFindings
from engine.core.messages import N_, Option
from engine.model.schema import positive
from engine.traces.calibration import Adjustment, Point

_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ",", "punto": ".", "coma": ","}
SHOWN_ROWS = 12
_RATE = positive(units.FREQUENCY, 1e-6, 1e12)


@dataclass(frozen=True)
class ImportOptions:
    """Each is a keyword of `open_capture`. Columns and sheets go by name, or by number from 1."""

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
    """`zero` and `points`."""

    @classmethod
    def of(
        cls,
        rate: float | str | None = None,
        zero: float | str | None = None,
        points: Sequence[Point] | None = None,
        **names: object,
    ) -> "ImportOptions":
        """From the keywords of `open_capture`."""
        texts = {key: None if name is None else str(name) for key, name in names.items()}
        if typed := texts.get("reference"):
            texts["reference"] = match_choice(typed, ("gauge", "absolute")) or typed
        return cls(rate=rate, adjustment=Adjustment.parse(zero, points), **texts)

    def __post_init__(self) -> None:
        if self.decimal is not None and self.decimal.lower() not in _MARKS:
            raise InputError(
                Option("decimal"),
                N_('"{decimal}" is no mark', decimal=self.decimal),
                N_("Use point or comma."),
                code="unknown_decimal_mark",
            )
        if self.reference not in (None, "gauge", "absolute"):
            cause = N_('"{reference}" is not a reference', reference=self.reference)
            raise InputError(
                Option("reference"), cause, N_("Use gauge or absolute."), code="unknown_reference"
            )

    @property
    def keywords(self) -> dict[str, Any]:
        """Those that were given, other than a calibration's."""
        return {k: v for k, v in vars(self).items() if v is not None and k != "adjustment"}

    @property
    def decimal_mark(self) -> str | None:
        return _MARKS[self.decimal.lower()] if self.decimal else None

    @property
    def frequency(self) -> float | None:
        return None if self.rate is None else _RATE.parse(self.rate, Option("rate"))


@dataclass
class Seen:
    """What was made out of a file, as far as the reading went, for the user to choose from."""

    lines: list[str] = field(default_factory=list)
    """Its headings and its first rows."""
    columns: list[str] = field(default_factory=list)
    pressures: list[str] = field(default_factory=list)
    """The columns that could be a pressure."""
    sheets: list[str] = field(default_factory=list)
    found: dict[str, str] = field(default_factory=dict)
    """By an option's keyword, the value that was taken."""


@dataclass
class ImportLog(HasFindings):
    """How a file was read. Notes say what was assumed; warnings, what was left out or guessed."""

    findings: list[Finding] = field(default_factory=list)
    seen: Seen = field(default_factory=Seen)

    def add(self, finding: Finding) -> None:
        self.findings.append(finding)

    @property
    def assumed(self) -> tuple[Finding, ...]:
        return tuple(found for found in self.findings if found.severity == "note")

    @property
    def doubts(self) -> tuple[Finding, ...]:
        return tuple(found for found in self.findings if found.severity != "note")
