"""Null models: the list of what every draw shares with the data."""
