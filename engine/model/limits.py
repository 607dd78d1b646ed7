"""Sizes past which we refuse at once, well above real use, so that a slip cannot freeze a PC."""

GRID_POINTS = 2_000_000
STEPS = 50_000_000
POINT_UPDATES = 500_000_000_000
OUTPUT_VALUES = 100_000_000
SWEEP_RUNS = 100_000
RIG_FILE_BYTES = 20_000_000
TRACE_FILE_BYTES = 2_000_000_000
NESTING = 16
