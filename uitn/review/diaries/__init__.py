"""A diary as measures and as a picture, alone and beside its baseline."""
