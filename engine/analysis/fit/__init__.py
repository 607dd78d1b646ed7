"""Fitting a rig's values to captures, or to its cases' measurements."""
