"""Ways of storing the states of a group of chains, one to a file."""
