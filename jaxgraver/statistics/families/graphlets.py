"""The connected graphs on four vertices, as induced subgraphs, with directions ignored.

Copies that need not be induced are counted first, since most follow from degrees and triangles.
"""

from functools import partial
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.table import Integers
from jaxgraver.runtime.arrays import Array, namespace
from jaxgraver.runtime.lazy_jax import jnp
from jaxgraver.statistics.declaration import GRAPH, statistic
from jaxgraver.statistics.measure import Evaluator, Form, Measure
from jaxgraver.statistics.primitives import unions, wedges
from jaxgraver.statistics.primitives.batches import Batch, edge_cost, host_measure
from jaxgraver.statistics.primitives.keys import KeySet
from jaxgraver.statistics.primitives.views import in_batches, only_gpu, presences

GRAPHLETS: dict[str, tuple[tuple[int, int], ...]] = {
    "path": ((0, 1), (1, 2), (2, 3)),
    "star": ((0, 1), (0, 2), (0, 3)),
    "cycle": ((0, 1), (1, 2), (2, 3), (0, 3)),
    "paw": ((0, 1), (1, 2), (0, 2), (0, 3)),
    "diamond": ((0, 1), (1, 2), (2, 3), (0, 3), (0, 2)),
    "clique": ((0, 1), (1, 2), (2, 3), (0, 3), (0, 2), (1, 3)),
}


@statistic(GRAPH, "which shapes of four vertices are motifs", sparse=True, presence=True)
def graphlets(network: Network, form: Form) -> Measure:
    n, m, (ranks, listed) = form.shape[0], network.table.counts.size, wedges.search_plan(network)
    return host_measure(
        network,
        form,
        partial(_by_search, ranks),
        unions.entries(network, form),
        edge_cost(network, form) + 30 * n + 250 * m + 100 * listed,
        entries=tuple(GRAPHLETS),
        **only_gpu(form, n**3, Evaluator(_by_products, (form,)), n**3 * (2 + 0.04 * n)),
    )


def _induced(
    degrees: Array, corners: Array, walks: Array, cycles: Array, diamonds: Array, cliques: Array
) -> Array:
    """`corners` are each vertex's triangles, and `walks` take three steps and never turn back."""
    paths = walks - corners.sum(1)
    stars = (degrees * (degrees - 1) * (degrees - 2) // 6).sum(1)
    diamonds = diamonds - 6 * cliques
    paws = (corners * (degrees - 2)).sum(1) - 4 * diamonds - 12 * cliques
    cycles = cycles - diamonds - 3 * cliques
    stars = stars - paws - 2 * diamonds - 4 * cliques
    paths = paths - 4 * cycles - 2 * paws - 6 * diamonds - 12 * cliques
    return namespace(degrees).stack([paths, stars, cycles, paws, diamonds, cliques], 1)


def _by_search(ranks: Integers, batch: Batch) -> Array:
    batch, n = batch.simple().listed(), len(ranks)
    graph = wedges.upward_lists(batch, ranks)
    low, keys = graph.owners.astype(np.intp), KeySet(graph.keys)
    high = low // n * n + graph.members.astype(np.intp)
    on_tie, cliques = np.zeros(len(low), np.int64), np.zeros(batch.size, np.int64)
    for a, b, c in wedges.triangle_corners(graph, n):
        ab, ac, bc = (
            np.searchsorted(graph.keys, first << graph.shift | second % n)
            for first, second in ((a, b), (a, c), (b, c))
        )
        np.add.at(on_tie, np.concatenate([ab, ac, bc]), 1)
        # A clique is two triangles on the tie from its lowest to its highest vertex.
        fans = wedges.Lists.of(ac, (b % n).astype(np.intp), (len(low), n))
        for at, lengths, lower in fans.wedges(np.flatnonzero(fans.before)):
            chains = low.take(fans.owners.take(at)) // n
            top = (chains * n << graph.shift).astype(a.dtype) | fans.members.take(at).astype(
                a.dtype
            )
            tied = keys.holds(np.repeat(top, lengths) + (lower.astype(a.dtype) << graph.shift))
            cliques += np.bincount(np.repeat(chains, lengths)[tied], minlength=batch.size)
    ties = unions.Union(batch.size, n, low, high, on_tie)
    degrees = ties.degrees()
    onward = degrees.ravel() - 1
    walks = ties.at_vertices(low, onward.take(low) * onward.take(high))
    diamonds = ties.at_vertices(low, on_tie * (on_tie - 1) // 2)
    corners, walks, diamonds, cycles = (
        each.astype(np.int64)
        for each in (ties.degrees(on_tie), walks, diamonds, wedges.four_cycles(batch, ranks))
    )
    return _induced(degrees, corners // 2, walks.sum(1), cycles, diamonds.sum(1), cliques)


def _by_products(form: Form, parameters: Any, draws: Array) -> Array:
    def of_some(some: Array) -> Array:
        apart = ~jnp.eye(form.shape[0], dtype=bool)[None]
        tied = presences(form, "both", some) * apart
        # A clique is a triangle among the neighbours of each of its corners.
        around = tied[:, None] * tied[..., None] * tied[:, :, None]
        cliques = (around @ around * around).sum(3).astype(jnp.int64).sum((1, 2)) // 24
        shared, tied = (tied @ tied * apart).astype(jnp.int64), tied.astype(jnp.int64)
        degrees, pairs = tied.sum(2), shared * (shared - 1) // 2
        walks = (tied * (degrees[:, None] - 1) * (degrees[..., None] - 1)).sum((1, 2)) // 2
        cycles, diamonds = pairs.sum((1, 2)) // 4, (pairs * tied).sum((1, 2)) // 2
        return _induced(degrees, (shared * tied).sum(2) // 2, walks, cycles, diamonds, cliques)

    return in_batches(form, of_some, draws, form.area * form.shape[0])
