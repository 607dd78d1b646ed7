"""The compiled time loop: one short function an equation."""
