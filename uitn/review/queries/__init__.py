"""Queries: a data manager's questions about a form, and the site's answers."""
