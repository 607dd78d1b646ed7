"""A capture: its time base, calibration, baseline, fronts and features."""
