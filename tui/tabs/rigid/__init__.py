"""The Rigid column tab."""

from tui.tabs.rigid.tab import RigidTab

__all__ = ["RigidTab"]
