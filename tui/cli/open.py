"""`hammer-tui [RIG]`: the app."""

import gc
import os
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from engine.core.errors import InputError, suggest
from engine.core.messages import N_
from tui.cli.options import (
    CaseOption,
    RigArgument,
    SetOption,
    StartHourOption,
    UnitsOption,
    WaveSpeedOption,
    display_units,
    split_assignment,
    typed_value,
)

if TYPE_CHECKING:
    from tui.widgets.lab_state import Lab

TabOption = Annotated[
    str | None,
    typer.Option("--tab", metavar="NAME", help="rig, steady, hammer, rigid, capture or compare."),
]


def command(
    rig: RigArgument = "cartagena",
    case: CaseOption = None,
    settings: SetOption = None,
    wave_speed: WaveSpeedOption = None,
    start_hour: StartHourOption = None,
    units: UnitsOption = None,
    tab: TabOption = None,
) -> None:
    """Open the app. The word `open` may be left out."""
    gc.disable()  # imports leave no garbage, and looking for it would slow the start
    try:
        lab = open_lab(rig, case, settings, wave_speed, units, start_hour)
        from tui.app.keys import TABS
        from tui.app.main import HammerApp
        from tui.app.terminal import run_on_terminal
    finally:
        gc.enable()

    if tab is not None and tab not in TABS:
        cause = N_('there is no tab "{tab}"', tab=tab)
        raise InputError("--tab", cause, suggest(tab, TABS), code="unknown_tab")
    if not _has_terminal():
        cure = N_(
            "Run it in one (over SSH, with ssh -t), or use a command such as "
            "`hammer-tui simulate cartagena`; `hammer-tui --help` lists them."
        )
        cause = N_("The app needs a terminal, and there is none here")
        raise InputError("", cause, cure, code="no_terminal")
    raise typer.Exit(run_on_terminal(HammerApp(lab, tab or _first_tab(lab))))


def open_lab(
    rig: str,
    case: str | None = None,
    settings: list[str] | None = None,
    wave_speed: str | None = None,
    units: str | None = None,
    start_hour: str | None = None,
) -> "Lab":
    """The lab that the command line describes. Each --set is an edit, unsaved and undoable."""
    from engine.editing.document import RigDocument
    from tui.widgets.lab_state import Lab

    lab = Lab(RigDocument.open(rig, wave_speed, start_hour), case, display_units(units))
    if case is not None and case not in lab.cases:
        cause = N_('no case "{case}"', case=case)
        raise InputError("--case", cause, suggest(case, lab.cases), code="unknown_case")
    if settings:
        was_complete = lab.rig is not None
        pairs = (split_assignment(text, "--set") for text in settings)
        lab.edit({address: typed_value(value) for address, value in pairs})
        if was_complete and lab.problems:
            raise InputError.of(lab.problems, lab.document.label)
    return lab


def _has_terminal() -> bool:
    # Textual draws on standard error.
    streams = (sys.stdin, sys.stdout, sys.stderr)
    return all(stream and stream.isatty() for stream in streams) and os.getenv("TERM") != "dumb"


def _first_tab(lab: "Lab") -> str:
    """The tab that has most to show."""
    if lab.rig is None:
        return "rig"
    elastic = all(pipe.celerity(lab.rig.properties) for pipe in lab.rig.pipes.values())
    drains = any(node.type == "vent" for node in lab.rig.nodes.values())
    return "hammer" if elastic and not drains and lab.rig.simulation.method != "rigid" else "rigid"
