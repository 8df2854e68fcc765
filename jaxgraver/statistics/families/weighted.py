"""Strengths, and triangles of weighted and of signed ties. Counts serve as weights too."""

from typing import Any, Literal

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.libraries import distinct_labels
from jaxgraver.errors import InputError
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import ANY, GRAPH, Need, statistic
from jaxgraver.statistics.defining import constant, define, defined
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.costs import NEVER, Cost, Ways
from jaxgraver.statistics.primitives.wedges import Upward, wedges_tried

_UNDIRECTED = Need("an undirected graph", lambda network: network.table.symmetric)
_MOST_DENSE_VERTICES = 3000


def _mode(network: Network, mode: Any = "all") -> options.Keywords:
    options.weights(network)
    if options.one_of("mode", mode, "all", "out", "in") != "all" and not network.directed:
        raise InputError(f"mode={mode!r} has no meaning without directions. Leave it out.")
    return {"mode": mode}


def _if_weighted(network: Network) -> list[str]:
    return [""] * network.weighted


@statistic(ANY, "which vertices have strong ties", _mode, sparse=True, suggest=_if_weighted)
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


@statistic(GRAPH, "closure by strong ties", **options.WEIGHTED)
@defined(rounded=True)
def weighted_clustering(batch: Batch) -> Array:
    """Onnela and others (2005), or Fagiolo (2007) if directed."""
    graph, xp = batch.without_loops(), batch.xp
    most = graph.degrees() * (graph.degrees() - 1)
    if not batch.form.symmetric:
        most = 2 * (most - 2 * graph.mutual().degrees())
    largest = graph.edges().descending()[:, 0]
    local = _closed_walks(graph.mapped(xp.cbrt)) / xp.maximum(most, 1)
    return local.mean(1) / xp.where(largest > 0, largest, 1)


def _if_signed(network: Network) -> list[str]:
    return [""] * bool((network.table.values.values < 0).any())


_SIGNED = options.WEIGHTED | {"resolve": options.weights, "suggest": _if_signed}


@statistic(_UNDIRECTED, "balance: triangles with no negative tie or with two", **_SIGNED)
def balance(network: Network, form: Form) -> Measure:
    if not _if_signed(network):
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
    n, ties = graph.form.shape[0], len(graph.edges().rows)
    dense = NEVER if n > _MOST_DENSE_VERTICES else Cost(0.03 * n**3 + 3 * n * n, n * n)
    search = Cost(100 * ties + 10 * n + 40 * wedges_tried(graph), 4 * ties + n)
    return Ways(dense.plus(dense.time), {_by_product: dense, _by_search: search})


def _by_product(graph: Batch) -> Array:
    x = graph.matrices(np.float64)
    x = x if graph.form.symmetric else x + x.mT
    return graph.xp.vecdot(x @ x.mT, x)


def _by_search(graph: Batch) -> Array:
    upward = Upward(graph)
    values, products = upward.summed(graph.edges().values), np.zeros(len(upward.chains))
    for sides in upward.triangles():
        np.add.at(products, np.concatenate(sides), np.tile(values[np.array(sides)].prod(0), 3))
    return graph.of(upward.edges(), form=graph.form.simple, values=products).strengths("rows")
