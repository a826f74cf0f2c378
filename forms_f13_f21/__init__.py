"""The SISTEr forms: F13, the stress test, and F21, the six-week interview."""
