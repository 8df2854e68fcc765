"""Closed triples, in the simple graph left when counts, directions and loops are ignored."""

from functools import partial
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.runtime.arrays import Array, namespace
from jaxgraver.runtime.lazy_jax import jnp
from jaxgraver.statistics.declaration import GRAPH, statistic
from jaxgraver.statistics.measure import Evaluator, Form, Measure, rounding
from jaxgraver.statistics.primitives import bits, wedges
from jaxgraver.statistics.primitives.batches import (
    Batch,
    bit_row_cost,
    data_batch,
    edge_cost,
    edge_entries,
    host_measure,
)
from jaxgraver.statistics.primitives.shared import Method, cheapest, set_bits
from jaxgraver.statistics.primitives.views import fits_gpu, in_batches, presences

PLACE = 3


@statistic(GRAPH, "closure: triples that are all tied", sparse=True, presence=True)
def triangles(network: Network, form: Form) -> Measure:
    return _measure(network, form, "triangles")


@statistic(GRAPH, "closure around the average vertex", sparse=True, presence=True)
def clustering(network: Network, form: Form) -> Measure:
    return _measure(network, form, "clustering")


@statistic(GRAPH, "closure of the average two-step path", sparse=True, presence=True)
def transitivity(network: Network, form: Form) -> Measure:
    return _measure(network, form, "transitivity")


def _measure(network: Network, form: Form, name: str) -> Measure:
    n, m = form.shape[0], network.table.counts.size
    degrees = data_batch(network).totals("both")[0]
    (ranks, listed), words = wedges.search_plan(network), -(-n // 64)
    start, size = edge_cost(network, form), edge_entries(network, form)
    host = cheapest(
        Method(
            partial(_by_bits, name),
            start
            + bit_row_cost(network, form)
            + m * (15 + 2.5 * words + 15 * (not form.symmetric)),
            size + m * words / 4,
        ),
        Method(
            partial(_by_wedges, name, ranks),
            start + 70 * m + 18 * listed,
            size + n,
        ),
    )
    compiled: dict[str, Any] = {}
    if form.gpu and fits_gpu(form.area):
        compiled = {"evaluate": Evaluator(_wide, (form, name)), "cost": (1 + 0.03 * n) * form.area}
    elif not form.gpu and not form.loops and (cost := bits.pair_cost(form, "both", m)) < host.cost:
        compiled = {"evaluate": Evaluator(_on_ring, (form, name)), "cost": cost}

    def tolerance(observed: Any) -> Any:
        return 0 if name == "triangles" else rounding(observed, degrees @ degrees)

    return host_measure(network, form, host.function, host.size, host.cost, tolerance, **compiled)


def _worth(degrees: Array) -> Array:
    """What one triangle adds to the local clustering of a vertex."""
    degrees = degrees.astype(np.float64)
    return 2 / namespace(degrees).maximum(degrees * (degrees - 1), 2)


def _scaled(name: str, total: Array, degrees: Array) -> Array:
    """The statistic, from the sum over triangles and from degrees `(vertices, chains)`."""
    if name == "transitivity":
        degrees = degrees.astype(np.float64)
        return 6 * total / namespace(degrees).maximum((degrees * (degrees - 1)).sum(0), 1)
    return total / len(degrees) if name == "clustering" else total


def _by_bits(name: str, batch: Batch) -> Array:
    """The ends of an edge share one neighbour for each of its triangles."""
    graph, n = batch.simple(), batch.form.shape[0]
    rows, edges = graph.bit_rows().reshape(batch.size * n, -1), graph.edges()
    first_of_chain = edges.chains * n
    first, second = first_of_chain + edges.rows, first_of_chain + edges.columns
    closed = set_bits(rows.take(first, 0) & rows.take(second, 0)).astype(np.float64)
    degrees, at_vertex = set_bits(rows).reshape(-1, n).T, np.bincount(first, closed, len(rows))
    if name != "clustering":
        return _scaled(name, at_vertex.reshape(-1, n).sum(1) / 3, degrees)
    # A triangle is met from both of its edges at a corner.
    corners = (at_vertex + np.bincount(second, closed, len(rows))).reshape(-1, n) / 2
    return _scaled(name, (corners * _worth(degrees.T)).sum(1), degrees)


def _by_wedges(name: str, ranks: Array, batch: Batch) -> Array:
    graph, n = wedges.upward_lists(batch, ranks), len(ranks)
    ends = graph.owners, graph.owners // n * n + graph.members
    degrees: Array = sum(np.bincount(end.astype(np.intp), minlength=batch.size * n) for end in ends)
    worth, total = _worth(degrees), np.zeros(batch.size)
    for corners in wedges.triangle_corners(graph, n):
        added = sum(worth.take(corner) for corner in corners) if name == "clustering" else None
        total += np.bincount((corners[0] // n).astype(np.intp), added, batch.size)
    return _scaled(name, total, degrees.reshape(-1, n).T)


def _on_ring(form: Form, name: str, parameters: Any, draws: Array) -> Array:
    def value(rows: Array) -> Array:
        degrees = bits.ones(jnp, rows)
        if name == "clustering":
            halves = _worth(degrees) / 2
            total = bits.sum_over_pairs(rows, halves, lambda t, a, b: t * (a + b), tied_only=True)
        else:
            unused = degrees.astype(bits.whole_type(form.area))
            total = jnp.rint(bits.sum_over_pairs(rows, unused, lambda t, *_: t, tied_only=True) / 3)
        return _scaled(name, total, degrees)

    return bits.over_bit_rows(form, "both", value, draws)


def _wide(form: Form, name: str, parameters: Any, draws: Array) -> Array:
    def value(some: Array) -> Array:
        x = presences(form, "both", some)
        x = x * (1 - jnp.eye(form.shape[0], dtype=x.dtype))[None] if form.loops else x
        corners, degrees = (x @ x * x).sum(2).astype(jnp.float64) / 2, x.sum(2)
        if name == "clustering":
            return _scaled(name, (corners * _worth(degrees)).sum(1), degrees.T)
        return _scaled(name, jnp.rint(corners.sum(1) / 3), degrees.T)

    return in_batches(form, value, draws, form.area)
