"""Kernels for null models that keep more than the degrees."""
