"""The Rig tab: building and editing a rig."""

from tui.tabs.rig.tab import RigTab

__all__ = ["RigTab"]
