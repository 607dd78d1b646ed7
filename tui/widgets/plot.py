"""The one plot widget: charts and heat maps, with zoom, pan and cursors."""

from dataclasses import replace
from typing import Any, ClassVar

from textual import events
from textual.binding import Binding, BindingType

from engine.core.formatting import DisplayUnits
from engine.core.messages import N_
from tui.plotting.axes import Axis, Span, opened
from tui.plotting.canvas import Picture, Viewport
from tui.plotting.curves import Curves
from tui.plotting.figure import Drawable, Figure, drawable, message_picture, picture
from tui.plotting.glyphs import TerminalCapabilities
from tui.plotting.heat import HeatGrid, Lines
from tui.widgets.lab import lab_of
from tui.widgets.pictured import Pictured
from tui.wording import app_wording

_DEEPEST_ZOOM = 1e-7
_PAN_SHARE = 0.25


class Plot(Pictured):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("plus", "zoom(0.5)", N_("zoom"), key_display="+/-", tooltip=N_("zoom in and out")),
        Binding("equals_sign", "zoom(0.5)", show=False),
        Binding("minus", "zoom(2)", show=False),
        Binding(
            "right", "cursor(1)", N_("cursor"), key_display="←/→", tooltip=N_("move the cursor")
        ),
        Binding("left", "cursor(-1)", show=False),
        Binding("up", "climb(1)", N_("move the cursor up and down"), show=False, key_display="↑/↓"),
        Binding("down", "climb(-1)", show=False),
        Binding("left_square_bracket", "peak(-1)", N_("cursor to the peak before"), show=False),
        Binding("right_square_bracket", "peak(1)", N_("cursor to the next peak"), show=False),
        Binding("home", "end(-1)", N_("cursor to the start"), show=False),
        Binding("end", "end(1)", N_("cursor to the end"), show=False),
        Binding("m", "anchor", N_("mark"), tooltip=N_("leave a second cursor here, for Δt and Δp")),
        Binding("less_than_sign,shift+left", "pan(-1)", N_("pan left"), show=False),
        Binding("greater_than_sign,shift+right", "pan(1)", N_("pan right"), show=False),
        Binding("0", "reset", N_("reset"), tooltip=N_("show all, with no cursors")),
    ]

    def __init__(self, empty: str = "", **widget: Any) -> None:
        super().__init__(**widget)
        self.figure: Figure | None = None
        self.view = Viewport()
        self._empty = self._message = empty
        self._units = DisplayUnits()
        self._data: Drawable | None = None
        self._subject: object = None
        self._grabbed: int | None = None

    def show(
        self,
        figure: Figure | None,
        units: DisplayUnits,
        y_range: Span | None = None,
        first_window: Span | None = None,
    ) -> None:
        """Zoom and cursors stay while the title and the axes do; else x opens on `first_window`.

        `y_range` fixes the y axis.
        """
        if figure is None:
            self.say(self._empty)
            return
        if figure is not self.figure:
            self._data = drawable(figure)
        subject, span = (figure.title, figure.x, figure.y), self._data and self._data.span
        window = self.view.window
        left_behind = window and span and (window[1] <= span[0] or window[0] >= span[1])
        view = Viewport(first_window) if subject != self._subject else self.view
        view = replace(view, window=None) if left_behind else view
        was_empty, self.figure, self._units, self._subject = not self.figure, figure, units, subject
        self.view = replace(view, y_range=y_range)
        self.refresh()
        if was_empty and self.has_focus:
            self.refresh_bindings()

    def say(self, text: str) -> None:
        """Show a message in place of a figure."""
        self.figure, self._data, self._message = None, None, text
        self.refresh()
        if self.has_focus:
            self.refresh_bindings()

    # Drawing

    def reword(self) -> None:
        self._units = lab_of(self).units

    def subject(self) -> object:
        return self._data, self._message, self.view, self._units

    def draw(self, width: int, height: int, capabilities: TerminalCapabilities) -> Picture:
        if self._data is None:
            return message_picture(app_wording(self._units)(self._message), width, height)
        return picture(self._data, self.view, width, height, self._units, capabilities)

    # Moving about

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action == "climb":
            return isinstance(self._data, HeatGrid)
        if action in ("peak", "anchor"):
            return isinstance(self._data, Curves)
        return self._data is not None

    def _change(self, **changes: Any) -> None:
        self.view = replace(self.view, **changes)
        self.refresh()

    def _whole(self, axis: Axis) -> Axis:
        """All the data, on a scale from 0 to 1."""
        assert self._data is not None and self._data.span is not None
        return Axis(*opened(self._data.span), 1, axis.log)

    def _look_at(self, axis: Axis, start: float, cells: float) -> None:
        """Show `cells` of the present cells from `start`, kept within the data."""
        whole = self._whole(axis)
        low, high = (whole.place(axis.value(float(cell))) for cell in (start, start + cells))
        share = max(high - low, _DEEPEST_ZOOM)
        low = min(max(low, 0.0), 1 - share)
        window = whole.value(low), whole.value(low + share)
        if opened(window) == window:
            self._change(window=None if share > 1 - 1e-9 else window)

    def action_zoom(self, factor: float) -> None:
        """About the cursor; with none, from the left edge, where a transient starts."""
        if axis := self._current().x:
            cursor = self.view.cursor
            in_view = cursor is not None and axis.cell(cursor) is not None
            self._zoom(axis, factor, axis.place(cursor or 0.0) if in_view else 0.0)

    def _zoom(self, axis: Axis, factor: float, about: float) -> None:
        self._look_at(axis, about * (1 - factor), axis.cells * factor)

    def action_pan(self, direction: int) -> None:
        if axis := self._current().x:
            self._look_at(axis, direction * _PAN_SHARE * axis.cells, axis.cells)

    def action_reset(self) -> None:
        self._change(window=None, cursor=None, cursor_y=None, anchor=None)

    def action_anchor(self) -> None:
        if self.view.cursor is None:
            self.action_cursor(1)
        self._change(anchor=self.view.cursor if self.view.anchor is None else None)

    def action_cursor(self, direction: int) -> None:
        """A cell at a time. It first appears on the highest peak in view."""
        if not (axis := self._current().x):
            return
        cursor, data = self.view.cursor, self._data
        cell = None if cursor is None else axis.cell(cursor)
        if cursor is None or cell is None:
            self._place_cursor(axis)
        elif isinstance(data, HeatGrid):
            self.point_at(_stepped(data.x, axis, cursor, direction))
        elif data and data.lead and data.lead.style == "points":
            self.action_peak(direction)
        elif data and data.lead:
            self.point_at(data.lead.snapped(axis, cell + direction))

    def _place_cursor(self, axis: Axis) -> None:
        middle, data = axis.value(axis.cells / 2), self._data
        if isinstance(data, HeatGrid):
            column, row = data.x.nearest(middle), len(data.y.values) // 2
            self._change(cursor=data.x.values[column], cursor_y=data.y.values[row])
        elif data and data.lead:
            peaks = [peak for peak in data.lead.peaks(axis) if axis.cell(peak) is not None]
            self._change(cursor=max(peaks, key=data.lead.at, default=middle))

    def point_at(self, place: float) -> None:
        """Move the cursor if the data reaches there, and pan to keep it in view."""
        axis = self._current().x
        if axis and self._whole(axis).cell(place) is not None:
            self._change(cursor=place)
            if axis.cell(place) is None:
                self._look_at(axis, axis.place(place) - axis.cells / 2, axis.cells)

    def action_climb(self, direction: int) -> None:
        axis, place = self._current().y, self.view.cursor_y
        if place is None:
            self.action_cursor(1)
        elif axis and isinstance(self._data, HeatGrid):
            self._change(cursor_y=_stepped(self._data.y, axis, place, direction))

    def action_peak(self, direction: int) -> None:
        axis, cursor = self._current().x, self.view.cursor
        if axis and isinstance(self._data, Curves) and self._data.lead:
            width = axis.high - axis.low
            peaks = self._data.lead.peaks(Axis(axis.low - width, axis.high + width, 3 * axis.cells))
            start = cursor if cursor is not None else axis.low if direction > 0 else axis.high
            if ahead := [peak for peak in peaks if (peak - start) * direction > 0]:
                self.point_at(ahead[0 if direction > 0 else -1])

    def action_end(self, direction: int) -> None:
        if (axis := self._current().x) and self._data and self._data.span:
            self._place_cursor(axis)
            self.point_at(self._data.span[direction > 0])

    # The mouse: a click places the cursor, a right click the second, the wheel zooms, a drag pans.

    def _cell_under(self, event: events.MouseEvent) -> int:
        return event.screen_offset.x - self.content_region.x - self._current().left

    def on_mouse_down(self, event: events.MouseDown) -> None:
        drawn, cell, data = self._current(), self._cell_under(event), self._data
        if not (drawn.x and drawn.y and 0 <= cell < drawn.x.cells):
            return
        self._grabbed = cell
        self.capture_mouse()
        if isinstance(data, HeatGrid):
            row = drawn.y.cells - (event.screen_offset.y - self.content_region.y - drawn.top) - 0.5
            x, y = drawn.x.value(cell + 0.5), drawn.y.value(row)
            column, line = data.x.nearest(x), data.y.nearest(y)
            self._change(cursor=data.x.values[column], cursor_y=data.y.values[line])
        elif data and data.lead:
            second = event.button == 3 and self.view.cursor is not None
            self._change(**{"anchor" if second else "cursor": data.lead.snapped(drawn.x, cell)})

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if self._grabbed is not None and (axis := self._current().x):
            cell = self._cell_under(event)
            self._look_at(axis, self._grabbed - cell, axis.cells)
            self._grabbed = cell

    def on_mouse_up(self) -> None:
        self._grabbed = None
        self.release_mouse()

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._wheel(event, 0.8)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._wheel(event, 1.25)

    def _wheel(self, event: events.MouseEvent, factor: float) -> None:
        if axis := self._current().x:
            event.stop()
            self._zoom(axis, factor, min(max(self._cell_under(event), 0), axis.cells))


def _stepped(lines: Lines, axis: Axis, place: float, direction: int) -> float:
    """The next line of a grid, or the one a cell away where they are finer than cells."""
    own = lines.nearest(place) + direction
    by_cell = lines.nearest(axis.value(axis.place(place) + direction))
    index = max(own, by_cell) if direction > 0 else min(own, by_cell)
    return float(lines.values[min(max(index, 0), len(lines.values) - 1)])
