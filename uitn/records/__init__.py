"""The service layer: the one way in which study data is changed."""
