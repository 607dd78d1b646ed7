"""The Compare tab: captures and cases against the model, and fits."""

from tui.tabs.compare.tab import CompareTab

__all__ = ["CompareTab"]
