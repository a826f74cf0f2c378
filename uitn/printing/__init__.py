"""PDFs for a participant: her ID labels, and the sheets that forms register."""
