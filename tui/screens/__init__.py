"""Dialogs that open over the tabs."""
