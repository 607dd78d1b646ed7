"""The lines of text that boards print, as timed samples."""
