"""The daily digest of what waits for each person."""
