"""Moved to `engine.files.headings`."""

from engine.files.headings import parse_heading

__all__ = ["parse_heading"]
