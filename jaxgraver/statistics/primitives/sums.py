"""Statistics that are a weighted sum of the non-zero cells."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.data.invariants import fixes_sum
from jaxgraver.runtime.arrays import Array, namespace, take
from jaxgraver.runtime.lazy_jax import jnp, lax
from jaxgraver.statistics.measure import Evaluator, Form, Measure, measure, rounding
from jaxgraver.statistics.primitives.batches import BATCH_ENTRIES, unpacked
from jaxgraver.statistics.primitives.views import in_batches, lanes, n_chains, padded, part

# `weight(xp, value of the row, value of the column)`, with `xp` NumPy or its JAX twin.
Weight = Callable[[Any, Any, Any], Any]

# A running sum takes at most this many cells, so that a count fits in a byte.
_MOST_CELLS = 252
_CELLS_A_TURN = 4


def count_ones(form: Form, planes: Array) -> Array:
    """For packed `(cells, words)`, the number of ones in each chain."""
    if namespace(planes) is np:
        # Cells are laid side by side, as NumPy adds long rows much faster than short ones.
        abreast, total = max(1, 32 // planes.shape[1]), np.zeros(32 * planes.shape[1])
        planes = np.concatenate(
            [planes, np.zeros_like(planes, shape=(-len(planes) % abreast, planes.shape[1]))]
        )
        rows = planes.reshape(-1, abreast * planes.shape[1])
        for at in range(0, len(rows), _MOST_CELLS):
            sums = unpacked(rows[at : at + _MOST_CELLS]).sum(0, dtype=np.uint8)
            total += sums.reshape(abreast, -1).sum(0)
        return total
    if form.gpu:
        return lanes(planes).sum(0, dtype=jnp.uint32).ravel().astype(jnp.float64)
    sums = max(1, -(-len(planes) // _MOST_CELLS))
    length = -(-len(planes) // sums)
    planes = padded(planes, sums * length).reshape(sums, length, planes.shape[1], 1)
    # Each byte of a sum counts one chain.
    shifts = jnp.arange(8, dtype=jnp.uint32).reshape(1, 1, 1, 8)
    counts = (planes >> shifts & 0x01010101).sum(1, dtype=jnp.uint32)[:, :, None]
    each_byte = counts >> 8 * shifts[..., :4].mT & 255
    return each_byte.sum(0, dtype=jnp.uint32).ravel().astype(jnp.float64)


def array_measure(
    evaluate: Callable[[Any, Any], Any],
    parameters: Any,
    observed: Any,
    tolerance: Any = 0.0,
    **fields: Any,
) -> Measure:
    """A measure whose `evaluate` is array code, which NumPy runs too."""
    on_host = partial(evaluate, parameters)
    return measure(evaluate, parameters, observed, tolerance, on_host=on_host, **fields)


def constant_measure(network: Network, form: Form, value: float) -> Measure:
    evaluate = Evaluator(_constant, (form,))
    return array_measure(evaluate, np.asarray(value, np.float64), value, constant=True)


def _constant(form: Form, value: Array, draws: Array) -> Array:
    return namespace(draws).full(n_chains(form, draws), value)


def linear_measure(
    network: Network,
    form: Form,
    weight: Weight,
    values: tuple[NDArray[Any], NDArray[Any]],
    observed: float | None = None,
    error: float = 0.0,
) -> Measure:
    """A constant plus the weights of the non-zero cells.

    `values` has one array for the rows and one for the columns. The constant is 0, or else
    whatever gives `observed` on the data. `error` bounds the relative error of a weight.
    """
    table, edges = network.table, network.table.counts
    own = weight(np, values[0][edges.rows], values[1][edges.columns]).astype(np.float64)
    observed = own.sum() if observed is None else observed
    tolerance = rounding(np.abs(own).sum(), len(own)) + rounding(observed, 0)
    tolerance += error * (np.abs(own).sum() + abs(observed))
    if table.binary and table.constraints.extra and fixes_sum(table, *values):
        return constant_measure(network, form, observed)
    parameters: Any
    offset, m = np.asarray(observed - own.sum()), len(own)
    if form.layout == "edges":
        evaluate = Evaluator(_sum_edges, (form, weight))
        return array_measure(
            evaluate, (values, offset), observed, tolerance, cost=8.0 * m, host_cost=7.0 * m
        )

    rows, columns = form.cell_order()
    weights = weight(np, values[0][rows], values[1][columns]).astype(np.float64)
    if form.layout == "counts":
        evaluate = Evaluator(_sum_counts, (form,))
        cost, parameters = 1.0 * form.n_cells, (weights, offset)
        return array_measure(
            evaluate, parameters, observed, tolerance, cost=cost / 2, host_cost=cost
        )

    # The number of ones is fixed, so only the differences between cells that can vary matter.
    varies = ((table.dense_caps() > 0) & ~table.dense_fixed())[rows, columns]
    present = table.dense_counts()[rows, columns] > 0
    if not (varies & present).any():
        return constant_measure(network, form, observed)
    weights = np.where(varies, weights - weights[varies].min(), 0.0)
    digits, units, passes, residue = _fixed_point(weights, varies & present)
    tolerance += residue + rounding(weights[present].sum(), m)
    offset = np.asarray(observed - weights[present].sum())
    parameters = weights, offset
    if not form.gpu:
        rounded = (digits[:passes, present].sum(1) * units[:passes]).sum()
        parameters = digits, units, np.asarray(passes, np.int32), np.asarray(observed - rounded)
    counted = np.flatnonzero(weights)
    return measure(
        Evaluator(_sum_wide if form.gpu else _sum_packed, ()),
        parameters,
        observed,
        tolerance,
        on_host=partial(_sum_words, counted, weights[counted], offset),
        cost=0.1 * form.n_cells,
        host_cost=1.0 * len(counted),
    )


def _sum_words(cells: Array, weights: Array, offset: Array, draws: Array) -> Array:
    total = np.full(32 * draws.shape[1], offset)
    step = max(1, BATCH_ENTRIES // 4 // len(total))
    for some in (slice(at, at + step) for at in range(0, len(cells), step)):
        total += weights[some] @ unpacked(draws.take(cells[some], 0)).astype(np.float64)
    return total


def _sum_wide(parameters: Any, draws: Array) -> Array:
    weights, offset = parameters
    return jnp.where(lanes(draws) > 0, weights[:, None, None], 0).sum(0).ravel() + offset


def _fixed_point(
    weights: NDArray[np.float64], present: NDArray[np.bool_]
) -> tuple[NDArray[np.uint32], NDArray[np.float64], int, float]:
    """Weights as two digits with their units, the digits needed, and the error that is left.

    A CPU adds 32-bit integers three times as fast as doubles. One digit serves when its error
    cannot exceed a hundred-thousandth of the spread of the sum.
    """
    digits, units, errors, rest = [], [], [], weights
    most = min(_MOST_CELLS, int(present.sum()))
    for _ in range(2):
        largest_sum = np.partition(rest, -most)[-most:].sum() or 1.0
        # A power of two, so that whole weights stay exact.
        units.append(2.0 ** (np.floor(np.log2(largest_sum)) - 31))
        digits.append(np.floor(rest / units[-1]))
        rest = rest - digits[-1] * units[-1]
        errors.append(float(rest.max() * present.sum()))
    passes = 1 if errors[0] <= 1e-5 * weights[present].std() * present.sum() ** 0.5 else 2
    return np.array(digits, np.uint32), np.array(units), passes, errors[passes - 1]


def _sum_packed(parameters: Any, draws: Array) -> Array:
    digits, units, passes, offset = parameters
    cells, words = draws.shape
    # Sums run side by side, which keeps each short and gives a turn work when words are few.
    n_sums = max(-(-cells // _MOST_CELLS), 64 // words)
    shape = -(-cells // (n_sums * _CELLS_A_TURN)), _CELLS_A_TURN, n_sums
    planes = padded(draws, math.prod(shape)).reshape(*shape, words, 1)
    digits = padded(digits, math.prod(shape), 1).reshape(2, *shape, 1, 1)
    chain = np.uint32(1) << np.arange(32, dtype=np.uint32)[None, None]

    def add_digit(place: Array, value: Array) -> Array:
        weights = part(digits, place)

        def add(turn: Array, sums: Array) -> Array:
            each = zip(part(planes, turn), part(weights, turn), strict=True)
            return sum((jnp.where(bits & chain != 0, weight, 0) for bits, weight in each), sums)

        sums = lax.fori_loop(0, len(planes), add, jnp.zeros((n_sums, words, 32), jnp.uint32))
        return value + part(units, place) * sums.astype(jnp.float64).sum(0).ravel()

    return lax.fori_loop(0, passes, add_digit, jnp.zeros(32 * words)) + offset


def _sum_counts(form: Form, parameters: Any, draws: Array) -> Array:
    weights, offset = parameters
    sums = in_batches(form, lambda x: weights @ (x > 0).astype(np.float64), draws, form.n_cells)
    return sums + offset


def _sum_edges(form: Form, weight: Weight, parameters: Any, draws: Array) -> Array:
    (of_rows, of_columns), offset = parameters

    def total(edges: Array) -> Array:
        ends = take(of_rows, edges[:, 0]), take(of_columns, edges[:, 1])
        return weight(namespace(edges), *ends).sum(1, dtype=np.float64)

    return in_batches(form, total, draws, 4 * draws.shape[2]) + offset


def product(xp: Any, row: Any, column: Any) -> Any:
    return row * column
