"""Measure the product against its speed targets. See docs/performance.md."""
