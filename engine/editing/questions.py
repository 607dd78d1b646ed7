"""What a template asks, and the answers that it gets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from engine.core import units
from engine.core.errors import InputError
from engine.core.messages import N_, Message
from engine.editing.assumed import Assumed
from engine.editing.values import in_unit_of
from engine.model.links import Pipe
from engine.model.schema import Part, Quantity, quantities_of
from engine.model.sizes import PipeSize, sizes_named


@dataclass(frozen=True)
class Question:
    name: str
    label: Message
    about: Message
    quantity: Quantity | None = None
    unit: str = ""
    """That of a number typed alone."""
    default: str = ""
    """The template's own value, which is marked if it is left."""
    otherwise: str = ""
    """With no default, what happens if there is no answer."""


def like(part: type[Part], key: str) -> Quantity:
    return quantities_of(part, key)[0]


def pipe_questions(size: str, material: str, wall: str) -> list[Question]:
    return [
        Question(
            "pipe",
            N_("Pipe"),
            N_("A trade size, such as copper 15, DN300 or PE100 SDR11 110. Or type the bore."),
            like(Pipe, "diameter"),
            "mm",
            size,
        ),
        Question("material", N_("Material"), N_("What the pipe is made of."), default=material),
        Question(
            "wall", N_("Wall"), N_("The thickness of its wall."), like(Pipe, "wall"), "mm", wall
        ),
    ]


class Answers:
    """Each as text with its unit. One that is not given is the template's, as an `Assumed`."""

    def __init__(self, questions: Sequence[Question], given: Mapping[str, str]) -> None:
        self._questions, self._given = {item.name: item for item in questions}, given

    def __getitem__(self, name: str) -> str | None:
        default = self._questions[name].default
        return self._given.get(name) or (Assumed(default) if default else None)

    def si(self, name: str) -> float:
        quantity = self._questions[name].quantity
        assert quantity is not None
        return quantity.parse(self[name])

    def less(self, whole: str, part: str) -> str:
        """The difference of two lengths, which is assumed if either is."""
        text = str(in_unit_of(self[whole], self.si(whole) - self.si(part), units.LENGTH))
        return Assumed(text) if Assumed in (type(self[whole]), type(self[part])) else text

    def refuse(self, name: str, cause: Message, cure: Message) -> InputError:
        return InputError(self._questions[name].label, cause, cure, code="answers_disagree")

    @property
    def size(self) -> PipeSize | None:
        """None if the pipe is given by its bore."""
        return next(iter(sizes_named(self["pipe"] or "")), None)

    @property
    def asked(self) -> list[Question]:
        """A trade size says what the pipe's material and wall are."""
        known = ("material", "wall") if self.size else ()
        return [item for name, item in self._questions.items() if name not in known]
