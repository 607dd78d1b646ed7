"""The help page, written from the keys that work at the moment."""

import textwrap

from textual.app import App
from textual.binding import Binding
from textual.content import Content
from textual.dom import DOMNode
from textual.screen import Screen
from textual.widget import Widget

from tui.widgets.lab import lab_of

_KEY_CELLS = 14
_TEXT_CELLS = 58


def help_text(app: App, tab: Widget | None) -> Content:
    groups: dict[str, dict[tuple[DOMNode, str], list[Binding]]] = {
        "In this tab": {},
        "In the focused pane": {},
        "Everywhere": {},
    }
    for node, binding, _, _ in app.screen.active_bindings.values():
        if binding.description and not binding.system and not isinstance(node, Screen):
            title = "In this tab" if node is tab else "In the focused pane"
            group = groups["Everywhere" if node is app else title]
            group.setdefault((node, binding.tooltip or binding.description), []).append(binding)
    lines = [Content(" ".join(tab.HELP.split()))] if tab and tab.HELP else []
    if about := str(lab_of(app).document.data.get("description", "")).strip():
        lines += [Content(""), Content.styled("This rig", "bold"), Content(about)]
    for title, actions in groups.items():
        if actions:
            lines += [Content(""), Content.styled(title, "bold")]
            lines += [_row(app, text, bindings) for (_, text), bindings in actions.items()]
    lines.append(Content("\nTab and shift+Tab move the focus. The mouse works too."))
    return Content("\n").join(lines)


def _row(app: App, text: str, bindings: list[Binding]) -> Content:
    keys = " ".join(dict.fromkeys(app.get_key_display(binding) for binding in bindings))
    body = ("\n" + " " * (_KEY_CELLS + 1)).join(textwrap.wrap(text, _TEXT_CELLS))
    return Content.assemble((keys.ljust(_KEY_CELLS), "$text-accent"), " ", body)
