"""What a column's heading says: its quantity, its unit, and whether it is gauge or absolute."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from engine.core.units import UNITS, Kind, Unit, folded, rare_unit, squeezed
from engine.traces.calibration import Reference

_MARKED = re.compile(r"(.+?)[(_]?(abs|absolute|a|g|gauge|rel)\)?")
_BRACKETED = re.compile(r"[(\[{<]((?:[^()\[\]{}<>]|\(\w{1,8}\))*)[)\]}>]")
_ABSOLUTE = re.compile(r"(?<![a-z])p?abs(olut[eao]?|olue?|olutdruck)?(?![a-z])")
_GAUGE = re.compile(r"(?<![a-z])(gauge|gage|rel|relativ[eao]?|manometrica)(?![a-z])")
_TIME_WORDS = "time|timer|timestamp|tiempo|temps|tempo|zeit|tid|tijd|czas|cas|aika|elapsed|hora"
_TIME = re.compile(rf"(?<![a-z])({_TIME_WORDS}|x-axis|x_value)(?![a-z])|^ts?(?![a-z])")
_PRESSURE = re.compile(r"press|presi|druck|druk|tryck|transdu|^p(abs|rel)?(?![a-z])")
_HEAD = re.compile(r"head|altura|carga|piezo|hgl|hauteur|^h(?![a-z])")
_INDEX = re.compile(r"(index|indice|sample|samples|muestra|sequence|seq|row|point|n|no|nr|i|#)\.?")
_LABEL = re.compile(r"[^d]|raw|utc|local", re.I)
"""In brackets, these are no units: pint would read "time (a)" as years."""
_UNMISTAKABLE = ("Pa", "kPa", "MPa", "bar", "mbar", "psi")
_LONGEST = 200
DAYS = Unit("d", "time", 86400.0)
_IN_DAYS = re.compile(r"day fraction|fraction of (a |the )?day|fraccion del? dia")
_BOARD_CLOCK = re.compile(r"(mill?is|micros)(?![a-z])")
"""A variable's name may end so, as lastmicros does."""
_RATING = re.compile(r"[(\[]\s*\d[\d.,]* ?(psi|[km]?pa|m?bar)[adg]?\s*[)\]]")
"""A transducer's range, as in "valve (100 psi) (cm)"."""


def find_unit(text: str) -> Unit | None:
    """The unit that the whole text names, with or without a mark for gauge or absolute.

    >>> find_unit("microsegundos").symbol, find_unit("bar(a)").symbol, find_unit("valve")
    ('us', 'bar', None)
    """
    word = squeezed(text)
    if word in UNITS:
        return UNITS[word]
    word = squeezed(_GAUGE.sub("", _ABSOLUTE.sub("", folded(text)))).strip(",_")
    marked = _MARKED.fullmatch(word)
    unit = UNITS.get(word) or (UNITS.get(marked[1]) if marked else None)
    return unit if unit and (unit.kind == "pressure" or word in UNITS) else None


def find_reference(text: str) -> Reference | None:
    """
    >>> find_reference("p [kPa absolute]"), find_reference("p_psig"), find_reference("p (kPa)")
    ('absolute', 'gauge', None)
    """
    words = folded(text)
    marked = re.search(r"(?:bar|psi|pa) ?[(_]?([ag])(?![a-z])", words)
    if _ABSOLUTE.search(words) or (marked and marked[1] == "a"):
        return "absolute"
    return "gauge" if marked or _GAUGE.search(words) else None


def reference_in_titles(titles: Iterable[str]) -> Reference | None:
    """Gauge or absolute, if the lines that speak of pressure name only the one.

    >>> reference_in_titles(["Absolute time", "Run 3"]), reference_in_titles(["Presión absoluta"])
    (None, 'absolute')
    """
    words = " ".join(line for line in map(folded, titles) if _PRESSURE.search(line))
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
        return bool(_TIME.search(folded(self.text))) and "°" not in self.text

    @property
    def names_pressure(self) -> bool:
        return bool(_PRESSURE.search(folded(self.text)) or _RATING.search(folded(self.text)))

    @property
    def names_head(self) -> bool:
        return bool(_HEAD.search(folded(self.text)))

    @property
    def names_index(self) -> bool:
        return bool(_INDEX.fullmatch(folded(self.text)))

    def answers_to(self, name: str) -> bool:
        bare = _BRACKETED.sub("", self.text)
        return squeezed(name) in (squeezed(self.text), squeezed(bare))


def parse_heading(text: str) -> Heading:
    """
    >>> [parse_heading(text).unit.symbol for text in ("p [kPa abs]", "t/ms", "Druck in bar", "V")]
    ['kPa', 'ms', 'bar', 'V']
    """
    text = " ".join(text[:_LONGEST].split())
    if _IN_DAYS.search(folded(text)):
        return Heading(text, DAYS)
    bracketed = [inside.strip() for inside in _BRACKETED.findall(text)]
    for inside in reversed(bracketed):
        if unit := find_unit(inside):
            return Heading(text, unit)
    if foreign := [inside for inside in bracketed if inside and not find_reference(inside)]:
        heading = Heading(text, foreign=foreign[-1])
        unit = rare_unit(heading.foreign, _kinds_named(heading))
        return Heading(text, unit) if unit else heading
    return Heading(text, _trailing_unit(text))


def _kinds_named(heading: Heading) -> list[Kind]:
    """A rare unit counts only beside its quantity's name: "valve (in)" is no head in inches."""
    if _LABEL.fullmatch(heading.foreign):
        return []
    named: dict[Kind, bool] = {
        "pressure": heading.names_pressure or heading.names_head,
        "head": heading.names_head,
        "time": heading.names_time,
        "volts": "volt" in folded(heading.text),
    }
    return [kind for kind, is_named in named.items() if is_named]


def _trailing_unit(text: str) -> Unit | None:
    if re.search(r"(?<![A-Za-z])([lL]|m3|m³|[cm]?m|kg|ft|gal)[/_](s|min|h)$", text):
        return None  # a flow or a speed, not a time
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text)  # as in timeMs
    starts = [0, *(found.end() for found in re.finditer(r"[ _/,:-]+", spaced))]
    for start in starts:
        unit = find_unit(spaced[start:])
        # Alone or as a name's last letter, H is a head and M could be anything.
        if unit and not (unit.symbol == "h" and not _TIME.search(folded(text))):
            return None if spaced[start:] == "M" else unit
    inner = (find_unit(word) for word in re.split(r"[ _/]", spaced)[1:])  # as in p_kPa_valve
    if unit := next((unit for unit in inner if unit and unit.symbol in _UNMISTAKABLE), None):
        return unit
    if clock := _BOARD_CLOCK.search(spaced.lower()):
        return UNITS["us" if clock[1] == "micros" else "ms"]
    first = find_unit(re.split(r"[ _\d]", spaced)[0])  # as in ADC0 or "millis since start"
    return first if first and len(first.symbol) > 1 and first.kind in ("counts", "time") else None
