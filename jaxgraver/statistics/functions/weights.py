"""Whether a function of a graph asks for weights that the network no longer has."""

from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from jaxgraver.data.weights import KEEP_WEIGHTS
from jaxgraver.errors import InputError
from jaxgraver.statistics.functions.calling import Caller

_same = partial(np.allclose, equal_nan=True)


def note_on_weights(caller: Caller) -> str:
    """NetworkX takes a missing weight for 1, so a function cannot notice the loss itself.

    It reads weights if made-up ones change its value. That is an error unless the user chose the
    presences, for many functions read weights by default.
    """
    table = caller.network.table
    if not table.weights_dropped or caller.function.takes not in ("networkx", "igraph"):
        return ""
    made_up = replace(table, weights=np.random.default_rng(0).uniform(2, 20, table.counts.size))
    weighted = copy(caller)
    weighted.network = replace(caller.network, table=made_up)
    value = weighted.tried(made_up.values)
    if _same(value, caller.observed) or np.isnan(value).all():
        return ""
    caller.jitter()  # which refuses a function that differs by chance
    problem = f"The statistic {caller.name!r} reads the weights, but this network's were dropped"
    if table.weights_dropped == "on request":
        return f"{problem}, so each is 1. {KEEP_WEIGHTS}, to keep them."
    raise InputError(f"{problem}. {KEEP_WEIGHTS}; or with presence=True, to let each be 1.")
