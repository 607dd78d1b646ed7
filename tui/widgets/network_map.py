"""The map of a network, with zoom and a cursor that goes from part to part."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from textual import events
from textual.binding import Binding, BindingType
from textual.message import Message

from engine.core.arrays import Floats
from engine.core.formatting import DisplayUnits
from engine.core.messages import N_, kind_term
from engine.model.rig import Rig
from engine.model.series import Location
from engine.views.network_map import NetworkMap
from tui.language import _, shown
from tui.plotting.canvas import SMALLEST, Picture
from tui.plotting.figure import message_picture
from tui.plotting.glyphs import TerminalCapabilities
from tui.plotting.network import MapView, in_cells, network_picture
from tui.widgets.pictured import Pictured
from tui.widgets.prompts import Pick
from tui.widgets.words import worded

_DEEPEST_ZOOM = 4096


class MapPane(Pictured):
    """The cursor stands on the worst place until the user moves it."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "enter", "open", N_("trace"), tooltip=N_("open the trace here, and the path to it")
        ),
        Binding("slash", "find", N_("find"), tooltip=N_("go to a part by its name")),
        Binding("plus", "zoom(2)", N_("zoom"), key_display="+/-", tooltip=N_("zoom in and out")),
        Binding("equals_sign", "zoom(2)", show=False),
        Binding("minus", "zoom(0.5)", show=False),
        Binding("right", "move(1, 0)", N_("move the cursor"), show=False, key_display="←↑↓→"),
        Binding("left", "move(-1, 0)", show=False),
        Binding("up", "move(0, 1)", show=False),
        Binding("down", "move(0, -1)", show=False),
        Binding("right_square_bracket", "rank(1)", N_("cursor to the next worst pipe"), show=False),
        Binding("left_square_bracket", "rank(-1)", N_("cursor to the pipe before"), show=False),
        Binding("0", "reset", N_("show all, from the worst place"), show=False),
    ]

    @dataclass
    class Opened(Message):
        location: Location

    def __init__(self, **widget: Any) -> None:
        super().__init__(**widget)
        self.network: NetworkMap | None = None
        self.view = MapView()
        self._chosen: Location | None = None
        self._units, self._message = DisplayUnits(), ""

    def show(self, network: NetworkMap, units: DisplayUnits) -> None:
        self.network, self._units = network, units
        parts, worst = network.plan.parts, next(iter(network.ranking), 0)
        self._point_at(parts.index(self._chosen) if self._chosen in parts else worst)

    def say(self, text: str) -> None:
        self.network, self._message = None, text
        self.refresh()

    def forget_cursor(self) -> None:
        """It goes to the worst place of the next map."""
        self._chosen = None

    @property
    def location(self) -> Location | None:
        """That of the cursor."""
        if self.network is None or self.view.cursor is None:
            return None
        return self.network.location(self.view.cursor)

    def subject(self) -> object:
        return self.network, self._message, self.view, self._units

    def draw(self, width: int, height: int, capabilities: TerminalCapabilities) -> Picture:
        if self.network is None or width < SMALLEST[0] or height < SMALLEST[1]:
            text = _("No room for the plot") if self.network else worded(self, self._message)
            return message_picture(text, width, height)
        return network_picture(self.network, self.view, width, height, self._units, capabilities)

    # Moving about

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        return self.network is not None

    def _cells(self) -> Floats:
        assert self.network is not None
        plan = self.network.plan
        return in_cells(plan.points, plan, self.view, *self.size)

    def _point_at(self, part: int) -> None:
        """The view follows a cursor that leaves it."""
        assert self.network is not None
        self.view = replace(self.view, cursor=part)
        (x, y), (width, height) = self._cells()[part], self.size
        if self.view.zoom > 1 and not (1 <= x < width - 1 and 0 <= y < height - 2):
            self.view = replace(self.view, centre=tuple(self.network.plan.points[part]))
        self.refresh()

    def _choose(self, part: int | None) -> None:
        if self.network and part is not None:
            self._chosen = self.network.plan.parts[part]
            self._point_at(part)

    def action_move(self, right: int, up: int) -> None:
        """To the nearest part that way; past those in the cursor's own cell, if any lies beyond."""
        apart = self._cells()
        apart -= apart[self.view.cursor]
        ahead, aside = apart @ [right, up], np.abs(apart @ [up, right])
        # A row is two columns tall, and a step aside counts double.
        cost = ahead + 4 * aside if right else 2 * ahead + 2 * aside
        for least in (1.0, 1e-6):
            if (ahead >= least).any():
                self._choose(int(np.where(ahead >= least, cost, np.inf).argmin()))
                return

    def action_rank(self, by: int) -> None:
        if self.network and (ranking := self.network.ranking):
            cursor = self.view.cursor
            at = ranking.index(cursor) + by if cursor is not None and cursor in ranking else 0
            self._choose(ranking[min(max(at, 0), len(ranking) - 1)])

    def action_zoom(self, factor: float) -> None:
        if self.network and self.view.cursor is not None:
            zoom = min(max(self.view.zoom * factor, 1), _DEEPEST_ZOOM)
            centre = tuple(self.network.plan.points[self.view.cursor]) if zoom > 1 else None
            self.view = replace(self.view, zoom=zoom, centre=centre)
            self.refresh()

    def action_reset(self) -> None:
        self.view, self._chosen = MapView(), None
        if self.network:
            self.show(self.network, self._units)

    def action_find(self) -> None:
        def found(part: Location | None) -> None:
            if self.network and part in self.network.plan.parts:
                self._choose(self.network.plan.parts.index(part))

        if self.network:
            self.app.push_screen(Pick(_("Go to"), part_labels(self.network.plan.rig)), found)

    def action_open(self) -> None:
        if location := self.location:
            self.post_message(self.Opened(location))

    def on_click(self, event: events.Click) -> None:
        if self.network and (at := event.get_content_offset(self)):
            apart = (self._cells() - [at.x + 0.5, self.size.height - at.y - 1.5]) * [1, 2]
            self._choose(int(np.hypot(*apart.T).argmin()))
            if event.chain == 2:
                self.action_open()

    def on_mouse_scroll_up(self) -> None:
        self.action_zoom(2)

    def on_mouse_scroll_down(self) -> None:
        self.action_zoom(0.5)


def part_labels(rig: Rig) -> dict[Location, str]:
    """The name comes first, so that typing a whole name puts its part first."""
    parts = [(Location("links", name), link.type) for name, link in rig.links.items()]
    parts += [(Location("nodes", name), node.type) for name, node in rig.nodes.items()]
    parts.sort(key=lambda part: len(part[0].name))
    return {place: f"{place.name}  {shown(kind_term(kind))}" for place, kind in parts}
