"""A rig beside its measurements."""
