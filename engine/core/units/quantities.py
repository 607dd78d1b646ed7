"""A number and its unit as people type them: decimal commas, fractions and classes."""

import math
import re

from engine.core.errors import InputError
from engine.core.messages import N_, key_term
from engine.core.units.dimensions import Dimension
from engine.core.units.spellings import TYPOGRAPHY, quoted, to_si

_QUANTITY = re.compile(r"([+-]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.S | re.A)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_BOTH_MARKS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+")
_SPACED = re.compile(r"^([+-]?[1-9]\d{0,2})((?: \d{3})+)(?!\d)")
_POINTED = re.compile(r"\s*[+-]?[1-9]\d{0,2}\.\d{3}(?![\d.,]|[eE][+-]?\d)")
_FRACTION = re.compile(r"^(?:(\d{1,3})[ -])?(\d{1,2})/([1-9]\d?)(?![\d.,])", re.A)
_CLASS = re.compile(r"^PN ?(\d+(?:[.,]\d)?)$", re.I | re.A)


def parse_quantity(value: object, dimension: Dimension, place: str = "") -> float:
    """A bare number in SI, or a text with a unit, as a finite SI number.

    >>> from engine.core.units import PRESSURE
    >>> parse_quantity("0,65 bar", PRESSURE)
    65000.0
    """
    cure = N_('Write it like "{example}".', example=dimension.example)
    if isinstance(value, str):
        number, unit = split_quantity(value, place, cure)
        si = to_si(number, unit, dimension, place) if unit else number
    elif isinstance(value, bool) or not hasattr(value, "__float__"):
        raise InputError(
            place,
            N_(
                "{value} is not a {dimension}",
                value=quoted(value),
                dimension=key_term(dimension.name),
            ),
            cure,
            code="not_a_number",
        )
    else:
        try:
            si = float(value)
        except (OverflowError, TypeError):
            si = math.inf
    if not math.isfinite(si):
        raise InputError(
            place,
            N_("{value} is not a finite number", value=quoted(value)),
            cure,
            code="not_a_number",
        )
    return si


def split_quantity(text: str, place: str = "", cure: str = "") -> tuple[float, str]:
    """The number and the unit of a typed quantity.

    >>> split_quantity("1 200,5 m")
    (1200.5, 'm')
    >>> split_quantity("1 1/2 in"), split_quantity("PN16")
    ((1.5, 'in'), (16.0, 'bar'))
    """
    tidy = text.translate(TYPOGRAPHY).strip()
    if not tidy[:1].isdigit():
        tidy = _CLASS.sub(r"\1 bar", tidy)
    elif "/" in tidy and (parts := _FRACTION.match(tidy := " ".join(tidy.split()))):
        return int(parts[1] or 0) + int(parts[2]) / int(parts[3]), tidy[parts.end() :].strip()
    tidy = _SPACED.sub(lambda found: found[1] + found[2].replace(" ", ""), tidy)
    if not (match := _QUANTITY.fullmatch(tidy)):
        raise InputError(
            place,
            N_("{text} does not start with a number", text=quoted(text)),
            cure,
            code="not_a_number",
        )
    digits, unit = match.groups()
    if _GROUPED.fullmatch(digits):
        raise InputError(
            place,
            N_("the comma in {text} could mark decimals or thousands", text=quoted(text)),
            N_(
                "Write {decimal} or {whole}.",
                decimal=digits.replace(",", "."),
                whole=digits.replace(",", ""),
            ),
            code="ambiguous_number",
        )
    if both := _BOTH_MARKS.fullmatch(digits):
        digits = digits.replace(both[1], "")
    try:
        return float(digits.replace(",", ".")), unit
    except ValueError:
        raise InputError(
            place, N_("{text} is not a number", text=quoted(text)), cure, code="not_a_number"
        ) from None


def could_be_thousands(text: str) -> bool:
    """Whether the point, which we read as decimal, would group thousands in Spain or Germany.

    >>> could_be_thousands("3.000 m"), could_be_thousands("0.125 m")
    (True, False)
    """
    return _POINTED.match(text) is not None


def as_understood(text: str) -> str:
    """A typed quantity with its number written so that it has only one reading.

    >>> as_understood("3.000 m"), as_understood("1.234 km"), as_understood("0,65 bar")
    ('3 m', '1.2340 km', '0,65 bar')
    """
    if not (found := _POINTED.match(text)):
        return text
    digits = found[0].rstrip("0").rstrip(".") if found[0].endswith("0") else f"{found[0]}0"
    return digits + text[found.end() :]
