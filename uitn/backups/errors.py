class BackupError(Exception):
    """Why a backup cannot be made or restored, in words for the operator."""


def in_words(cause: Exception) -> str:
    """The first line only: a database's later lines quote the row."""
    return getattr(cause, "strerror", None) or str(cause).strip().partition("\n")[0]
