"""Places for a data manager to look. `funnels`, `copies` and `piles` are pure."""
