"""The path along which the Hammer tab draws the wave and the envelope."""

from collections.abc import Callable
from functools import partial

from engine.analysis.paths import Route, main_line, path_between
from engine.core.errors import InputError
from engine.model.rig import Rig
from engine.model.series import Location
from engine.views.protection import route_to
from tui.language import _
from tui.widgets.lab_app import LabApp
from tui.widgets.prompts import Pick


class ChosenPath:
    def __init__(self) -> None:
        self.choice: tuple[str, str] | Location | None = None
        """Its two ends, or the place that it leads to. With None, it is the main line."""

    def route(self, rig: Rig) -> Route:
        path = self.choice
        try:
            if isinstance(path, Location):
                known = path.name in getattr(rig, path.group)
                return route_to(rig, path) if known else main_line(rig)
            return path_between(rig, *path) if path else main_line(rig)
        except InputError:  # an edit has removed the chosen path
            self.choice = None
            return main_line(rig)

    def ask(self, app: LabApp, rig: Rig, chosen: Callable[[], object]) -> None:
        nodes = self.route(rig).nodes

        def ask_end(start: str | None) -> None:
            if start is not None:
                others = [name for name in rig.nodes if name != start]
                pick = Pick(_("From {start} to", start=start), others, nodes[-1])
                app.push_screen(pick, partial(take, start))

        def take(start: str, end: str | None) -> None:
            with app.guarded():
                if end is not None:
                    path_between(rig, start, end)
                    self.choice = start, end
                    chosen()

        app.push_screen(Pick(_("The path starts at"), list(rig.nodes), nodes[0]), ask_end)
