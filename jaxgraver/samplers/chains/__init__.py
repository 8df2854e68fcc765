"""Samplers that run Markov chains, one to a file. `samplers.registry` gives the contract."""
