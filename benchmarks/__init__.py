"""Measure the product against its speed targets. See docs/developers/performance.md."""
