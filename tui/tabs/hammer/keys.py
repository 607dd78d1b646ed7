"""The Hammer tab's keys, and the views in which each works."""

from textual.binding import Binding, BindingType

from engine.core.messages import N_

LAID_OVER = ("trace", "spectrum", "envelope")
VIEWS_OF = {
    "pin": LAID_OVER,
    "frictions": LAID_OVER,
    "lay_over": LAID_OVER,
    "route": ("wave", "map", "envelope"),
    "quantity": ("wave", "map", "envelope"),
    "colouring": ("network",),
    "open_place": ("envelope",),
    "step": ("wave",),
    "pace": ("wave",),
}
"""By action, for those that do not work in every view."""
KEYS: list[BindingType] = [
    Binding("v", "view(1)", N_("view"), tooltip=N_("next view")),
    Binding("V", "view(-1)", N_("previous view"), show=False),
    Binding("space", "play", N_("play"), tooltip=N_("play or pause the travelling wave")),
    Binding(
        "full_stop", "step(1)", N_("step"), key_display=",/.", tooltip=N_("a frame back or on")
    ),
    Binding("comma", "step(-1)", show=False),
    Binding("up", "pace(1)", N_("speed"), key_display="↑/↓", tooltip=N_("play faster or slower")),
    Binding("down", "pace(-1)", show=False),
    Binding("i", "edit", N_("edit"), tooltip=N_("edit the closure and the other inputs")),
    Binding("x", "event", N_("event"), tooltip=N_("shut, trip or burst a part")),
    Binding("n", "network", N_("map"), tooltip=N_("show the map of the network")),
    Binding("p", "pin", N_("pin"), tooltip=N_("pin this run, to lay later ones over it")),
    Binding("P", "unpin", N_("unpin"), tooltip=N_("remove the pinned runs")),
    Binding(
        "o",
        "lay_over",
        N_("overlay"),
        tooltip=N_("overlay other cases, or the rig without its devices"),
    ),
    Binding("f", "frictions", N_("frictions"), tooltip=N_("overlay all friction models, or stop")),
    Binding("enter", "open_place", N_("trace"), tooltip=N_("open the trace at a worst place")),
    Binding("r", "route", N_("path"), tooltip=N_("choose the path between two nodes")),
    Binding("h", "quantity", N_("head/pressure"), tooltip=N_("show heads or pressures")),
    Binding("h", "colouring", N_("colour"), tooltip=N_("colour by highest, lowest or margin")),
]
