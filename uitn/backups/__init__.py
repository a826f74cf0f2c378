"""A whole study in one file, for either database. docs/backup.md gives the format."""
