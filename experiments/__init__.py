"""Experiments that a YAML file describes. Run one with `python -m experiments.run CONFIG`."""
