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
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.batches import data_batch
from jaxgraver.statistics.primitives.edges import Edges
from jaxgraver.statistics.primitives.keys import histogram


def _degrees(graph: Batch) -> Array:
    return graph.totals("rows") + (0 if graph.form.symmetric else graph.totals("columns"))


def _n_clubs(network: Network) -> int:
    """There is a club above each degree that two or more vertices exceed.

    Where the degrees vary, the data's must not choose the entries, so all that can occur count.
    """
    table, null = network.table, network.table.constraints
    if null.keeps("degrees") or null.keeps("ties") or null.named("relabel"):
        degrees = _degrees(data_batch(network).without_loops())[0]
        return int(np.sort(degrees)[-2]) if len(degrees) > 1 else 0
    most = (table.shape[0] - 1) * (1 + network.directed)
    return min(most, int(table.counts.values.sum()) // 2 + 1) if null.keeps("total") else most


def _has_a_club(network: Network) -> dict[str, Any]:
    if not _n_clubs(network):
        raise InputError("It needs at least one edge between two vertices.")
    return {}


@statistic(GRAPH, "hubs that are tied among themselves", _has_a_club, **STRUCTURE)
def rich_club(network: Network, form: Form) -> Measure:
    n_clubs = _n_clubs(network)
    return define(
        network,
        form,
        _densities,
        options=(n_clubs,),
        tolerance=lambda value: rounding(value, 0),
        work=(20 * n_clubs, 20 * n_clubs),
        entries=range(n_clubs),
    )


def _densities(batch: Batch, n_clubs: int) -> Array:
    degrees, edges, poorer = _poorer_ends(batch, n_clubs)
    members = _above(histogram(degrees, n_clubs + 1))
    inside = _above(edges.tally(poorer, n_clubs + 1))
    return inside * (1 + batch.form.symmetric) / batch.xp.maximum(members * (members - 1), 1)


@statistic(
    GRAPH,
    "hubs that keep the strongest ties among themselves",
    lambda network: options.positive_weights(network) | _has_a_club(network),
    sparse=True,
    structural=True,
    suggest=options.if_valued,
)
def weighted_rich_club(network: Network, form: Form) -> Measure:
    n_clubs = _n_clubs(network)
    return define(
        network,
        form,
        _shares_of_weight,
        options=(n_clubs,),
        tolerance=rounding(1, network.table.counts.size),
        work=(20 * n_clubs, 20 * n_clubs),
        entries=range(n_clubs),
    )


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
    edges, degrees = graph.edges(), xp.minimum(_degrees(graph), n_clubs)
    return degrees, edges, xp.minimum(edges.at_rows(degrees), edges.at_columns(degrees))


def _above(by_degree: Array) -> Array:
    return by_degree[:, :0:-1].cumsum(1, dtype=np.float64)[:, ::-1]
