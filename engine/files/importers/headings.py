"""What a column's heading says: its quantity, its unit, and whether it is gauge or absolute."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from engine.core import units
from engine.traces.calibration import STANDARD_ATMOSPHERE, Reference

Kind = Literal["time", "pressure", "head", "volts", "counts", "other"]


@dataclass(frozen=True)
class Unit:
    symbol: str
    kind: Kind
    factor: float = 1.0


def _spelt(kind: Kind, symbol: str, factor: float, others: str = "") -> dict[str, Unit]:
    return dict.fromkeys([symbol.lower(), *others.split()], Unit(symbol, kind, factor))


def _prefixed(prefixes: str, words: str) -> str:
    return " ".join(prefix + word for prefix in prefixes.split() for word in words.split())


_SECONDS = (
    "sec secs second seconds seg segs segundo segundos sek sekunde sekunden seconde secondes "
    "secondi с"
)
_VOLTS = "volt volts voltio voltios в"
_PA = units.PRESSURE.usual
_UNITS = (
    _spelt("time", "s", 1, _SECONDS)
    | _spelt("time", "ms", 1e-3, f"millis milis {_prefixed('m milli mili м', _SECONDS)}")
    | _spelt("time", "us", 1e-6, f"micros {_prefixed('u micro mikro мк', _SECONDS)}")
    | _spelt("time", "ns", 1e-9, _prefixed("n nano", _SECONDS))
    | _spelt("time", "min", 60, "minute minutes minutos")
    | _spelt("time", "h", 3600, "hour hours horas")
    | _spelt("pressure", "Pa", 1, "pascal pascals pascales n/m2")
    | _spelt("pressure", "hPa", 100)
    | _spelt("pressure", "kPa", 1e3, "kilopascal kilopascals kn/m2")
    | _spelt("pressure", "MPa", 1e6, "megapascal megapascals n/mm2")
    | _spelt("pressure", "bar", 1e5, "bars bares")
    | _spelt("pressure", "mbar", 100, "millibar milibar")
    | _spelt("pressure", "psi", _PA["psi"], "lbf/in2 lb/in2")
    | _spelt("pressure", "atm", STANDARD_ATMOSPHERE)
    | _spelt("pressure", "mmHg", 133.322387415, "torr")
    | _spelt("pressure", "kgf/cm2", 10 * _PA["mca"], "kg/cm2 kp/cm2")
    | _spelt("pressure", "mca", _PA["mca"], "mh2o mwc mws mce mcda")
    | _spelt("pressure", "cmH2O", _PA["mca"] / 100, "cmca")
    | _spelt("pressure", "mmH2O", _PA["mca"] / 1000, "mmca")
    | _spelt("pressure", "ftH2O", _PA["mca"] * 0.3048)
    | _spelt("pressure", "inH2O", _PA["mca"] * 0.0254, "inwc")
    | _spelt("head", "m", 1, "metre metres meter meters metros mofwater")
    | _spelt("head", "cm", 0.01)
    | _spelt("head", "mm", 0.001)
    | _spelt("head", "ft", 0.3048, "feet")
    | _spelt("volts", "V", 1, f"{_VOLTS} vdc")
    | _spelt("volts", "mV", 1e-3, _prefixed("milli mili м", _VOLTS))
    | _spelt("volts", "uV", 1e-6)
    | _spelt("counts", "counts", 1, "count cuentas adc lsb bits 0-1023 0-1024 0-4095 0-255")
    | _spelt("other", "mA", 1)
)
_MARKED = re.compile(r"(.+?)[(_]?(abs|absolute|a|g|gauge|rel)\)?")
_BRACKETED = re.compile(r"[(\[{<]((?:[^()\[\]{}<>]|\(\w{1,8}\))*)[)\]}>]")
_ABSOLUTE = re.compile(r"(?<![a-z])p?abs(olut[eao]?|olue?|olutdruck)?(?![a-z])")
_GAUGE = re.compile(r"(?<![a-z])(gauge|gage|rel|relativ[eao]?|manometrica)(?![a-z])")
_TIME_WORDS = "time|timer|timestamp|tiempo|temps|tempo|zeit|tid|tijd|czas|cas|aika|elapsed|hora"
_TIME = re.compile(rf"(?<![a-z])({_TIME_WORDS}|x-axis|x_value)(?![a-z])|^t(?![a-z])")
_PRESSURE = re.compile(r"press|presi|druck|druk|tryck|transdu|^p(abs|rel)?(?![a-z])")
_HEAD = re.compile(r"head|altura|carga|piezo|hgl|hauteur|^h(?![a-z])")
_INDEX = re.compile(r"(index|indice|sample|samples|muestra|sequence|seq|row|point|n|no|nr|i|#)\.?")
_UNMISTAKABLE = ("Pa", "kPa", "MPa", "bar", "mbar", "psi")
_LONGEST = 200


def _folded(text: str) -> str:
    """Lower case with no accents. NFKD also makes µ a Greek mu, and ² a plain 2."""
    plain = unicodedata.normalize("NFKD", text[:_LONGEST]).lower()
    plain = plain.replace("μ", "u").replace("–", "-").replace("^", "")
    return "".join(char for char in plain if not unicodedata.combining(char)).strip()


def _squeezed(text: str) -> str:
    return re.sub(r"[\s.]|\(\)", "", _folded(text))


def find_unit(text: str) -> Unit | None:
    """The unit that the whole text names, with or without a mark for gauge or absolute.

    >>> find_unit("microsegundos").symbol, find_unit("bar(a)").symbol, find_unit("valve")
    ('us', 'bar', None)
    """
    word = _squeezed(text)
    if word in _UNITS:
        return _UNITS[word]
    word = _squeezed(_GAUGE.sub("", _ABSOLUTE.sub("", _folded(text)))).strip(",_")
    marked = _MARKED.fullmatch(word)
    unit = _UNITS.get(word) or (_UNITS.get(marked[1]) if marked else None)
    return unit if unit and (unit.kind == "pressure" or word in _UNITS) else None


def find_reference(text: str) -> Reference | None:
    """
    >>> find_reference("p [kPa absolute]"), find_reference("p_psig"), find_reference("p (kPa)")
    ('absolute', 'gauge', None)
    """
    words = _folded(text)
    marked = re.search(r"(?:bar|psi|pa) ?[(_]?([ag])(?![a-z])", words)
    if _ABSOLUTE.search(words) or (marked and marked[1] == "a"):
        return "absolute"
    return "gauge" if marked or _GAUGE.search(words) else None


def reference_in_titles(titles: Iterable[str]) -> Reference | None:
    """Gauge or absolute, if the lines that speak of pressure name only the one.

    >>> reference_in_titles(["Absolute time", "Run 3"]), reference_in_titles(["Presión absoluta"])
    (None, 'absolute')
    """
    words = " ".join(line for line in map(_folded, titles) if _PRESSURE.search(line))
    if re.search("atm|baro|ambient", words) or (_ABSOLUTE.search(words) and _GAUGE.search(words)):
        return None
    return find_reference(words)


@dataclass(frozen=True)
class Heading:
    text: str = ""
    unit: Unit | None = None
    foreign: str = ""
    """A unit in brackets that is none of ours, such as Newtons."""
    titled: Reference | None = None
    """What a title above the table says of its pressures."""

    @property
    def names_time(self) -> bool:
        if self.unit:
            return self.unit.kind == "time"
        return bool(_TIME.search(_folded(self.text))) and "°" not in self.text

    @property
    def names_pressure(self) -> bool:
        return bool(_PRESSURE.search(_folded(self.text)))

    @property
    def names_head(self) -> bool:
        return bool(_HEAD.search(_folded(self.text)))

    @property
    def names_index(self) -> bool:
        return bool(_INDEX.fullmatch(_folded(self.text)))

    def answers_to(self, name: str) -> bool:
        bare = _BRACKETED.sub("", self.text)
        return _squeezed(name) in (_squeezed(self.text), _squeezed(bare))


def parse_heading(text: str) -> Heading:
    """
    >>> [parse_heading(text).unit.symbol for text in ("p [kPa abs]", "t/ms", "Druck in bar", "V")]
    ['kPa', 'ms', 'bar', 'V']
    """
    text = " ".join(text[:_LONGEST].split())
    bracketed = [inside.strip() for inside in _BRACKETED.findall(text)]
    for inside in reversed(bracketed):
        if unit := find_unit(inside):
            return Heading(text, unit)
    if foreign := [inside for inside in bracketed if inside and not find_reference(inside)]:
        return Heading(text, foreign=foreign[-1])
    return Heading(text, _trailing_unit(text))


def _trailing_unit(text: str) -> Unit | None:
    if re.search(r"(?<![A-Za-z])([lL]|m3|m³|[cm]?m|kg|ft|gal)[/_](s|min|h)$", text):
        return None  # a flow or a speed, not a time
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text)  # as in timeMs
    starts = [0, *(found.end() for found in re.finditer(r"[ _/,:-]+", spaced))]
    for start in starts:
        unit = find_unit(spaced[start:])
        # Alone or as a name's last letter, H is a head and M could be anything.
        if unit and not (unit.symbol == "h" and not _TIME.search(_folded(text))):
            return None if spaced[start:] == "M" else unit
    inner = (find_unit(word) for word in re.split(r"[ _/]", spaced)[1:])  # as in p_kPa_valve
    if unit := next((unit for unit in inner if unit and unit.symbol in _UNMISTAKABLE), None):
        return unit
    first = find_unit(re.split(r"[ _\d]", spaced)[0])  # as in ADC0 or "millis since start"
    return first if first and len(first.symbol) > 1 and first.kind in ("counts", "time") else None
