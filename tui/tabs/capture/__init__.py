"""The Capture tab: a board's live pressure, its trigger, and the saved captures."""

from tui.tabs.capture.tab import CaptureTab

__all__ = ["CaptureTab"]
