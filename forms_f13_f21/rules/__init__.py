"""The rules of F13 and of F21."""
