"""Exercises for a class: a rig with hidden values, a capture for each student, and a key."""
