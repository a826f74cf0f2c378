"""The manual in docs/, served as the product's Help."""
