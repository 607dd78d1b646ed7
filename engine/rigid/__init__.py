"""Rigid-column transients and emptying lines."""
