"""Measured traces: their features, and how they compare with a run."""
