"""The entry screens."""
