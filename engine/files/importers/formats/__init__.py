"""One module for each format. A module here is found, and registers itself."""
