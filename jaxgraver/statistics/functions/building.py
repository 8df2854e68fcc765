"""A user's function as a `Measure`: always called plainly, and compiled too for a long run."""

from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.checks import KEEP_WEIGHTS
from jaxgraver.errors import InputError
from jaxgraver.runtime.memory import room_for_jax
from jaxgraver.runtime.stopping import OutOfTime
from jaxgraver.statistics.functions import arguments
from jaxgraver.statistics.functions.calling import Caller
from jaxgraver.statistics.functions.definition import Custom
from jaxgraver.statistics.functions.rounding import tolerance_of
from jaxgraver.statistics.functions.tracing import compiled
from jaxgraver.statistics.measure import Form, Measure, measure
from jaxgraver.statistics.primitives.batches import fits_gpu

# Nominal nanoseconds: to import JAX, trace a function and compile it twice; and for a plain call
# of a function that sends its operations to JAX one by one.
_TRACING = 3e9
_JAX_CALL = 5e5
# On a larger matrix a call's overhead is nothing, and a CPU's program only makes more copies.
_MOST_COMPILED_CELLS = 2**16


def from_function(
    network: Network, form: Form, call: Callable[[Any], Any], name: str, draws: float = 0
) -> Measure:
    """`draws` is how many the run expects. It changes neither the value nor the tolerance."""
    function = call if isinstance(call, Custom) else Custom(call)
    return function.hosting(_built, network, form, function, name, draws)


def _built(network: Network, form: Form, function: Custom, name: str, draws: float) -> Measure:
    if function.takes == "array":
        arguments.require_dense(network, name)
    caller = Caller(network, function, name)
    plain = measure(
        None,
        (),
        caller.observed,
        on_host=partial(function.hosting, caller.on_draws, form),
        entries=caller.entries,
        undefined=function.undefined,
        host_cost=arguments.call_cost(network, function.takes) + _JAX_CALL * caller.uses_jax,
    )
    # Once the time is up no draw can be evaluated, but the result still shows the observed value.
    with suppress(OutOfTime):
        on_weights = _note_on_weights(caller)
        jitter = caller.jitter()
        tolerance, precision, note = tolerance_of(caller)
        note = " ".join(filter(None, [on_weights, note]))
        plain = replace(plain, tolerance=np.asarray(np.fmax(tolerance, 4 * jitter)), note=note)
        may_gain = fits_gpu(form.area) if form.gpu else form.area <= _MOST_COMPILED_CELLS
        may_gain &= form.layout != "entries"
        pays = may_gain and draws * plain.host_cost > _TRACING
        if function.takes == "array" and pays and room_for_jax(0):
            return compiled(caller, form, plain, precision)
    return plain


def _note_on_weights(caller: Caller) -> str:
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
    if np.allclose(value, caller.observed, equal_nan=True) or np.isnan(value).all():
        return ""
    caller.jitter()  # which refuses a function that differs by chance
    problem = f"The statistic {caller.name!r} reads the weights, but this network's were dropped"
    if table.weights_dropped == "on request":
        return f"{problem}, so each is 1. {KEEP_WEIGHTS}, to keep them."
    raise InputError(f"{problem}. {KEEP_WEIGHTS}; or with presence=True, to let each be 1.")
