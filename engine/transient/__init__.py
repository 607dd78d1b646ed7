"""A transient, by whichever solver suits the rig."""
