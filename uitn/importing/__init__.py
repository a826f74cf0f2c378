"""Files in: previewed, then stored by the write path."""
