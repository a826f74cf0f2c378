"""The audit browser: the trail, filtered, as a page and as a CSV file."""
