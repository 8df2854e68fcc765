"""Samplers whose draws are independent, one to a file. `samplers.registry` gives the contract."""
