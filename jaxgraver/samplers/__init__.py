"""Samplers: whatever draws from a null model, directly or by Markov chains."""
