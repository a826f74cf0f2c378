"""What a data manager sets for the whole study: its settings and the wording of its forms."""
