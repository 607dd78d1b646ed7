"""The unit of a column of times: one rule for tables and for a board's lines."""

import re

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.messages import N_, Option
from engine.core.units import UNITS, Unit, rare_unit
from engine.files.headings import find_unit, parse_heading
from engine.files.line_protocols.board_clock import usual_step

SECONDS, MILLIS, MICROS = UNITS["s"], UNITS["ms"], UNITS["us"]
SLOWEST_LOGGER = 200
"""Whole "seconds" this far apart, from a board, are its micros()."""
_SLOWEST_MILLIS = 50
"""Larger steps are microseconds, unless shown otherwise: nobody follows a surge at 20 Hz."""
_FASTEST_LINES = 5e-5
"""Lines closer than this, in s, came out of a buffer, and show nothing of the board's pace."""
_MICROS = re.compile(r"micro|(?<![a-z])[uµμ]s(ec)?(?![a-z])", re.I)
_MILLIS = re.compile(r"mill?i|(?<![a-z])ms(ec)?(?![a-z])", re.I)
_NAMES = {
    "s": N_("seconds"),
    "ms": N_("milliseconds"),
    "us": N_("microseconds"),
    "ns": N_("nanoseconds"),
}


def time_unit(text: str) -> Unit:
    unit = find_unit(text) or rare_unit(text, ["time"])
    if unit is None or unit.kind != "time":
        cause = N_('"{text}" is not a unit of time', text=text)
        raise InputError(
            Option("time_unit"), cause, N_("Use s, ms, us or min."), code="unknown_unit"
        )
    return unit


def describe(unit: Unit) -> str:
    return _NAMES.get(unit.symbol, unit.symbol)


def believed_unit(stated: Unit, stamps: Floats, witnessed: Unit | None, from_board: bool) -> Unit:
    """The unit of a column whose heading states one. `witnessed` is what another clock shows.

    Only whole "seconds" are doubted, as the lab's own sketch prints micros() under that heading.
    """
    if stated != SECONDS or not _are_whole(stamps):
        return stated
    step = usual_step(stamps if _mostly_rise(stamps) else -stamps)
    return witnessed or (MICROS if from_board and step >= SLOWEST_LOGGER else stated)


def board_unit(stamps: Floats, label: str = "", pace: float | None = None) -> Unit:
    """The unit of a board's stamps.

    `pace` is the time between lines by the PC's clock, if they were seen arriving.

    >>> [board_unit(np.arange(9.0) * step, "t(s)").symbol for step in (1, 1540)]
    ['s', 'us']
    """
    step, witnessed = usual_step(stamps), None
    if pace and pace > _FASTEST_LINES:
        paced = (
            unit for unit in (MICROS, MILLIS, SECONDS) if 1 / 3 < step * unit.factor / pace < 3
        )
        witnessed = next(paced, None)
    if (stated := parse_heading(label).unit) and stated.kind == "time":
        return believed_unit(stated, stamps, witnessed, from_board=True)
    if _MICROS.search(label):  # a variable's name, such as lastmicros
        return MICROS
    if _MILLIS.search(label):
        return MILLIS
    if witnessed:
        return witnessed
    if step < 0.5 and not _are_whole(stamps):
        return SECONDS
    return MILLIS if step < _SLOWEST_MILLIS else MICROS


def _are_whole(stamps: Floats) -> bool:
    return bool((stamps == np.round(stamps)).all())


def _mostly_rise(stamps: Floats) -> bool:
    return bool(np.sign(np.diff(stamps)).sum() >= 0)
