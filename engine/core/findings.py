"""Everything that we tell a user about a result."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, get_args

from engine.core.formatting import Amount
from engine.core.messages import Message

Severity = Literal["danger", "warning", "note"]
"""The rig may fail or the result is wrong; the result is in doubt; how the result was got."""
SEVERITIES: tuple[Severity, ...] = get_args(Severity)


@dataclass(frozen=True)
class Finding:
    """Programs read its `code`, which never changes. People read its `text`, which may."""

    code: str
    severity: Severity
    place: str | None
    """The address of the part or the value concerned, if there is one."""
    text: Message

    @property
    def arguments(self) -> dict[str, Any]:
        """The values in its text, in SI."""
        return _plain_arguments(self.text)

    def __str__(self) -> str:
        return str(self.text)

    def to_dict(self) -> dict[str, Any]:
        return {
            "code": self.code,
            "severity": self.severity,
            "place": self.place,
            "text": str(self.text),
            "arguments": self.arguments,
        }


def _plain_arguments(message: Message) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, held in message.arguments.items():
        if isinstance(held, Message) and name.startswith("sentence_"):
            found |= _plain_arguments(held)
        elif isinstance(held, Amount):
            found[name] = float(held.value)
        elif hasattr(held, "item"):  # a NumPy scalar
            found[name] = held.item()
        else:
            found[name] = held if held is None or isinstance(held, int | float) else str(held)
    return found


def worst_first(findings: Iterable[Finding]) -> list[Finding]:
    """Each finding once: dangers, then warnings, then notes, and otherwise in the order given."""
    return sorted(dict.fromkeys(findings), key=lambda finding: SEVERITIES.index(finding.severity))


class HasFindings:
    """Gives a class that has `findings` their bare texts too."""

    findings: Any

    @property
    def warnings(self) -> list[str]:
        """The texts of the dangers and the warnings."""
        return [str(found) for found in worst_first(self.findings) if found.severity != "note"]

    @property
    def notes(self) -> list[str]:
        """The texts of the notes."""
        return [str(found) for found in worst_first(self.findings) if found.severity == "note"]
