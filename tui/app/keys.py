"""The tabs' names, and the keys that work in all of them."""

from collections.abc import Iterator
from typing import Any

from textual.binding import Binding, BindingType

from engine.core.messages import N_, Term

TABS = {
    "rig": Term("Rig", "tab"),
    "steady": Term("Steady", "tab"),
    "hammer": Term("Hammer", "tab"),
    "rigid": Term("Rigid column", "tab"),
    "capture": Term("Capture", "tab"),
    "compare": Term("Compare", "tab"),
}


def _key(keys: str, action: str, name: str, meaning: str = "", **more: Any) -> Binding:
    return Binding(keys, action, name, tooltip=meaning, **more)


def _tab_keys() -> Iterator[Binding]:
    for number, (name, title) in enumerate(TABS.items(), start=1):
        for key in (f"{number}", f"f{number}"):
            yield _key(key, f"tab('{name}')", N_("the {name} tab", name=title), show=False)


KEYS: list[BindingType] = [
    _key("question_mark", "help", N_("help"), N_("this help")),
    *_tab_keys(),
    _key("c", "choose_case", N_("case"), N_("choose the case")),
    _key("e", "export", N_("export"), N_("export the tab's tables and figures")),
    _key("u", "choose_units", N_("units"), N_("choose the display units")),
    _key("g", "solve_for", N_("solve for"), N_("solve for the inputs that give a result")),
    _key("D", "devices", N_("devices"), N_("add a protecting device, or switch one off or on")),
    _key("R", "report", N_("report"), N_("write the lab report")),
    _key("A", "author", N_("name the author of the report"), show=False),
    _key("ctrl+s", "files('save')", N_("save"), N_("save the rig")),
    _key("S", "files('save_as')", N_("save the rig as"), show=False),
    _key("ctrl+o", "files('open')", N_("open"), N_("open a rig")),
    _key("ctrl+n", "new", N_("start a new rig"), show=False),
    _key("ctrl+z", "history('undo')", N_("undo"), N_("undo the last edit")),
    _key("ctrl+y", "history('redo')", N_("redo the edit"), show=False),
    _key(
        "z",
        "full_screen",
        N_("full screen"),
        N_("the focused pane on the whole screen, and back"),
    ),
    _key("G", "graph_mode", N_("draw graphs in braille, blocks or ASCII"), show=False),
    _key("ctrl+t", "change_theme", N_("choose a theme"), show=False),
    _key("ctrl+p", "command_palette", N_("commands"), N_("search the commands"), priority=True),
    _key("escape", "leave_field", N_("back"), N_("leave a field")),
    _key("escape", "cancel", N_("cancel the work in hand"), show=False),
    _key("ctrl+c", "interrupt", N_("cancel the work in hand, or quit"), show=False, priority=True),
    _key("q", "quit", N_("quit")),
    _key("ctrl+q", "quit", N_("quit"), show=False, priority=True),
]
