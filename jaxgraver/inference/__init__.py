"""Tests, run length, diagnostics and results."""
