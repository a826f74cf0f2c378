"""Closing a trial or a site: its checklist, its lock, and signing and locking many forms."""
