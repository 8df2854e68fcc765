"""The rich-club curve (Zhou and Mondragon): how densely the best-connected vertices are tied.

A directed vertex's degree is its arcs in and out, as in the Brain Connectivity Toolbox.
"""

from functools import partial
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.runtime.arrays import Array, namespace
from jaxgraver.runtime.lazy_jax import jax, jnp
from jaxgraver.statistics.declaration import GRAPH, statistic
from jaxgraver.statistics.measure import Evaluator, Form, Measure, rounding
from jaxgraver.statistics.primitives import unions
from jaxgraver.statistics.primitives.batches import Batch, data_batch, edge_cost, host_measure
from jaxgraver.statistics.primitives.views import in_batches, matrices, only_gpu


def _n_clubs(network: Network) -> int:
    """There is a club above each degree that two or more of the data's vertices exceed."""
    degrees = unions.Union.of(data_batch(network).without_loops()).degrees()[0]
    return int(np.sort(degrees)[-2]) if len(degrees) > 1 else 0


def _has_a_club(network: Network) -> dict[str, Any]:
    if not _n_clubs(network):
        raise InputError("It needs at least one edge between two vertices.")
    return {}


@statistic(GRAPH, "hubs that are tied among themselves", _has_a_club, sparse=True, presence=True)
def rich_club(network: Network, form: Form) -> Measure:
    n_clubs, edges, n = _n_clubs(network), network.table.counts.size, form.shape[0]
    size = n + edges if form.layout == "edges" else form.area
    return host_measure(
        network,
        form,
        partial(_on_host, n_clubs),
        unions.entries(network, form),
        edge_cost(network, form) + 10 * edges + 10 * n + 20 * n_clubs,
        lambda observed: rounding(observed, 0),
        entries=range(n_clubs),
        **only_gpu(form, size, Evaluator(_wide, (form, n_clubs)), 6.0 * size),
    )


def _densities(form: Form, vertices: Array, edges: Array) -> Array:
    """From how many vertices, and how many edges' poorer ends, have each degree."""
    xp = namespace(vertices)
    members, inside = (
        xp.cumsum(each[:, :0:-1], 1, dtype=xp.float64)[:, ::-1] for each in (vertices, edges)
    )
    return inside * (2 if form.symmetric else 1) / xp.maximum(members * (members - 1), 1)


def _on_host(n_clubs: int, batch: Batch) -> Array:
    union = unions.Union.of(batch.without_loops())
    degrees = union.degrees()
    bins = (np.minimum(degrees, n_clubs) + np.arange(batch.size)[:, None] * (n_clubs + 1)).ravel()
    vertices, edges = (
        np.bincount(each, minlength=batch.size * (n_clubs + 1)).reshape(batch.size, -1)
        for each in (bins, np.minimum(bins[union.sources], bins[union.targets]))
    )
    return _densities(batch.form, vertices, edges)


def _wide(form: Form, n_clubs: int, parameters: Any, draws: Array) -> Array:
    n = form.shape[0]

    def histograms(rows: Array, columns: Array, tied: Array) -> tuple[Array, Array]:
        tied = (tied & (rows != columns)).astype(jnp.int32)
        degrees = jnp.minimum(jnp.bincount(rows, tied, length=n).at[columns].add(tied), n_clubs)
        poorer = jnp.minimum(degrees[rows], degrees[columns])
        count = partial(jnp.bincount, length=n_clubs + 1)
        return count(degrees), count(poorer, tied)

    def of_matrix(x: Array) -> tuple[Array, Array]:
        rows, columns = jnp.indices(form.shape, jnp.int32).reshape(2, -1)
        return histograms(rows, columns, (jnp.triu(x) if form.symmetric else x).ravel() > 0)

    def of_some(some: Array) -> Array:
        if form.layout == "edges":
            return _densities(form, *jax.vmap(lambda e: histograms(e[0], e[1], True))(some))
        return _densities(form, *jax.vmap(of_matrix)(matrices(form, some)))

    entries = n + draws.shape[2] if form.layout == "edges" else form.area
    return in_batches(form, of_some, draws, entries)
