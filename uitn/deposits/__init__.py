"""A recoded, de-identified copy of a trial, for a data repository."""
