"""Effective draws a second, beside other programs. See docs/performance.md."""
