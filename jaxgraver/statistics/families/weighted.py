"""Strengths, and triangles of weighted and of signed ties. Counts serve as weights too."""

from typing import Any, Literal

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.graphs import distinct_labels
from jaxgraver.errors import InputError
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import ANY, GRAPH, Need, statistic
from jaxgraver.statistics.defining import constant, define
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.costs import NEVER, Cost, Ways

_UNDIRECTED = Need("an undirected graph", lambda network: network.table.symmetric)
_MOST_DENSE_VERTICES = 3000


def _mode(network: Network, mode: Any = "all") -> options.Keywords:
    options.weights(network)
    if not isinstance(mode, str) or mode not in ("all", "out", "in"):
        raise InputError(f"mode is {mode!r}. Give 'all', 'out' or 'in'.")
    if mode != "all" and not network.directed:
        raise InputError(f"mode={mode!r} has no meaning without directions. Leave it out.")
    return {"mode": mode}


@statistic(
    ANY,
    "which vertices have strong ties",
    _mode,
    sparse=True,
    suggest=lambda network: [""] * network.weighted,
)
def strengths(network: Network, form: Form, mode: Literal["all", "out", "in"] = "all") -> Measure:
    """The sum of the weights at each vertex; of a directed graph, "out", "in" or "all" of them."""
    weights = np.abs(network.table.values.values)
    error = rounding(weights.sum(), 0) * network.weighted
    labels = distinct_labels(network)
    return define(network, form, _strengths, options=(mode,), tolerance=error, entries=labels)


def _strengths(batch: Batch, mode: str) -> Array:
    graph = batch.one_mode()
    edges, n = graph.edges(), graph.form.shape[0]
    ends = {"all": (edges.rows, edges.columns), "out": (edges.rows,), "in": (edges.columns,)}
    return sum(edges.tally(end, n, edges.values) for end in ends[mode])


@statistic(
    GRAPH,
    "closure by strong ties",
    options.positive_weights,
    sparse=True,
    structural=True,
    suggest=options.if_valued,
)
def weighted_clustering(network: Network, form: Form) -> Measure:
    return define(network, form, _clustering, tolerance=lambda value: rounding(value, form.area))


def _clustering(batch: Batch) -> Array:
    """Onnela and others (2005), or Fagiolo (2007) if directed."""
    graph, xp = batch.without_loops(), batch.xp
    degrees = graph.totals("rows")
    if batch.form.symmetric:
        most = degrees * (degrees - 1)
    else:
        degrees = degrees + graph.totals("columns")
        most = 2 * (degrees * (degrees - 1) - 2 * graph.mutual().totals("rows"))
    largest = graph.edges().descending()[:, 0]
    local = _closed_walks(graph.mapped(xp.cbrt)) / xp.maximum(most, 1)
    return local.mean(1) / xp.where(largest > 0, largest, 1)


def _is_signed(network: Network) -> bool:
    return bool((network.table.values.values < 0).any())


@statistic(
    _UNDIRECTED,
    "balance: triangles with no negative tie or with two",
    options.weights,
    sparse=True,
    structural=True,
    suggest=lambda network: [""] * _is_signed(network),
)
def balance(network: Network, form: Form) -> Measure:
    if not _is_signed(network):
        return constant(form, 1, note="balance needs negative ties, and this network has none.")
    return define(network, form, _balance, tolerance=rounding(1, 0))


def _balance(batch: Batch) -> Array:
    """A graph without triangles has none that is unbalanced, and counts as 1."""
    signs = batch.without_loops().mapped(batch.xp.sign)
    surplus, triangles = (_closed_walks(graph).sum(1) for graph in (signs, signs.mapped(abs)))
    return 1 - (triangles - surplus) / batch.xp.maximum(2 * triangles, 1)


def _closed_walks(graph: Batch) -> Array:
    """The diagonal of the cube of the matrix, to which a directed graph adds its transpose."""
    return graph.cheapest(_ways) if graph.xp is np else _by_product(graph)


def _ways(graph: Batch) -> Ways:
    n, edges, degrees = graph.form.shape[0], graph.edges(), graph.totals("both")
    dense = NEVER if n > _MOST_DENSE_VERTICES else Cost(0.02 * n**3 + 3 * n * n, n * n)
    wedges = np.minimum(edges.at_rows(degrees), edges.at_columns(degrees)).sum()
    sparse = Cost(2e4 + 200 * len(edges.rows) + 6 * wedges, wedges)
    return Ways(dense.plus(dense.time), {_by_product: dense, _by_sparse_product: sparse})


def _by_product(graph: Batch) -> Array:
    x = graph.matrices(np.float64)
    x = x if graph.form.symmetric else x + x.mT
    return graph.xp.vecdot(x @ x.mT, x)


def _by_sparse_product(graph: Batch) -> Array:
    """Each tie points to its end of higher degree, so no product lists the pairs around a hub."""
    from scipy.sparse import csr_array

    edges, n = graph.edges(), graph.size * graph.form.shape[0]
    u, v = edges.sources, edges.targets
    ranks = np.bincount(np.append(u, v), minlength=n) * n + np.arange(n)
    up = csr_array((edges.values, tuple(np.where(ranks[u] < ranks[v], (u, v), (v, u)))), (n, n))
    outer, inner = (up @ up) * up, (up.T @ up) * up
    return 2 * (outer.sum(1) + outer.sum(0) + inner.sum(1)).reshape(graph.size, -1)
