"""What follows from a steady flow: its energy balance, and its pump and system curves."""
