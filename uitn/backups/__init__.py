"""A whole study in one file, for either database. docs/operations/backup.md gives the format."""
