"""Pages that show several parts of the system at once."""
