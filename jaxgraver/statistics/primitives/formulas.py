"""A statistic written once, as array code on dense matrices, for NumPy and for JAX."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.runtime.arrays import Array
from jaxgraver.runtime.lazy_jax import jnp
from jaxgraver.runtime.memory import require_memory
from jaxgraver.statistics.measure import Evaluator, Form, Measure
from jaxgraver.statistics.primitives.batches import Batch, host_measure
from jaxgraver.statistics.primitives.views import in_batches, matrices

# `formula(xp, matrices, parameters, *static)`, with the chains first in its argument and result.
Formula = Callable[..., Any]


def formula_measure(
    network: Network,
    form: Form,
    formula: Formula,
    parameters: Any,
    static: tuple[Hashable, ...] = (),
    *,
    dtype: Any,
    size: int,
    host_cost: float,
    cost: float | None,
    tolerance: Any = 0.0,
    **fields: Any,
) -> Measure:
    """The matrices have `dtype`, and `size` is the largest array for a draw.

    The costs are those of the formula alone. With no `cost`, it is never compiled.
    """
    require_memory(
        32 * max(size, form.area),
        f"This statistic of a {form.shape[0]:,} x {form.shape[1]:,} matrix",
        "Take a part of the data.",
    )

    def function(batch: Batch) -> Any:
        return formula(np, batch.matrices(dtype), parameters, *static)

    if cost is not None:
        evaluate = Evaluator(_evaluate, (form, formula, static, np.dtype(dtype).name, size))
        fields |= {"evaluate": evaluate, "parameters": parameters, "cost": cost + 0.8 * form.area}
    host_cost += (0.8 if form.layout == "packed" else 2.0) * form.area
    return host_measure(network, form, function, size, host_cost, tolerance, **fields)


def _evaluate(
    form: Form,
    formula: Formula,
    static: tuple[Hashable, ...],
    dtype: str,
    size: int,
    parameters: Any,
    draws: Array,
) -> Array:
    def of_batch(some: Array) -> Array:
        return formula(jnp, matrices(form, some).astype(dtype), parameters, *static)

    return in_batches(form, of_batch, draws, size)
