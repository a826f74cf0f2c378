"""A second person keys a form blind, and a data manager settles the differences."""
