"""Finding the needle in colour pictures."""
