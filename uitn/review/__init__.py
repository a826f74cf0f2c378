"""Reports, and the work of a data manager."""
