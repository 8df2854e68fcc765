"""Markov kernels, one to a file. `kernels.base` says what each must satisfy."""
