"""UITN DMS: keying, checking and storing the paper forms of a clinical trial network."""
