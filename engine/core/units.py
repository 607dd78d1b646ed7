"""Quantities as people type them, to SI. Units exist only here, at the edge."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from engine.core.errors import InputError
from engine.core.messages import N_, key_term

_GALLON = 3.785411784e-3
_PSI = 6894.757293168361
_MCA = 9806.65
STANDARD_ATMOSPHERE = 101325.0


@dataclass(frozen=True, eq=False)
class Dimension:
    """A kind of quantity. Its usual units are listed, as pint takes half a second to start."""

    name: str
    si: str
    example: str
    usual: dict[str, float]

    def __reduce__(self) -> tuple[Any, ...]:
        return _dimension, (self.name,)


DIMENSIONS: dict[str, Dimension] = {}


def _dimension(name: str) -> Dimension:
    return DIMENSIONS[name]


def _define(name: str, si: str, example: str, others: dict[str, float]) -> Dimension:
    DIMENSIONS[name] = Dimension(name, si, example, {si: 1.0, **others})
    return DIMENSIONS[name]


NUMBER = _define("number", "", "0.5", {"%": 0.01})
LENGTH = _define(
    "length", "m", "12 mm", {"mm": 1e-3, "cm": 1e-2, "km": 1e3, "in": 0.0254, "ft": 0.3048}
)
HEAD = _define("head", "m", "5 m", {"mm": 1e-3, "cm": 1e-2, "ft": 0.3048})
AREA = _define("area", "m2", "16 m2", {"cm2": 1e-4, "mm2": 1e-6})
VOLUME = _define("volume", "m3", "200 l", {"l": 1e-3, "ml": 1e-6})
TIME = _define("time", "s", "25 ms", {"ms": 1e-3, "us": 1e-6, "min": 60.0, "h": 3600.0})
FREQUENCY = _define("frequency", "Hz", "600 Hz", {"kHz": 1e3})
VELOCITY = _define("velocity", "m/s", "1200 m/s", {"ft/s": 0.3048})
ACCELERATION = _define("acceleration", "m/s2", "9.81 m/s2", {})
FLOW = _define(
    "flow",
    "m3/s",
    "8 l/min",
    {"l/s": 1e-3, "l/min": 1e-3 / 60, "m3/h": 1 / 3600, "gpm": _GALLON / 60},
)
PRESSURE = _define(
    "pressure",
    "Pa",
    "0.65 bar",
    {"kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "bar": 1e5, "mbar": 1e2, "psi": _PSI, "mca": _MCA},
)
DENSITY = _define("density", "kg/m3", "1000 kg/m3", {})
VISCOSITY = _define("kinematic viscosity", "m2/s", "1e-6 m2/s", {"cSt": 1e-6})
TEMPERATURE = _define("temperature", "K", "20 °C", {})
VOLTAGE = _define("voltage", "V", "5 V", {"mV": 1e-3})
POWER = _define("power", "W", "15 kW", {"kW": 1e3})
INERTIA = _define("moment of inertia", "kg*m2", "2.5 kg*m2", {})
ROTATION = _define("speed of rotation", "rad/s", "1450 rpm", {"rpm": math.pi / 30})
COMPLIANCE = _define("compliance", "1/Pa", "0.1 1/GPa", {"1/GPa": 1e-9, "1/MPa": 1e-6})
ANGLE = _define("angle", "rad", "225 deg", {"deg": math.pi / 180})
RESISTANCE = _define("head per flow squared", "s2/m5", "100 s2/m5", {})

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
    | _spelt("pressure", "kgf/cm2", "kg/cm2 kp/cm2", size=10 * _MCA)
    | _spelt("pressure", "mca", "mh2o mwc mws mce mcda")
    | _spelt("pressure", "cmH2O", "cmca", size=_MCA / 100)
    | _spelt("pressure", "mmH2O", "mmca", size=_MCA / 1000)
    | _spelt("pressure", "ftH2O", size=_MCA * 0.3048)
    | _spelt("pressure", "inH2O", "inwc", size=_MCA * 0.0254)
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

_QUANTITY = re.compile(r"([+-]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.S | re.A)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_BOTH_MARKS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+")
_SPACED = re.compile(r"^([+-]?[1-9]\d{0,2})((?: \d{3})+)(?!\d)")
_POINTED = re.compile(r"\s*[+-]?[1-9]\d{0,2}\.\d{3}(?![\d.,]|[eE][+-]?\d)")
_FRACTION = re.compile(r"^(?:(\d{1,3})[ -])?(\d{1,2})/([1-9]\d?)(?![\d.,])", re.A)
_CLASS = re.compile(r"^PN ?(\d+(?:[.,]\d)?)$", re.I | re.A)
_TYPOGRAPHY = str.maketrans(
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


def parse_quantity(value: object, dimension: Dimension, place: str = "") -> float:
    """A bare number in SI, or a text with a unit, as a finite SI number.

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
                value=_short(value),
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
            N_("{value} is not a finite number", value=_short(value)),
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
    tidy = text.translate(_TYPOGRAPHY).strip()
    if not tidy[:1].isdigit():
        tidy = _CLASS.sub(r"\1 bar", tidy)
    elif "/" in tidy and (parts := _FRACTION.match(tidy := " ".join(tidy.split()))):
        return int(parts[1] or 0) + int(parts[2]) / int(parts[3]), tidy[parts.end() :].strip()
    tidy = _SPACED.sub(lambda found: found[1] + found[2].replace(" ", ""), tidy)
    if not (match := _QUANTITY.fullmatch(tidy)):
        raise InputError(
            place,
            N_("{text} does not start with a number", text=_short(text)),
            cure,
            code="not_a_number",
        )
    digits, unit = match.groups()
    if _GROUPED.fullmatch(digits):
        raise InputError(
            place,
            N_("the comma in {text} could mark decimals or thousands", text=_short(text)),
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
            place, N_("{text} is not a number", text=_short(text)), cure, code="not_a_number"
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


def to_si(number: float, unit: str, dimension: Dimension, place: str = "") -> float:
    """Convert a number in `unit` to SI."""
    if dimension is TEMPERATURE:
        scale = _TEMPERATURES.get(re.sub(r"[° _]", "", unit.replace("℃", "C")).lower())
        if scale is None:
            raise InputError(
                place,
                N_("{unit} is not a temperature unit", unit=_short(unit)),
                N_("Use °C, °F or K."),
                code="unknown_unit",
            )
        return (number + scale[1]) * scale[0]
    # Fifteen digits, so that "700 mm" and "0.7 m" are the same float.
    return float(f"{number * unit_factor(unit, dimension, place):.15g}")


def unit_factor(unit: str, dimension: Dimension, place: str = "") -> float:
    """The SI value of one `unit`.

    >>> unit_factor("m³/h", FLOW) == 1 / 3600
    True
    """
    if factor := _factor(unit, dimension):
        return factor
    cure = N_('Write it like "{example}".', example=dimension.example)
    if dimension is PRESSURE and _ABSOLUTE.search(unit.strip()):
        cure = N_("Give a plain unit: a pressure is gauge unless its key says otherwise.")
        raise InputError(
            place,
            N_("{unit} marks an absolute pressure", unit=_short(unit)),
            cure,
            code="absolute_unit",
        )
    for other in DIMENSIONS.values():
        if _factor(unit, other):
            cause = N_(
                "{unit} is a unit of {other}, and this is a {dimension}",
                unit=_short(unit),
                other=other.name,
                dimension=key_term(dimension.name),
            )
            raise InputError(place, cause, cure, code="wrong_unit")
    raise InputError(
        place,
        N_(
            "{unit} is not a unit of {dimension}",
            unit=_short(unit),
            dimension=key_term(dimension.name),
        ),
        cure,
        code="unknown_unit",
    )


def _factor(unit: str, dimension: Dimension) -> float | None:
    """A unit as it is typed, and only then in any case or language: mPa is not MPa."""
    name = unit.translate(_TYPOGRAPHY).replace("**", "").strip()
    if (name := _SPELLINGS.get(name.lower(), name)) in dimension.usual:
        return dimension.usual[name]
    word = squeezed(unit)
    known = UNITS.get(word) or (UNITS.get(_GAUGE.sub("", word)) if dimension is PRESSURE else None)
    if dimension is HEAD and known and known.symbol.endswith(("mca", "H2O")):
        return known.factor / _MCA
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
    registry.define(f"mca = {_MCA} * pascal")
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


def _short(value: object) -> str:
    text = f'"{value}"' if isinstance(value, str) else str(value)
    return text if len(text) <= 40 else f"{text[:39]}…"
