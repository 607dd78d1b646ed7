"""Our own capture files."""
