"""Edits of a rig, undo, and patching its TOML."""
