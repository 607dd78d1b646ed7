"""Asking what is to happen to a part, and where to watch it."""

from collections.abc import Callable, Sequence

from textual.widget import Widget

from engine.core.findings import Finding
from engine.core.messages import N_
from engine.model.nodes import Reservoir
from engine.model.rig import Rig
from engine.model.series import Location
from engine.model.trace import Trace
from engine.views.brief import STILL
from tui.language import _
from tui.tabs.hammer.runs import TabRun
from tui.widgets.lab import app_of, lab_of
from tui.widgets.network_map import part_labels
from tui.widgets.prompts import Pick


def ask_for_event(
    tab: Widget, place: Location | None, happened: Callable[[Location], object]
) -> None:
    """Offer the events of a part, which is asked for if none is given, and make the edit."""
    from engine.editing.events import Event, events_at

    lab = lab_of(tab)
    if (rig := lab.rig) is None:
        return

    def offer(place: Location | None) -> None:
        if place is None:
            return
        if events := events_at(rig, place):
            title = _("What happens to {part}?", part=place.name)
            tab.app.push_screen(Pick(title, {event: event.label for event in events}), make)
        elif place.group == "links" and getattr(rig.links[place.name], "trip", None):
            tab.notify(_("This pump trips already. Press i to change its inertia."))
        else:
            tab.notify(_("This part has no event to add. Try a pipe, a valve or a junction."))

    def make(event: Event | None) -> None:
        if event is not None:
            with app_of(tab).guarded():
                tables, moving = event.edit(lab.document.data)
                lab.document.apply(tables)
                lab.changed()
                happened(moving)

    if place is None:
        tab.app.push_screen(Pick(_("An event at which part?"), part_labels(rig)), offer)
    else:
        offer(place)


def followed_at(rig: Rig, place: Location, run: TabRun | None) -> Location:
    """A whole link has no one pressure: a pump is watched downstream, and any valve upstream."""
    if place.group == "nodes" or place.at is not None:
        return place
    link, known = rig.links[place.name], run and run.result.links.get(place.name)
    if place.name in rig.pipes and not (known and known.initial_flow < 0):
        return place._replace(at=rig.pipes[place.name].length)
    ends = [link.source, link.target]
    if link.type == "pump" or (known and known.initial_flow < 0):
        ends.reverse()
    return Location("nodes", ends[isinstance(rig.nodes[ends[0]], Reservoir)])


def stillness(run: TabRun, traces: Sequence[Trace], on_map: bool) -> list[Finding]:
    """Why a trace is flat, and what to do about it."""
    nodes = run.result.nodes.values()
    if any(found.code == "nothing_moves" for found in run.result.findings):
        text = N_("This rig has no event yet. Press x to shut, trip or burst a part.")
    elif not traces or any(trace.max - trace.min >= STILL for trace in traces):
        return []
    elif all(node.max_pressure - node.min_pressure < STILL for node in nodes):
        text = N_("No pressure changes in this run. Press x to shut, trip or burst a part.")
    elif on_map:
        return []
    else:
        text = N_("The pressure stays still here, but not elsewhere. Press n to see where.")
    return [Finding("pressure_still", "warning", None, text)]
