"""One set of rules for a stream of samples, be it a file or a board's lines.

From plain columns with optional headings, `interpret` finds the time, its unit and the channels,
and tests them against what a trace can be.
"""

from engine.files.stream.columns import Column, usual_step
from engine.files.stream.reading import Choices, Reading, interpret
from engine.files.stream.time_units import describe, time_unit

__all__ = ["Choices", "Column", "Reading", "describe", "interpret", "time_unit", "usual_step"]
