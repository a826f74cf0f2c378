"""Logging in: passwords, lockout, the second factor and the idle timeout."""
