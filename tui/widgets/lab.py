"""How a widget reaches its app, and the lab that all the tabs share."""

from typing import cast

from textual.dom import DOMNode

from tui.widgets.lab_app import LabApp
from tui.widgets.lab_state import Lab

__all__ = ["Lab", "app_of", "lab_of"]


def app_of(node: DOMNode) -> LabApp:
    return cast(LabApp, node.app)


def lab_of(node: DOMNode) -> Lab:
    return app_of(node).lab
