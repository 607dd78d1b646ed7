"""How the commands and the app word the engine's messages, and colour its findings."""

from engine.core.findings import Severity
from engine.core.formatting import DisplayUnits
from engine.core.messages import N_, Option, Wording, key_term
from tui.language import current_language, shown

SEVERITY_NAMES: dict[Severity, str] = {
    "danger": N_("Danger"),
    "warning": N_("Warning"),
    "note": N_("Note"),
}
OUT_OF_MEMORY = N_("Out of memory. Shorten the duration, or lengthen the time step.")
_FLAGS = {"addresses": "for", "cases": "case", "fit_cases": "fit_case", "targets": "target"}
"""The keywords whose flags have other names."""


def command_wording(units: DisplayUnits | None = None) -> Wording:
    """An option is a flag.

    >>> command_wording()(N_("Give {option}.", option=Option("time_unit", "ms")))
    'Give --time-unit ms.'
    """
    return Wording(units, _flag, language=current_language())


def app_wording(units: DisplayUnits | None = None) -> Wording:
    """An option is a field.

    >>> app_wording()(N_("Give {option}.", option=Option("time_unit", "ms")))
    'Give "time unit: ms".'
    """
    return Wording(units, _field, language=current_language())


def _flag(option: Option) -> str:
    flag = "--" + _FLAGS.get(option.name, option.name).replace("_", "-")
    return flag if option.value is None or option.value is True else f"{flag} {option.value}"


def _field(option: Option) -> str:
    name = shown(key_term(option.name))
    if option.value is None or option.value is True:
        return f'"{name}"'
    return f'"{name}: {option.value}"'
