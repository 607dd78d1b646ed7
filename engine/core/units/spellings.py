"""The ways to write a unit, and the size of each in SI."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from engine.core.errors import InputError
from engine.core.messages import N_, key_term
from engine.core.units.dimensions import (
    DIMENSIONS,
    HEAD,
    LENGTH,
    MCA,
    PRESSURE,
    STANDARD_ATMOSPHERE,
    TEMPERATURE,
    TIME,
    VOLTAGE,
    Dimension,
)

Kind = Literal["time", "pressure", "head", "volts", "counts", "other"]
"""What a trace's column can hold."""
_KINDS: dict[Kind, Dimension] = {
    "time": TIME,
    "pressure": PRESSURE,
    "head": LENGTH,
    "volts": VOLTAGE,
}


@dataclass(frozen=True)
class Unit:
    symbol: str
    kind: Kind
    factor: float = 1.0


def _spelt(kind: Kind, symbol: str, others: str = "", *, size: float = 0.0) -> dict[str, Unit]:
    factor = size or _KINDS[kind].usual[symbol]
    return dict.fromkeys([symbol.lower(), *others.split()], Unit(symbol, kind, factor))


def _prefixed(prefixes: str, words: str) -> str:
    return " ".join(prefix + word for prefix in prefixes.split() for word in words.split())


_SECONDS = (
    "sec secs second seconds seg segs segundo segundos sek sekunde sekunden seconde secondes "
    "secondi с"
)
_VOLTS = "volt volts voltio voltios в"
UNITS = (
    _spelt("time", "s", _SECONDS)
    | _spelt("time", "ms", f"millis milis {_prefixed('m milli mili м', _SECONDS)}")
    | _spelt("time", "us", f"micros {_prefixed('u micro mikro мк', _SECONDS)}")
    | _spelt("time", "ns", _prefixed("n nano", _SECONDS), size=1e-9)
    | _spelt("time", "min", "minute minutes minutos")
    | _spelt("time", "h", "hour hours horas")
    | _spelt("pressure", "Pa", "pascal pascals pascales n/m2")
    | _spelt("pressure", "hPa", size=100)
    | _spelt("pressure", "kPa", "kilopascal kilopascals kn/m2")
    | _spelt("pressure", "MPa", "megapascal megapascals n/mm2")
    | _spelt("pressure", "GPa")
    | _spelt("pressure", "bar", "bars bares")
    | _spelt("pressure", "mbar", "millibar milibar")
    | _spelt("pressure", "psi", "lbf/in2 lb/in2")
    | _spelt("pressure", "atm", size=STANDARD_ATMOSPHERE)
    | _spelt("pressure", "mmHg", "torr", size=133.322387415)
    | _spelt("pressure", "cmHg", size=1333.22387415)
    | _spelt("pressure", "inHg", size=133.322387415 * 25.4)
    | _spelt("pressure", "kgf/cm2", "kg/cm2 kp/cm2", size=10 * MCA)
    | _spelt("pressure", "mca", "mh2o mwc mws mce mcda")
    | _spelt("pressure", "cmH2O", "cmca", size=MCA / 100)
    | _spelt("pressure", "mmH2O", "mmca", size=MCA / 1000)
    | _spelt("pressure", "ftH2O", size=MCA * 0.3048)
    | _spelt("pressure", "inH2O", "inwc", size=MCA * 0.0254)
    | _spelt("head", "m", "metre metres meter meters metros mofwater")
    | _spelt("head", "cm")
    | _spelt("head", "mm")
    | _spelt("head", "ft", "feet")
    | _spelt("volts", "V", f"{_VOLTS} vdc")
    | _spelt("volts", "mV", _prefixed("milli mili м", _VOLTS))
    | _spelt("volts", "uV", size=1e-6)
    | _spelt("counts", "counts", "count cuentas adc lsb bits 0-1023 0-1024 0-4095 0-255", size=1)
    | _spelt("other", "mA", size=1)
)
"""Each way to write a unit, as `squeezed` gives it. Rigs, headings and serial lines share it."""
TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "²": "2", "³": "3", "⁵": "5", "µ": "u", "μ": "u", "·": "*", "º": "°"}
    | dict.fromkeys("\u00a0\u202f\u2009\t", " ")
    | {"^": "", "¼": " 1/4", "½": " 1/2", "¾": " 3/4", "⅜": " 3/8", "″": '"', "”": '"'}
)
_SPELLINGS = {
    "barg": "bar",
    "bar(g)": "bar",
    "psig": "psi",
    "kpa": "kPa",
    "m.c.a.": "mca",
    "m.c.a": "mca",
    "lpm": "l/min",
    "lps": "l/s",
    '"': "in",
    "°": "deg",
    "/pa": "1/Pa",
    "pa-1": "1/Pa",
    "/gpa": "1/GPa",
    "gpa-1": "1/GPa",
    "kg m2": "kg*m2",
    "kg.m2": "kg*m2",
    "kgm2": "kg*m2",
} | {unit.lower(): unit for unit in ("bar", "psi", "Pa", "GPa", "l/s", "l/min", "gpm", "rpm", "Hz")}
_ABSOLUTE = re.compile(r"(bara|psia|kPaa)$|\(a\)$|\babs(olute)?\.?\)?$", re.I)
_GAUGE = re.compile(r"[(_]?(g|gauge|rel)\)?$")
# Products of a few small powers only: pint evaluates what it is given, 9**9**9 included.
_TERM = r"[A-Za-z_]{1,24}(?:-?[1-5])?"
_PLAIN_UNIT = re.compile(rf"{_TERM}(?: ?[*/ ] ?{_TERM}){{0,3}}")
_TEMPERATURES = {
    "c": (1.0, 273.15),
    "degc": (1.0, 273.15),
    "celsius": (1.0, 273.15),
    "f": (5 / 9, 459.67),
    "degf": (5 / 9, 459.67),
    "fahrenheit": (5 / 9, 459.67),
    "k": (1.0, 0.0),
    "kelvin": (1.0, 0.0),
}


def to_si(number: float, unit: str, dimension: Dimension, place: str = "") -> float:
    """Convert a number in `unit` to SI."""
    if dimension is TEMPERATURE:
        scale = _TEMPERATURES.get(re.sub(r"[° _]", "", unit.replace("℃", "C")).lower())
        if scale is None:
            raise InputError(
                place,
                N_("{unit} is not a temperature unit", unit=quoted(unit)),
                N_("Use °C, °F or K."),
                code="unknown_unit",
            )
        return (number + scale[1]) * scale[0]
    # Fifteen digits, so that "700 mm" and "0.7 m" are the same float.
    return float(f"{number * unit_factor(unit, dimension, place):.15g}")


def unit_factor(unit: str, dimension: Dimension, place: str = "") -> float:
    """The SI value of one `unit`.

    >>> unit_factor("m³/h", DIMENSIONS["flow"]) == 1 / 3600
    True
    """
    if factor := _factor(unit, dimension):
        return factor
    cure = N_('Write it like "{example}".', example=dimension.example)
    if dimension is PRESSURE and _ABSOLUTE.search(unit.strip()):
        cure = N_("Give a plain unit: a pressure is gauge unless its key says otherwise.")
        raise InputError(
            place,
            N_("{unit} marks an absolute pressure", unit=quoted(unit)),
            cure,
            code="absolute_unit",
        )
    for other in DIMENSIONS.values():
        if _factor(unit, other):
            cause = N_(
                "{unit} is a unit of {other}, and this is a {dimension}",
                unit=quoted(unit),
                other=other.name,
                dimension=key_term(dimension.name),
            )
            raise InputError(place, cause, cure, code="wrong_unit")
    raise InputError(
        place,
        N_(
            "{unit} is not a unit of {dimension}",
            unit=quoted(unit),
            dimension=key_term(dimension.name),
        ),
        cure,
        code="unknown_unit",
    )


def _factor(unit: str, dimension: Dimension) -> float | None:
    """A unit as it is typed, and only then in any case or language: mPa is not MPa."""
    name = unit.translate(TYPOGRAPHY).replace("**", "").strip()
    if (name := _SPELLINGS.get(name.lower(), name)) in dimension.usual:
        return dimension.usual[name]
    word = squeezed(unit)
    known = UNITS.get(word) or (UNITS.get(_GAUGE.sub("", word)) if dimension is PRESSURE else None)
    if dimension is HEAD and known and known.symbol.endswith(("mca", "H2O")):
        return known.factor / MCA
    if known is None or known.kind not in _KINDS or _KINDS[known.kind].si != dimension.si:
        return _pint_factor(name, dimension.si)
    return (
        known.factor if name == known.symbol else _pint_factor(name, dimension.si) or known.factor
    )


def rare_unit(text: str, kinds: Iterable[Kind]) -> Unit | None:
    """Any unit of these kinds that a rig takes. It may have to start pint, so try `UNITS` first.

    >>> rare_unit("km", ["pressure", "head"])
    Unit(symbol='km', kind='head', factor=1000.0)
    """
    factors = ((kind, _factor(text, _KINDS[kind])) for kind in kinds)
    return next((Unit(text, kind, factor) for kind, factor in factors if factor), None)


def folded(text: str) -> str:
    """Lower case with no accents. NFKD also makes µ a Greek mu, and ² a plain 2."""
    plain = unicodedata.normalize("NFKD", text[:200]).lower()
    plain = plain.replace("μ", "u").replace("–", "-").replace("^", "")
    return "".join(char for char in plain if not unicodedata.combining(char)).strip()


def squeezed(text: str) -> str:
    return re.sub(r"[\s.]|\(\)", "", folded(text))


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("gpm = gallon / minute")
    registry.define("cfs = foot ** 3 / second")
    registry.define(f"mca = {MCA} * pascal")
    return registry


@cache
def _pint_factor(unit: str, si: str) -> float | None:
    if not si or si == "K" or not _PLAIN_UNIT.fullmatch(unit):
        return None
    import pint

    source, target = (re.sub(r"(-?\d)", r"**\1", name) for name in (unit, si))
    if si == "rad/s" and not re.search("rad|rev|turn|deg|rp", unit):
        return None  # pint would take 1 Hz for 1 rad/s
    try:
        return float(_registry().Quantity(1.0, source).to(target).magnitude)
    except (pint.PintError, ValueError, TypeError, AttributeError, KeyError, AssertionError):
        return None


def quoted(value: object) -> str:
    """What was typed, short enough for a message."""
    text = f'"{value}"' if isinstance(value, str) else str(value)
    return text if len(text) <= 40 else f"{text[:39]}…"
