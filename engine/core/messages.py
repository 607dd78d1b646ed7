"""What the engine says to a user: whole-sentence templates, with their arguments kept apart.

A message is a `str`, in English, so a script can print it as it is. A front door may word it
again, in its own language and units, and with its own names for the options.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from engine.core.language import CHOICE, ENGLISH, KEY, Language


class Message(str):
    """A template of `str.format` and its arguments. Make one with `N_`."""

    template: str
    arguments: Mapping[str, Any]

    def __new__(cls, template: str, arguments: Mapping[str, Any]) -> "Message":
        message = super().__new__(cls, _PLAIN.fill(template, arguments))
        message.template, message.arguments = template, arguments
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.template, self.arguments)


def N_(template: str, /, **arguments: Any) -> Message:
    """A message whose template is marked for gettext. The template must be a literal.

    >>> N_('there is no node "{name}"', name="{tank}")
    'there is no node "{tank}"'
    """
    return Message(template, arguments)


class Term(str):
    """Text that lives in data, such as a key's description. It is looked up whole, as it is.

    A `context` tells apart the meanings of one English word. What no catalogue has stays as it is.
    """

    context: str

    def __new__(cls, text: str, context: str = "") -> "Term":
        term = super().__new__(cls, text)
        term.context = context
        return term

    def __reduce__(self) -> tuple[Any, ...]:
        return Term, (str(self), self.context)


def choice_term(choice: str) -> Term:
    """A word that a key may hold, such as "copper" or "air_vessel"."""
    return Term(choice, CHOICE)


def kind_term(kind: str) -> Term:
    """A part's type as a noun.

    >>> kind_term("air_vessel")
    'air vessel'
    """
    return choice_term(kind.replace("_", " "))


def key_term(name: str) -> Term:
    """The label of a key, a column, an option or a dimension.

    >>> key_term("wave_speed")
    'wave speed'
    """
    return Term(name.replace("_", " "), KEY)


def heading_term(name: str) -> Term:
    """The same with a capital letter."""
    return Term(key_term(name).capitalize(), KEY)


def result_term(word: str) -> Term:
    """A word that a result may hold, such as "over rating"."""
    return Term(word, "result")


class Numeral(str):
    """A number that is already written out, or a sum of them. It still takes the decimal mark."""


class Saved(Message):
    """A message of ours that a file has kept as English text. Its template is found again."""


class Option(str):
    """A choice that the caller can make, by its Python keyword, perhaps with a value.

    >>> N_("Give {option}.", option=Option("decimal", "comma"))
    'Give decimal="comma".'
    """

    name: str
    value: object

    def __new__(cls, name: str, value: object = None) -> "Option":
        given = f'"{value}"' if isinstance(value, str) else value
        option = super().__new__(cls, f"{name}=…" if value is None else f"{name}={given}")
        option.name, option.value = name, value
        return option

    def __reduce__(self) -> tuple[Any, ...]:
        return Option, (self.name, self.value)


class Measure(ABC):
    """An argument that is shown in the reader's units; see `Amount`."""

    @abstractmethod
    def shown_in(self, units: Any, language: Language) -> str: ...


@dataclass(frozen=True)
class Wording:
    """How one front door puts the engine's messages."""

    units: Any = None
    """The reader's `DisplayUnits`, if they are not the usual ones."""
    option: Callable[[Option], str] = str
    cures: Mapping[str, str] = field(default_factory=dict)
    """By a problem's code, what to do here, in place of the engine's own cure."""
    language: Language | None = None
    """By default that of the units, or else English."""

    @property
    def spoken(self) -> Language:
        return self.language or (self.units.language if self.units else ENGLISH)

    def __call__(self, text: str) -> str:
        if isinstance(text, Option):
            return self.option(text)
        if isinstance(text, Numeral):
            return self.spoken.number(text)
        if isinstance(text, Saved):
            english = replace(self, language=ENGLISH).fill(text.template, text.arguments)
            return _recognised(english, self.spoken)
        if isinstance(text, Term):
            return self.spoken.names(str(text), text.context)[0]
        return self.fill(text.template, text.arguments) if isinstance(text, Message) else text

    def fill(self, template: str, arguments: Mapping[str, Any]) -> str:
        language = self.spoken
        shown = {name: self._shown(held, language) for name, held in arguments.items()}
        return language.translate(template).format_map(shown)

    def _shown(self, argument: Any, language: Language) -> Any:
        if isinstance(argument, Measure):
            return argument.shown_in(self.units, language)
        if isinstance(argument, float) and language is not ENGLISH:
            return _Number(argument, language)
        return self(argument) if isinstance(argument, str) else argument


@dataclass(frozen=True)
class _Number:
    value: float
    language: Language

    def __format__(self, specification: str) -> str:
        return self.language.number(format(self.value, specification))


_PLACEHOLDER = re.compile(r"\{(\w+)[^}]*\}")
_TELLING_LETTERS, _LONGEST_SAVED = 12, 600


def _recognised(text: str, language: Language) -> str:
    """By the template that has most of its words."""
    if re.fullmatch(r"[-+]?\d[\d.e+-]*( \S+)?", text):
        return language.number(text)
    if text in language.templates or len(text) > _LONGEST_SAVED:
        return language.translate(text)
    likely = []
    for template in language.templates:
        words = _PLACEHOLDER.split(template)[::2]
        if (size := len("".join(words))) >= _TELLING_LETTERS and all(w in text for w in words):
            likely.append((size, template, "(.+?)".join(map(re.escape, words))))
    for _, template, pattern in sorted(likely, reverse=True):
        if found := re.fullmatch(pattern, text):
            held = (_recognised(part, language) for part in found.groups())
            values = dict(zip(_PLACEHOLDER.findall(template), held, strict=True))
            return _PLACEHOLDER.sub("{\\1}", language.translate(template)).format_map(values)
    return text


_PLAIN = Wording()


def sentences(*parts: str) -> Message:
    """Whole sentences one after another, each still a message. Empty ones are left out.

    >>> sentences(N_("It is dry."), "", N_("Fill it."))
    'It is dry. Fill it.'
    """
    return joined(" ", parts, "sentence")


def joined(joint: str, parts: Iterable[str], kind: str = "item") -> Message:
    """The items of a list, each still to be worded. Empty ones are left out.

    >>> joined(", ", [N_("none"), "", "P1"])
    'none, P1'
    """
    named = {f"{kind}_{index}": part for index, part in enumerate(filter(None, parts))}
    return Message(joint.join(f"{{{name}}}" for name in named), named)


def listed(names: Iterable[str], most: int = 4) -> str:
    """A few names and a count of the rest.

    >>> listed("abcdef")
    'a, b, c, d and 2 more'
    """
    names = list(names)
    shown, rest = ", ".join(names[:most]), len(names) - most
    return N_("{names} and {count} more", names=shown, count=rest) if rest > 0 else shown
