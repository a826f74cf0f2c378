"""The data-quality report, and the report of missing values."""
