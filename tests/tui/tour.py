"""A walk through every view and dialog of the app, and what can be wrong with their text."""

import re

from textual.content import Content
from textual.scroll_view import ScrollView
from textual.widgets import Input, OptionList, Static

from tests.tui.driving import settle, until
from tui.app.bars import TitleBar
from tui.widgets.choice import Choice
from tui.widgets.sheet import Sheet
from tui.widgets.table import TableView

CAPTURE = "cartagena-1400rpm-synthetic"
# Each stop is the keys that lead to it from the last. A word that is no key's name is typed,
# and one after @ is a command of the palette.
STOPS = {
    "hammer": [
        "", "?", "escape c", "down enter", "p i 30 enter", "P f", "f o", "escape x", "enter",
        "escape v", "r", "enter", "escape v", "v", "v", "v", "slash", "escape v", "pagedown", "v",
        "enter", "v u", "escape e", "a.csv enter", "escape g", "escape D", "escape R", "escape A",
        "escape S", "escape ctrl+o", "escape ctrl+n", "enter", "down down", "escape ctrl+y",
        "ctrl+p", "escape @exercise", "escape @worksheet", "escape q",
    ],
    "steady": ["2", "?", "escape v", "v", "t", "escape v", "v", "v", "v"],
    "rigid": ["4", "?", "escape V", "V", "V", "V"],
    "rig": [
        "1", "?", "escape v", "v a", "enter", "escape enter enter", "escape escape slash",
        "narrow enter", "enter pagedown", "pagedown", "escape f", "escape i", "enter", "escape r",
        "escape x", "escape down", "slash solenoid enter enter pagedown", "pagedown",
        "escape slash supply enter enter down down down down enter", "1 enter escape",
        "ctrl+d escape escape end", "up", "up", "up up enter", "escape !",
    ],
    "capture": [
        "5", "?", "escape O", "escape t", "escape v", "v", "d", "escape p", "escape i", "escape n",
        "escape Z", "escape K",
    ],
    "compare": [
        "6", "?", "escape F", "escape v", "v", "o", f"{CAPTURE} enter", "v", "v", "v", "b",
        "escape f",
    ],
}  # fmt: skip
_NAMED = ("escape", "enter", "up", "down", "pagedown", "slash", "end", "plus", "pageup")


async def press(pilot, keys):
    for key in keys.split():
        if key.startswith("@"):
            await pilot.app.run_action(key[1:])
        else:
            await pilot.press(*([key] if key in _NAMED or "+" in key else key))
        await settle(pilot)
        if key == "ctrl+p":
            await until(pilot, lambda: pilot.app.screen.query_one(OptionList).option_count)


async def tour(pilot, stops):
    """Yields the name of each stop, once it is on the screen."""
    for tab, steps in stops.items():
        for number, keys in enumerate(steps):
            pilot.app.clear_notifications()
            await press(pilot, keys)
            yield f"{tab}-{number} ({keys})"
        while len(pilot.app.screen_stack) > 1:
            await press(pilot, "escape")


def _drawn(app):
    """The widgets of the screen on top, each with its lines."""
    for widget, (region, _) in app.screen._compositor.visible_widgets.items():
        yield widget, [strip.text for strip in widget.render_lines(region.reset_offset)]


def all_text(app):
    """What is on the screen, and what a dialog would show if it were scrolled."""
    texts = ["\n".join(lines) for widget, lines in _drawn(app)]
    if len(app.screen_stack) > 1:
        for widget in app.screen.query("Static, OptionList"):
            options = getattr(widget, "options", None)
            held = [option.prompt for option in options] if options else [widget.render()]
            texts += [text.plain for text in held if isinstance(text, Content)]
    return "\n".join(texts)


def cut_off(app):
    """The lines that the screen shortens: with an ellipsis, or at the edge of their widget."""
    found = []
    for widget, lines in _drawn(app):
        whole, seen = [], _squeezed("".join(lines))
        if isinstance(widget, Input):
            whole = [] if widget.value else [widget.placeholder]
        elif isinstance(widget, TableView):  # the arrows show its long cells whole
            whole = [widget._title, *widget._names] if widget.table else []
        elif not isinstance(widget, ScrollView) and isinstance(text := widget.render(), Content):
            whole = text.plain.splitlines()
        found += [line for line in whole if _squeezed(line) not in seen]
        if isinstance(widget, Choice | Sheet | TitleBar):
            found += [line.strip() for line in lines if re.search(r"\S…", line)]
        if isinstance(widget, Static) and widget.region.right > app.size.width:
            found += whole
    return found


def _squeezed(text):
    return re.sub(r"[\s▌]", "", text)
