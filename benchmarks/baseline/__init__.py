"""What ours is measured against: a diary in the stock Django admin."""
