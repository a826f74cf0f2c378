"""Long work, done in the background by a worker. See docs/operations/jobs.md."""
