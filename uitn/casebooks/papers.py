"""The sizes of paper, in points. They are apart from ReportLab, which is slow to import."""

LETTER = "letter"
SIZES = {LETTER: (612.0, 792.0), "a4": (595.28, 841.89)}
CHOICES = [(name, name.capitalize()) for name in SIZES]
