"""Statistics of 0/1 answers, written once for NumPy and for JAX, with the chains last."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.runtime.arrays import Array
from jaxgraver.runtime.lazy_jax import jnp
from jaxgraver.runtime.memory import require_memory
from jaxgraver.statistics.measure import Evaluator, Form, Measure
from jaxgraver.statistics.primitives import bits
from jaxgraver.statistics.primitives.batches import Batch, host_measure, pack
from jaxgraver.statistics.primitives.formulas import Formula


def items_measure(
    network: Network,
    form: Form,
    formula: Formula,
    masks: list[NDArray[np.bool_]],
    parameters: Any = (),
    *,
    products: int = 1,
    **fields: Any,
) -> Measure:
    """`formula(xp, solved, masks, parameters)`, where each item is the bit set of its persons.

    The masks are shaped like the data, and reach the formula as bit sets too. It counts the bits
    that every two items share `products` times.
    """
    (n, k), work = form.shape, 2 * bits.shared_entries(form, "columns")
    require_memory(16 * (work + form.area), "A Rasch statistic", "Use fewer items.")
    on_host = [pack(mask.T).T[..., None] for mask in masks]

    def function(batch: Batch) -> Any:
        return formula(np, batch.bit_rows("columns").T, on_host, parameters)

    return host_measure(
        network,
        form,
        function,
        work + form.area / 8,
        _unpacking(form, k * (n + 32)) + products * k * k * (4 + n / 20),
        evaluate=Evaluator(_of_items, (form, formula, work)),
        parameters=([bits.host_bit_rows(mask.T) for mask in masks], parameters),
        cost=0.2 * form.area + products * k * k * (2 + n / 200),
        **fields,
    )


def _of_items(form: Form, formula: Formula, work: int, parameters: Any, draws: Array) -> Array:
    return bits.over_bit_rows(form, "columns", lambda x: formula(jnp, x, *parameters), draws, work)


def scores_measure(
    network: Network,
    form: Form,
    formula: Formula,
    subscales: NDArray[np.bool_],
    parameters: Any,
    static: tuple[Hashable, ...],
    *,
    size: int,
    host_cost: float,
    cost: float,
    **fields: Any,
) -> Measure:
    """`formula(xp, scores, parameters, *static)`, with scores `(subscales, persons, chains)`.

    `size` and the costs are those of the formula alone.
    """
    require_memory(16 * (size + form.area), "A Rasch statistic", "Use fewer items.")
    narrow = np.min_scalar_type(form.shape[1])

    def function(batch: Batch) -> Any:
        x = batch.present("columns", np.uint8)
        scores = np.array([x[:, items].sum(1, narrow) for items in subscales], np.int32)
        return formula(np, scores.mT, parameters, *static)

    return host_measure(
        network,
        form,
        function,
        max(size, form.area / 16),
        _unpacking(form, form.area) + host_cost,
        evaluate=Evaluator(_of_scores, (form, formula, static, size)),
        parameters=(bits.host_bit_rows(subscales), parameters),
        cost=0.2 * form.area + cost,
        **fields,
    )


def _of_scores(
    form: Form, formula: Formula, static: tuple, size: int, parameters: Any, draws: Array
) -> Array:
    subscales, rest = parameters

    def function(persons: Array) -> Array:
        return formula(jnp, bits.ones(jnp, persons[:, None] & subscales[..., None]), rest, *static)

    return bits.over_bit_rows(form, "rows", function, draws, size)


def _unpacking(form: Form, cells: int) -> float:
    return {"packed": 0.4, "counts": 2.0, "edges": 5.0}[form.layout] * cells
