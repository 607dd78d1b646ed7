"""What a rig is, and the types in which every solver answers."""
