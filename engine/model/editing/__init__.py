"""Changes to a rig's tables that keep its references true."""
