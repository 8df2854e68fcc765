"""The fiber as a set: its boundary, its size and its elements."""
