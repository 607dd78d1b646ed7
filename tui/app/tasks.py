"""What people come to do, in their words, for the palette."""

from collections.abc import Iterator
from typing import NamedTuple

from engine.core.messages import N_
from engine.editing.devices import PROTECTIONS
from engine.editing.templates import TEMPLATES


class Task(NamedTuple):
    title: str
    keys: str
    """Those that lead there without the palette."""
    action: str
    tab: str = ""
    """The tab whose action it is, if it is not the app's."""


def tasks() -> Iterator[Task]:
    for name, template in TEMPLATES.items():
        yield Task(N_("Start a new {rig}", rig=template.title), "^n", f"new({name!r})")
    yield Task(N_("Open an example or a recent rig"), "^o", "files('open')")
    yield Task(N_("Predict the surge"), "3", "tab('hammer')")
    yield Task(N_("Change the valve's closing time"), "3 i", "edit", "hammer")
    yield Task(N_("Trip a pump"), "3 x", "event", "hammer")
    yield Task(N_("Shut a valve or a pipe"), "3 x", "event", "hammer")
    yield Task(N_("Burst a pipe"), "3 x", "event", "hammer")
    yield Task(N_("Show the envelope and the worst places"), "3 v", "show('envelope')", "hammer")
    yield Task(N_("Sweep an input over a range"), "3 V", "show('sweep')", "hammer")
    for kind, protection in PROTECTIONS.items():
        yield Task(protection.task, "D", f"devices({kind!r})")
    yield Task(N_("Switch a device off or on"), "D", "devices('switch')")
    yield Task(N_("Size a vessel or another device for the limits"), "g", "solve_for")
    for kind, title in {
        "pipe": N_("Add a pipe"),
        "valve": N_("Add a valve"),
        "pump": N_("Add a pump"),
        "check_valve": N_("Add a check valve"),
        "reservoir": N_("Add a reservoir"),
        "leak": N_("Add a leak"),
        "fitting": N_("Add a fitting"),
        "sensor": N_("Add a sensor"),
        "case": N_("Add a case"),
    }.items():
        yield Task(title, "1 a", f"add({kind!r})", "rig")
    yield Task(N_("Confirm the values left from a template"), "1 !", "lacks", "rig")
    yield Task(N_("Record a shot from a board or the virtual rig"), "5 o", "open", "capture")
    yield Task(N_("Import a trace, and compare it with the model"), "6 o", "open", "compare")
    yield Task(N_("Fit the model to the measurements"), "6 f", "fit", "compare")
    yield Task(N_("Make an exercise for a class"), "", "exercise")
    yield Task(N_("Write a worksheet for a student"), "", "worksheet")
