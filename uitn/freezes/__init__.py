"""Freezes: the data at a cut, kept under a name, and what has changed since."""
