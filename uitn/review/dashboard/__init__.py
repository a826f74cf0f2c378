"""The dashboard: totals of the reports, drawn on the server."""
