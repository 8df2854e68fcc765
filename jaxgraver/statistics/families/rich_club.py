"""The rich-club curve (Zhou and Mondragon): how densely the best-connected vertices are tied.

A directed vertex's degree is its arcs in and out, as in the Brain Connectivity Toolbox.
"""

from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import GRAPH, STRUCTURE, statistic
from jaxgraver.statistics.defining import Definition, define
from jaxgraver.statistics.measure import Form, Measure
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.batches import data_batch
from jaxgraver.statistics.primitives.edges import Edges
from jaxgraver.statistics.primitives.keys import histogram


def _n_clubs(network: Network) -> int:
    """There is a club above each degree that two or more vertices exceed.

    Where the degrees vary, the data's must not choose the entries, so all that can occur count.
    """
    table, null = network.table, network.table.constraints
    if null.keeps("degrees") or null.keeps("ties") or null.named("relabel"):
        degrees = data_batch(network).without_loops().degrees()[0]
        return int(np.sort(degrees)[-2]) if len(degrees) > 1 else 0
    most = (table.shape[0] - 1) * (1 + network.directed)
    return min(most, int(table.counts.values.sum()) // 2 + 1) if null.keeps("total") else most


def _has_a_club(network: Network) -> dict[str, Any]:
    if not _n_clubs(network):
        raise InputError("It needs at least one edge between two vertices.")
    return {}


def _curve(network: Network, form: Form, definition: Definition) -> Measure:
    n = _n_clubs(network)
    settings: options.Keywords = {"rounded": True, "work": (20 * n, 20 * n), "entries": range(n)}
    return define(network, form, definition, options=(n,), **settings)


@statistic(GRAPH, "hubs that are tied among themselves", _has_a_club, **STRUCTURE)
def rich_club(network: Network, form: Form) -> Measure:
    return _curve(network, form, _densities)


def _densities(batch: Batch, n_clubs: int) -> Array:
    degrees, edges, poorer = _poorer_ends(batch, n_clubs)
    members = _above(histogram(degrees, n_clubs + 1))
    inside = _above(edges.tally(poorer, n_clubs + 1))
    return inside * (1 + batch.form.symmetric) / batch.xp.maximum(members * (members - 1), 1)


@statistic(
    GRAPH,
    "hubs that keep the strongest ties among themselves",
    **options.WEIGHTED | {"resolve": lambda x: options.positive_weights(x) | _has_a_club(x)},
)
def weighted_rich_club(network: Network, form: Form) -> Measure:
    return _curve(network, form, _shares_of_weight)


def _shares_of_weight(batch: Batch, n_clubs: int) -> Array:
    """Opsahl and others (2008): a club's weight, over that of as many of the strongest ties."""
    (_, edges, poorer), xp = _poorer_ends(batch, n_clubs), batch.xp
    inside = _above(edges.tally(poorer, n_clubs + 1)).astype(int)
    weight = _above(edges.tally(poorer, n_clubs + 1, edges.values))
    most = xp.take_along_axis(xp.cumsum(edges.descending(), 1), xp.maximum(inside - 1, 0), 1)
    return weight / xp.where(inside > 0, most, np.nan)


def _poorer_ends(batch: Batch, n_clubs: int) -> tuple[Array, Edges, Array]:
    """The degrees, the edges, and the lesser degree at each edge's ends."""
    graph, xp = batch.without_loops(), batch.xp
    edges, degrees = graph.edges(), xp.minimum(graph.degrees(), n_clubs)
    return degrees, edges, xp.minimum(edges.at_rows(degrees), edges.at_columns(degrees))


def _above(by_degree: Array) -> Array:
    return by_degree[:, :0:-1].cumsum(1, dtype=np.float64)[:, ::-1]
