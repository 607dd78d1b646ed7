"""Steady flow: the network solution, its losses and its curves."""
