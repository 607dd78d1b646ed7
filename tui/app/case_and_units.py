"""Asking for the case and for the display units."""

from engine.core.formatting import DisplayUnits
from engine.core.messages import N_, key_term
from engine.core.units import DIMENSIONS
from tui.language import _, shown
from tui.widgets.lab_app import LabApp
from tui.widgets.prompts import Pick

_UNIT_CHOICES = {
    "pressure": ("bar", "kPa", "MPa", "Pa", "psi", "mca"),
    "flow": ("l/s", "l/min", "m3/h", "m3/s", "gpm"),
    "head": ("m", "ft"),
    "length": ("m", "ft"),
    "velocity": ("m/s", "ft/s"),
    "time": ("s", "ms", "min"),
}


def choose_case(app: LabApp) -> None:
    cases = [None, *app.lab.cases]
    if not app.lab.cases:
        app.notify(N_("This rig has no cases. Add one in the Rig tab (1)."))
        return
    labels = dict(enumerate([N_("none: the rig as written"), *app.lab.cases]))
    app.push_screen(
        Pick(N_("Case"), labels, cases.index(app.lab.case)),
        lambda index: None if index is None else app.lab.set_case(cases[index]),
    )


def choose_units(app: LabApp) -> None:
    units = app.lab.units
    in_use = f"  {_('(in use)')}"
    labels = {
        (name, unit): f"{unit:6}{shown(key_term(name))}" + in_use * (units.chosen.get(name) == unit)
        for name, choices in _UNIT_CHOICES.items()
        for unit in choices
    }

    def chosen(pair: tuple[str, str] | None) -> None:
        if pair:
            app.lab.set_units(DisplayUnits({**units.chosen, pair[0]: pair[1]}))

    current = "pressure", units.unit(DIMENSIONS["pressure"])[0]
    app.push_screen(Pick(N_("Display units"), labels, current), chosen)
