"""The Hammer tab: the method of characteristics, live."""

from tui.tabs.hammer.tab import HammerTab

__all__ = ["HammerTab"]
