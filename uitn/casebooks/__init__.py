"""What is read without the system: casebooks, archives, and blank and annotated forms."""
