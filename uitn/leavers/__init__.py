"""The unfinished work of someone whose account is deactivated."""
