"""Working out all that follows from what the user stated."""
