"""The values of a sweep as people type them: lists, where a comma has two meanings, and ranges."""

import math
import re
import tomllib
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from engine.core import limits
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_
from engine.core.units import TEMPERATURE, Dimension, parse_quantity, split_quantity

_RANGE = N_('Write FROM:TO:COUNT, as in "10 ms:50 ms:9"; end it with :log for even ratios.')
_DECIMAL_WITH_UNIT = re.compile(r"(?:^|(?<=[^\d\s,]),)\s*[+-]?\d+,\d+ ?[^\d\s,.eE]")


def parse_values(
    text: str, dimension: Dimension | None, place: str
) -> tuple[list[Any], Finding | None]:
    """A list or a range in SI, and a warning if it took a choice to read it.

    >>> from engine.core.units import PRESSURE
    >>> parse_values("0,5 bar; 2 bar", PRESSURE, "p")[0]
    [50000.0, 200000.0]
    """
    if dimension is None:
        return _words(text, place), None
    text = text.strip().removeprefix("[").removesuffix("]")
    if ":" in text:
        return _range(text, dimension, place)
    if ".." in text:
        raise _bad_range(place, N_("this is not how a range is written"))
    items, doubt = _items(text, place)
    values, reading = _in_si(items, dimension, place)
    if doubt and not (_steady_trend(values) and len(values) > 2):
        raise _ambiguous(text, place)
    return values, reading or (_reading(items, place) if doubt else None)


def require_size(runs: float, place: str) -> None:
    if runs > limits.SWEEP_RUNS:
        cause = N_(
            "that is {runs:.6g} runs, and a sweep may have {most}",
            runs=runs,
            most=limits.SWEEP_RUNS,
        )
        cure = N_("Give fewer values, or vary fewer inputs at once.")
        raise InputError(place, cause, cure, code="sweep_too_large")


def no_values(place: str) -> InputError:
    cause, cure = N_("there are no values"), N_("List them, as in A,B,C.")
    return InputError(place, cause, cure, code="no_values")


def _bad_range(place: str, cause: str, cure: str = _RANGE) -> InputError:
    return InputError(place, cause, cure, code="bad_range")


def _words(text: str, place: str) -> list[Any]:
    """Values that are not quantities: names, switches, counts and whole tables."""
    words = text.split(";") if ";" in text or "[" in text or "{" in text else text.split(",")
    if not (found := [word.strip() for word in words if word.strip()]):
        raise no_values(place)
    return [_typed(word) for word in found]


def _typed(word: str) -> Any:
    try:
        value = tomllib.loads(f"value = {word}")["value"]
    except (ValueError, RecursionError):
        return word
    return value if isinstance(value, int | str | list | dict) else word


def _items(text: str, place: str) -> tuple[list[str], bool]:
    """The items of a list, and whether one of its commas might be a decimal mark instead."""
    spaced = re.search(r",\s", text) and re.search(r"\d,\d", text)
    if len(_DECIMAL_WITH_UNIT.findall(text)) > 1 and ";" not in text:
        text = re.sub(r"(?<=[^\d\s,])\s*,|,\s", ";", text)  # nobody means 0; 65 bar; 0; 95 bar
    pieces = re.split(";" if ";" in text else r",\s" if spaced else ",", text)
    items = [item for piece in pieces if (item := piece.strip().strip("\"'"))]
    if not items:
        raise no_values(place)
    require_size(len(items), place)
    if ";" in text:
        return items, False
    if spaced:
        bare = [item for item in items if re.fullmatch(r"[+-]?\d+,\d+", item)]
        if any(item.count(",") > 1 for item in items) or (bare and len(bare) < len(items)):
            raise _ambiguous(text, place)
        return items, False
    return items, _might_be_decimal(items, text, place)


def _might_be_decimal(items: Sequence[str], text: str, place: str) -> bool:
    if "." in text or not re.search(r"\d,\d", text):
        return False
    if any(re.match(r"0\d", item) for item in items):
        raise _ambiguous(text, place)
    units = [split_quantity(item, place, N_("List numbers, as in 1,2,3."))[1] for item in items]
    if not any(units):
        repeats = 1 < len(set(items)) < len(items)  # 0,5,1,5 is surely not four runs
        if repeats:
            raise _ambiguous(text, place)
        return False
    if any(units[:-1]) and (items[0] != "0" or not all(units[1:])):
        raise _ambiguous(text, place)
    return True


def _ambiguous(text: str, place: str) -> InputError:
    cause = N_('a comma in "{text}" could separate two values or mark decimals', text=text[:60])
    cure = N_('Separate the values with semicolons, as in "0,5 m; 1 m", or give each its unit.')
    return InputError(place, cause, cure, code="ambiguous_comma")


def _in_si(
    items: Sequence[str], dimension: Dimension, place: str
) -> tuple[list[float], Finding | None]:
    """A bare number is SI. But in "10, 20, 30 ms" the one unit is plainly meant for them all."""
    values = [parse_quantity(item, dimension, place) for item in items]
    *others, unit = (split_quantity(item, place)[1] for item in items)
    if not unit or any(others):
        return values, None
    spelt = [*(f"{item} {unit}" for item in items[:-1]), items[-1]]
    shared = [parse_quantity(item, dimension, place) for item in spelt]
    if shared == values:
        return values, None
    if dimension is TEMPERATURE or _spread(shared) < _spread(values):
        return shared, _reading(spelt, place)
    if not _steady_trend(values):
        cause = N_('"{unit}" could be the unit of the last value or of them all', unit=unit)
        raise InputError(place, cause, N_("Give each value its unit."), code="ambiguous_unit")
    return values, _reading([*(f"{item} {dimension.si}" for item in items[:-1]), items[-1]], place)


def _spread(values: Sequence[float]) -> float:
    sizes = [abs(value) for value in values if value]
    return max(sizes) / min(sizes) if sizes else 1.0


def _steady_trend(values: Sequence[float]) -> bool:
    return all(a < b for a, b in pairwise(values)) or all(a > b for a, b in pairwise(values))


def _reading(items: Sequence[str], place: str) -> Finding:
    shown = [*items[:4], "…", items[-1]] if len(items) > 6 else items
    text = N_("{place} was read as {values}.", place=place, values="; ".join(map(str.strip, shown)))
    return Finding("values_read_as", "warning", place, text)


def _range(text: str, dimension: Dimension, place: str) -> tuple[list[float], Finding | None]:
    parts = [part.strip() for part in text.split(":")]
    geometric = parts[-1].lower() == "log"
    if len(parts) != 3 + geometric:
        raise _bad_range(place, N_('"{text}" is not a range', text=text[:60]))
    (first, last), reading = _range_ends(parts[:2], dimension, place)
    count = _count(parts[2], first, last, geometric, dimension, place)
    if geometric and (min(first, last) <= 0 <= max(first, last)):
        raise _bad_range(place, N_("a range in even ratios cannot touch zero"), N_("Move its end."))
    values = (np.geomspace if geometric else np.linspace)(first, last, count)
    return [float(f"{value:.12g}") for value in values], reading


def _range_ends(
    ends: Sequence[str], dimension: Dimension, place: str
) -> tuple[list[float], Finding | None]:
    values, reading = _in_si(ends, dimension, place)
    if values[0] == values[1] or not math.isfinite(values[1] - values[0]):
        raise _bad_range(place, N_("the range needs two different ends, of a usual size"))
    return values, reading


def _count(
    text: str, first: float, last: float, geometric: bool, dimension: Dimension, place: str
) -> int:
    """A whole number is a count. With a unit or decimals it can only be a step."""
    number, unit = split_quantity(text, place, _RANGE)
    if unit or re.search("[.,]", text) or not number.is_integer():
        step = abs(parse_quantity(text, dimension, place))
        if dimension is TEMPERATURE:
            step = abs(step - parse_quantity(f"0 {unit}", dimension, place))
        steps = abs(last - first) / step if step else math.inf
        require_size(steps + 1, place)
        if geometric or abs(steps - round(steps)) > 1e-6:
            raise _bad_range(place, N_('steps of "{step}" do not lead from end to end', step=text))
        number = round(steps) + 1
    require_size(number, place)
    if number < 2:
        raise _bad_range(place, N_("a range has at least two values"))
    return int(number)
