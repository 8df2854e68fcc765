"""Modularity: the share of the counts within groups, less what the degrees lead one to expect.

It is Newman's if undirected and Leicht and Newman's if directed. Barber's, for two modes, is the
directed one with every edge an arc from its row to its column.
"""

from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.invariants import fixes_sum
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import ANY, statistic
from jaxgraver.statistics.defining import constant, define
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.igraph_seed import own_generator


def _partition(network: Network, groups: Any = None) -> dict[str, Any]:
    options.require_positive(network)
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
    table, n = network.table, len(network.vertices)
    if groups is None:
        work, error = 50_000 + 1500 * n + 450 * table.counts.size, rounding(1, n)
        best = define(network, form, _of_best, tolerance=error, work=(work, work), compiles=False)
        return constant(form, best.observed) if table.constraints.named("relabel") else best
    groups = np.unique(np.where(groups < 0, -1 - np.arange(n), groups), return_inverse=True)[1]
    n_groups, error = int(groups.max()) + 1, rounding(1, table.counts.size)
    general = define(network, form, _of_groups, groups[None], options=(n_groups,), tolerance=error)
    sides = groups[: form.shape[0]], groups[n - form.shape[1] :]
    kept = table.constraints.keeps("degrees") and not form.weighted and fixes_sum(table, *sides)
    return constant(form, general.observed) if kept else general


def _of_groups(batch: Batch, n_groups: int, groups: Array) -> Array:
    edges = batch.one_mode().edges()
    ends = edges.at_rows(groups), edges.at_columns(groups)
    sent, received = (edges.tally(end, n_groups, edges.values) for end in ends)
    inside, total = edges.sum(edges.values * (ends[0] == ends[1])), sent.sum(1)
    expected = ((sent + received) ** 2 / 4 if batch.form.symmetric else sent * received).sum(1)
    total = batch.xp.where(total > 0, total, 1)
    return (inside - expected / total) / total


def _of_best(batch: Batch) -> Array:
    """The test is exact if this is a function of the network alone, even where it finds less.

    So the edges are sorted, and the search of every network starts from the same seed.
    """
    edges, symmetric = batch.one_mode().edges(), batch.form.symmetric
    n, (chains, rows, columns, values) = edges.form.shape[0], edges.parts
    if symmetric:
        rows, columns = np.minimum(rows, columns), np.maximum(rows, columns)
    order, groups = np.argsort((chains * n + rows) * n + columns), []
    with own_generator() as generator:
        for own in np.split(order, edges.bounds[1:-1]):
            generator.seed(0)
            groups.append(_leiden(n, symmetric, rows[own], columns[own], values[own].astype(float)))
    return _of_groups(batch, n, np.array(groups))


def _leiden(n: int, symmetric: bool, rows: Array, columns: Array, counts: Array) -> list[int]:
    """Each vertex's community, after igraph's default of two iterations."""
    import igraph

    graph = igraph.GraphBase(n, zip(rows.tolist(), columns.tolist(), strict=True), not symmetric)
    sent, received = (np.bincount(end, counts, n) for end in (rows, columns))
    # Left to itself, igraph 1.0 finds far poorer partitions of a directed graph.
    strengths = {"node_weights": (sent + received if symmetric else sent).tolist()}
    if not symmetric:
        strengths["node_in_weights"] = received.tolist()
    weights = counts.tolist() if (counts != 1).any() else None
    resolution = 1 / (counts.sum() or 1) / (1 + symmetric)
    return graph.community_leiden(weights, **strengths, resolution=resolution)[0]
