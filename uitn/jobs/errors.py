class Explained(Exception):
    """Its message is for the user, so a job that raises it fails in those words."""
