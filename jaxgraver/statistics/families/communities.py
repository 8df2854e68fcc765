"""Modularity: the share of the counts within groups, less what the degrees lead one to expect.

It is Newman's if undirected and Leicht and Newman's if directed. Barber's, for two modes, is the
directed one with every edge an arc from its row to its column.
"""

import random
import threading
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.data.invariants import fixes_sum
from jaxgraver.data.table import Integers
from jaxgraver.runtime.arrays import Array
from jaxgraver.runtime.lazy_jax import jnp
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import ANY, statistic
from jaxgraver.statistics.measure import Evaluator, Form, Measure, rounding
from jaxgraver.statistics.primitives import unions
from jaxgraver.statistics.primitives.batches import Batch, data_batch, edge_cost, host_measure
from jaxgraver.statistics.primitives.sums import constant_measure
from jaxgraver.statistics.primitives.views import in_batches, matrices, only_gpu

# igraph has one source of random numbers for the whole process.
_random_source = threading.Lock()


def _partition(network: Network, groups: Any = None) -> dict[str, Any]:
    return {} if groups is None else options.vertex_groups(network, groups)


@statistic(
    ANY,
    "communities: the best that can be found, or given groups",
    _partition,
    sparse=True,
    suggest=lambda network: ["", *options.groupings(network)],
)
def modularity(network: Network, form: Form, groups: Any = None) -> Measure:
    """The modularity of `groups`, or else of the best partition found in each network.

    `groups` is the name of a vertex attribute, a mapping from each label to its group, or a
    sequence in the order of `network.vertices`. A vertex with None or NaN is a group of its own.
    """
    n, edges = unions.n_vertices(form), network.table.counts
    size, listing_cost = unions.entries(network, form), edge_cost(network, form)
    if groups is None:
        cost = listing_cost + 50_000 + 2500 * n + 800 * edges.size
        return host_measure(network, form, _of_best, size, cost, rounding(1, n))
    groups = np.unique(np.where(groups < 0, -1 - np.arange(n), groups), return_inverse=True)[1]
    sides = groups[: form.shape[0]], groups[n - form.shape[1] :]
    total = max(1.0, edges.values.sum(dtype=np.float64))
    sent, received = (
        np.bincount(side[ends], edges.values, n)[None] / total
        for side, ends in zip(sides, edges[:2], strict=True)
    )
    parameters = *sides, np.asarray(total), _expected(form, sent, received)
    entries = edges.size if form.layout == "edges" else form.area
    if fixes_sum(network.table, *sides):
        return constant_measure(network, form, _of_given(parameters, data_batch(network))[0])
    return host_measure(
        network,
        form,
        partial(_of_given, parameters),
        size,
        listing_cost + 8 * edges.size,
        rounding(1, 0),
        parameters=parameters,
        **only_gpu(form, entries, Evaluator(_wide, (form,)), 2.0 * entries),
    )


def _expected(form: Form, sent: Any, received: Any) -> Any:
    """From each group's share of the first and of the second ends of the edges."""
    return ((sent + received) ** 2 / 4 if form.symmetric else sent * received).sum(1)


def _of_given(parameters: Any, batch: Batch) -> Array:
    (row_groups, column_groups, total, expected), edges = parameters, batch.edges()
    within = row_groups[edges.rows] == column_groups[edges.columns]
    return np.bincount(edges.chains, edges.counts * within, batch.size) / total - expected


def _wide(form: Form, parameters: Any, draws: Array) -> Array:
    row_groups, column_groups, total, expected = parameters
    if form.layout == "edges":
        return (row_groups[draws[:, 0]] == column_groups[draws[:, 1]]).sum(1) / total - expected
    within = row_groups[None, :, None] == column_groups[None, None]
    within = jnp.triu(within) if form.symmetric else within

    def inside(some: Array) -> Array:
        return (matrices(form, some) * within).sum((1, 2), dtype=jnp.int64)

    return in_batches(form, inside, draws, form.area) / total - expected


def _of_best(batch: Batch) -> NDArray[np.float64]:
    """The test is exact if this is a function of the network alone, even where it finds less.

    So the edges are sorted, and the search of every network starts from the same seed.
    """
    union, form = unions.Union.of(batch), batch.form
    if not len(union.counts):
        return np.zeros(batch.size)
    n, ends = union.order, np.array([union.sources, union.targets])
    ends = np.sort(ends, 0) if form.symmetric else ends
    order = np.argsort(ends[0] * n + ends[1] % n)
    ends, counts = ends[:, order], union.counts[order].astype(np.float64)
    chains, local = ends[0] // n, ends % n
    bounds = np.searchsorted(chains, np.arange(batch.size + 1))
    groups = np.concatenate(
        [
            _leiden(n, form.symmetric, local[:, first:last], counts[first:last])
            for first, last in pairwise(bounds)
        ]
    )
    groups, total = groups[ends] + chains * n, counts.sum() / batch.size
    inside = np.bincount(chains, counts * (groups[0] == groups[1]), batch.size)
    sent, received = (union.at_vertices(end, counts) / total for end in groups)
    return inside / total - _expected(form, sent, received)


def _leiden(n: int, symmetric: bool, ends: Integers, counts: NDArray[np.float64]) -> list[int]:
    """Each vertex's community, after igraph's default of two iterations."""
    import igraph

    graph = igraph.GraphBase(n, zip(*ends.tolist(), strict=True), not symmetric)
    sent, received = (np.bincount(end, counts, n) for end in ends)
    # Left to itself, igraph 1.0 finds far poorer partitions of a directed graph.
    strengths = {"node_weights": (sent + received if symmetric else sent).tolist()}
    if not symmetric:
        strengths["node_in_weights"] = received.tolist()
    weights = counts.tolist() if counts.max() > 1 else None
    resolution = 1 / counts.sum() / (2 if symmetric else 1)
    with _random_source:
        igraph.set_random_number_generator(random.Random(0))
        try:
            found = graph.community_leiden(weights, **strengths, resolution=resolution)
        finally:
            igraph.set_random_number_generator(random)
    return found[0]
