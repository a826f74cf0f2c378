"""Verdicts, the rules that hold forms to them, and a participant's standing."""
