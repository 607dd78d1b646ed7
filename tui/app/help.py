"""The help page, written from the keys that work at the moment."""

import textwrap

from textual.app import App
from textual.binding import Binding
from textual.content import Content
from textual.dom import DOMNode
from textual.screen import Screen
from textual.widget import Widget

from tui.app.textual_words import meaning_of
from tui.language import _, shown
from tui.widgets.lab import lab_of

_KEY_CELLS = 14
_TEXT_CELLS = 58


def help_text(app: App, tab: Widget | None) -> Content:
    titles = {"tab": _("In this tab"), "pane": _("In the focused pane"), "app": _("Everywhere")}
    groups: dict[str, dict[tuple[DOMNode, str], list[Binding]]] = {scope: {} for scope in titles}
    for node, binding in (active[:2] for active in app.screen.active_bindings.values()):
        if binding.description and not binding.system and not isinstance(node, Screen):
            group = groups["app" if node is app else "tab" if node is tab else "pane"]
            group.setdefault((node, meaning_of(binding)), []).append(binding)
    lines = [Content(shown(tab.HELP))] if tab and tab.HELP else []
    if about := lab_of(app).rig_text("description").strip():
        lines += [Content(""), Content.styled(_("This rig"), "bold"), Content(about)]
    for scope, actions in groups.items():
        if actions:
            lines += [Content(""), Content.styled(titles[scope], "bold")]
            lines += [_row(app, text, bindings) for (node, text), bindings in actions.items()]
    lines += [Content(""), Content(_("Tab and shift+Tab move the focus. The mouse works too."))]
    return Content("\n").join(lines)


def _row(app: App, text: str, bindings: list[Binding]) -> Content:
    keys = " ".join(dict.fromkeys(app.get_key_display(binding) for binding in bindings))
    body = ("\n" + " " * (_KEY_CELLS + 1)).join(textwrap.wrap(text, _TEXT_CELLS))
    return Content.assemble((keys.ljust(_KEY_CELLS), "$text-accent"), " ", body)
