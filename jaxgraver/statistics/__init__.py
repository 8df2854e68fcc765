"""Statistics, one family to a file."""
