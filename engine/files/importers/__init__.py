"""Any trace that people bring, as a `Capture`, with what was assumed on the way."""

from engine.files.importers.finder import TRACE_SUFFIXES, find_capture, known_captures
from engine.files.importers.opener import open_capture
from engine.files.importers.options import ImportOptions
from engine.files.importers.preview import open_channels

__all__ = [
    "TRACE_SUFFIXES",
    "ImportOptions",
    "find_capture",
    "known_captures",
    "open_capture",
    "open_channels",
]
