class Unreadable(ValueError):
    """A typed value that cannot be taken. The message goes on from the quoted value."""


def quoted(typed: object) -> str:
    """What was typed, short and printable, for use in a message."""
    text = str(typed)
    shown = "".join(c if c.isprintable() else "\ufffd" for c in text[:40])
    return f"“{shown}{'…' if len(text) > 40 else ''}”"
