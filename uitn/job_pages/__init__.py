"""The pages on which a user follows her jobs."""
