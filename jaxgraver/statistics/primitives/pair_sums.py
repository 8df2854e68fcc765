"""Sums, over the pairs of rows, of a quadratic in the number of columns that the two share.

Each is the number of 4-cycles between rows and columns, plus terms in the degrees. So it can be
found from the shorter side, or from the edge list with no pair of rows in sight.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from jaxgraver.data import Network
from jaxgraver.runtime.arrays import Array
from jaxgraver.runtime.lazy_jax import jnp
from jaxgraver.statistics.measure import Evaluator, Form
from jaxgraver.statistics.primitives import bits, wedges
from jaxgraver.statistics.primitives.batches import Batch, Side, data_batch, edge_cost, edge_entries
from jaxgraver.statistics.primitives.shared import (
    OTHER,
    Method,
    cheapest,
    has_fixed_totals,
    shared_columns,
    upper_triangle,
)
from jaxgraver.statistics.primitives.views import fits_gpu, in_batches, presences

# `term(shared, total of one row, total of the other)`
Term = Callable[[Any, Any, Any], Any]

# Past this many pairs, a value for each takes too much memory to be worth it.
_MOST_PAIRS = 2**23


class PairSum(NamedTuple):
    """A sum of whole numbers up to `largest`. Compiled, it is `offset` and `term` over `side`."""

    host: Method
    largest: float
    term: Term | None
    side: Side
    offset: float = 0.0


def count_butterflies(network: Network, form: Form, loops: bool = True) -> PairSum:
    """Two rows and two columns whose four cells are all above 0, or off the diagonal too."""
    host = _cheapest_way(network, form, _butterflies, lambda batch, cycles: cycles, loops)
    term = None if form.loops and not loops else _butterflies
    return PairSum(host, 0, term, _shorter(form))


def count_checkerboards(network: Network, form: Form) -> PairSum:
    """Two rows and two columns with cells above 0 on just one of their diagonals."""
    host = _cheapest_way(network, form, _checkerboards, _checkerboards_from_cycles)
    return PairSum(host, 4.0 * network.table.counts.size**2, _checkerboards, _shorter(form))


def count_squares(network: Network, form: Form, side: Side) -> PairSum:
    """The squared number of shared columns, added over the pairs along `side`."""
    cycles, data = count_butterflies(network, form).host, data_batch(network)
    if not has_fixed_totals(network):
        host = Method(
            lambda batch: 2 * cycles.function(batch) + _all_shared(batch, side),
            cycles.cost + edge_cost(network, form),
            cycles.size,
        )
        return PairSum(host, 0, _squares, side)
    shared = _all_shared(data, side)[0]
    host = cycles._replace(function=lambda batch: 2 * cycles.function(batch) + shared)
    return PairSum(host, 0, _squares, _shorter(form), shared - _all_shared(data, _shorter(form))[0])


def _butterflies(shared: Array, first: Array, second: Array) -> Array:
    return shared * (shared - 1) >> 1


def _checkerboards(shared: Array, first: Array, second: Array) -> Array:
    return (first - shared) * (second - shared)


def _squares(shared: Array, first: Array, second: Array) -> Array:
    return shared * shared


def _shorter(form: Form) -> Side:
    return "rows" if form.shape[0] <= form.shape[1] else "columns"


def _all_shared(batch: Batch, side: Side) -> Array:
    heights = batch.totals(OTHER[side])
    return (heights * (heights - 1) >> 1).sum(1)


def _checkerboards_from_cycles(batch: Batch, cycles: Array) -> Array:
    """Of all pairs of cells above 0, those in line or with a third corner filled are taken away."""
    ties, (n, m) = batch.ties(), batch.form.shape
    rows, columns = ties.chains * n + ties.rows, ties.chains * m + ties.columns
    widths, heights = (np.bincount(ends).take(ends) for ends in (rows, columns))
    cells = np.bincount(ties.chains, minlength=batch.size)
    spoilt = np.bincount(ties.chains, widths * heights - (widths + heights - 1) / 2, batch.size)
    return cells**2 / 2 - spoilt + 2 * cycles


def _cheapest_way(
    network: Network,
    form: Form,
    term: Term,
    from_cycles: Callable[[Batch, Array], Array],
    loops: bool = True,
) -> Method:
    data, side = data_batch(network), _shorter(form)
    rows, columns = data.totals("rows")[0], data.totals("columns")[0]
    # Without loops, the cycles of an undirected graph are those of its matrix, counted twice.
    once = form.symmetric and not (form.loops and loops)
    ranks = wedges.ranks_by(rows if once else np.concatenate([rows, columns]))

    def by_cycles(batch: Batch) -> Array:
        graph = batch if once or not form.symmetric else batch.among("rows", rows >= 0)
        return from_cycles(batch, (1 + once) * wedges.four_cycles(graph, ranks))

    sides = [
        (rows, wedges.edges_upward(rows, columns)),
        (columns, wedges.edges_upward(columns, rows)),
    ]
    listed = sum(up @ (degrees - up / 2) for degrees, up in sides)
    cost = edge_cost(network, form) + (100 * rows.sum() + 20 * listed) / (1 + once)
    best = Method(by_cycles, cost, 2 * edge_entries(network, form))
    n = min(form.shape)
    if n * n // 2 <= _MOST_PAIRS:
        shared, pairs = shared_columns(network, form, side), n * n / 2
        totals = data.totals(side) if has_fixed_totals(network) else None
        by_pairs = partial(_by_pairs, shared.function, term, side, totals)
        best = cheapest(
            best, Method(by_pairs, shared.cost + 3 * pairs, max(shared.size, pairs / 4))
        )
    return best if loops else best._replace(function=lambda b: best.function(b.without_loops()))


def _by_pairs(shared: Callable, term: Term, side: Side, totals: Array, batch: Batch) -> Array:
    n, m = batch.form.oriented(side)
    dtype, ends = bits.whole_type(m * m), (None, None)
    if term is _checkerboards:
        totals = (batch.totals(side) if totals is None else totals).astype(dtype)
        ends = tuple(totals.take(rows, 1) for rows in upper_triangle(n))
    return term(shared(batch).astype(dtype), *ends).sum(1, dtype=np.int64)


def compiled_pair_sum(
    network: Network, form: Form, total: PairSum, divisor: float
) -> dict[str, Any]:
    """The fields of a `Measure` for the compiled form of `total / divisor`, if it has one."""
    n, m = form.oriented(total.side)
    if form.gpu:
        function, cost = _wide, 1.0 * form.area + 0.03 * n * n * m
        suits = fits_gpu(form.area + n * n)
    else:
        function, cost = _on_ring, bits.pair_cost(form, total.side, network.table.counts.size)
        suits = cost < total.host.cost
    if total.term is None or not suits:
        return {}
    evaluate = Evaluator(function, (form, total.term, total.side))
    return {
        "evaluate": evaluate,
        "parameters": np.array([total.offset, divisor], float),
        "cost": cost,
    }


def _on_ring(form: Form, term: Term, side: Side, parameters: Array, draws: Array) -> Array:
    dtype = bits.whole_type(form.area * max(form.shape))

    def total(rows: Array) -> Array:
        totals = bits.ones(jnp, rows).astype(dtype)
        return bits.sum_over_pairs(rows, totals, lambda s, *ends: term(s.astype(dtype), *ends))

    return (bits.over_bit_rows(form, side, total, draws) + parameters[0]) / parameters[1]


def _wide(form: Form, term: Term, side: Side, parameters: Array, draws: Array) -> Array:
    def total(some: Array) -> Array:
        x = presences(form, side, some)
        totals = x.sum(2).astype(jnp.int64)
        terms = term((x @ x.mT).astype(jnp.int64), totals[:, :, None], totals[:, None])
        return jnp.triu(terms, 1).sum((1, 2))

    size = form.area + form.oriented(side)[0] ** 2
    return (in_batches(form, total, draws, size) + parameters[0]) / parameters[1]
