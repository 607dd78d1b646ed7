"""Rig files open for editing, kept as their authors typed them."""
