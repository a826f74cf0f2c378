"""Runs that put the real server under faults and load. See docs/developers/reliability.md."""
