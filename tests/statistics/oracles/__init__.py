"""An independent implementation of each statistic, in any module here."""

from importlib import import_module
from pkgutil import iter_modules

import numpy as np

ORACLES = []


def oracle(name, *options):
    """Register `value(matrix, network)`. An option may be a function of the network."""

    def register(value):
        ORACLES.append((name, options, value))
        return value

    return register


def ties(x, loops=True):
    return (x != 0) & (loops | ~np.eye(*x.shape, dtype=bool))


def thirds(network):
    return np.arange(len(network.vertices)) % 3


for module in iter_modules(__path__):
    import_module(f"{__name__}.{module.name}")
