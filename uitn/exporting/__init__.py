"""Data out: tables, documents and the codebook."""
