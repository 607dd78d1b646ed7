"""How the Rig tab words things: of its keys and fields, and never of a file's syntax."""

from dataclasses import replace

from engine.core.formatting import DisplayUnits
from engine.core.messages import N_, Wording, choice_term
from engine.model.sizes import PipeSize
from tui.language import _

_CURES = {
    "missing": N_("Fill it in, in the part's form."),
    "wrong_type": N_("Empty the field, and fill it in again."),
    "unknown_key": N_("Empty the field to remove it."),
    "no_reservoir": N_("Press a, and add a reservoir."),
    "no_links": N_("Press a, and add a pipe."),
    "characteristic_unused": N_('Choose the law "characteristic".'),
    "pressure_dependent_inflow": N_('Empty "pressure dependent" and "demand pressure".'),
}


def form_wording(wording: Wording) -> Wording:
    return replace(wording, cures={**wording.cures, **_CURES})


def size_label(size: PipeSize, units: DisplayUnits) -> str:
    bore = units.number(size.diameter * 1e3, 4)
    return _(
        "{name}  ({material}, bore {bore} mm)",
        name=size.name,
        material=choice_term(size.material),
        bore=bore,
    )
