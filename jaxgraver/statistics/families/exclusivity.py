"""How a set of rows covers the columns, as mutated genes cover patients."""

from typing import Any, Literal

import numpy as np

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.runtime.arrays import Array, add_at, namespace, take
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import ANY, statistic
from jaxgraver.statistics.measure import Evaluator, Form, Measure
from jaxgraver.statistics.primitives.batches import over_batches
from jaxgraver.statistics.primitives.sums import array_measure
from jaxgraver.statistics.primitives.views import in_batches, matrices

PLACE = 5.4


def _set(network: Network, labels: Any = None, over: Any = "rows") -> options.Keywords:
    if labels is None:
        raise InputError(
            "It needs a set of rows. List them after a colon, as in 'exclusivity:A,B,C', or call "
            "the function of its name in jaxgraver.statistics."
        )
    keywords = options.side(network, over)
    chosen = options.members(network, labels, over, proper=False)
    if chosen.sum() < 2:
        raise InputError(f"It is given one of the {over}. Give two or more.")
    return keywords | {"labels": chosen}


@statistic(ANY, "rows of a set that seldom share a column", _set, sparse=True, presence=True)
def exclusivity(
    network: Network, form: Form, labels: Any, over: Literal["rows", "columns"] = "rows"
) -> Measure:
    """The number of columns that hold exactly one of these rows; or the other way round.

    `labels` is a list of labels, a boolean mask, or "attribute=value".
    """
    return _measure(network, form, labels, over, True)


@statistic(ANY, "rows of a set that together reach many columns", _set, sparse=True, presence=True)
def coverage(
    network: Network, form: Form, labels: Any, over: Literal["rows", "columns"] = "rows"
) -> Measure:
    """The number of columns that hold at least one of these rows; or the other way round.

    `labels` is a list of labels, a boolean mask, or "attribute=value".
    """
    return _measure(network, form, labels, over, False)


def _measure(network: Network, form: Form, chosen: Any, over: str, alone: bool) -> Measure:
    edges = np.array([network.table.counts[:2]])
    observed = _of_edges(form, over, alone, chosen, edges)[0]
    if form.layout == "edges":
        parameters = chosen
        evaluate = Evaluator(_of_edges, (form, over, alone))
        host_cost = cost = 2.0 * (edges.shape[2] * (1 + form.symmetric) + form.oriented(over)[1])
    else:
        positions = network.table.cell_positions()
        positions = np.ascontiguousarray((positions.T if over == "columns" else positions)[chosen])
        # The diagonal of an undirected graph with no loops holds no cell.
        parameters = np.minimum(positions, form.n_cells - 1), positions < form.n_cells
        evaluate = Evaluator(
            _of_cells, (form._replace(kind="bipartite", shape=positions.shape), alone)
        )
        host_cost, cost = 1.5 * positions.size, 1.0 * positions.size
    return array_measure(evaluate, parameters, observed, host_cost=host_cost, cost=cost)


def _count(alone: bool, hits: Array) -> Array:
    """From the set's presences in each column, `(chains, columns)`."""
    return (hits == 1 if alone else hits > 0).sum(1).astype(np.float64)


def _of_cells(part: Form, alone: bool, parameters: Any, draws: Array) -> Array:
    """Only the cells of the set are unpacked, as a matrix of their own."""
    positions, is_cell = parameters
    cells = take(draws, positions.ravel()) * is_cell.reshape(-1, 1)
    if namespace(draws) is np:
        return over_batches(
            part,
            lambda b: _count(alone, b.present("rows", np.int32).sum(1, np.int32)),
            part.area,
            cells,
        )
    return in_batches(
        part, lambda x: _count(alone, (matrices(part, x) > 0).sum(1)), cells, part.area
    )


def _of_edges(form: Form, over: str, alone: bool, chosen: Any, draws: Array) -> Array:
    xp, width = namespace(draws), form.oriented(over)[1]

    def of_batch(edges: Array) -> Array:
        rows, columns = edges[:, 0], edges[:, 1]
        sides = [(rows, columns), (columns, rows)][:: 1 if over == "rows" else -1]
        hits = xp.zeros((len(edges), width), np.int32)
        for turn, (own, other) in enumerate(sides[: 1 + form.symmetric]):
            counted = take(chosen, own) & (own != other) if turn else take(chosen, own)
            # NumPy gains by passing over the other edges, and a compiled program cannot.
            at = np.flatnonzero(counted) if xp is np else xp.arange(counted.size)
            chain, edge = xp.divmod(at, max(1, counted.shape[1]))
            hits = add_at(hits, (chain, other[chain, edge]), counted[chain, edge].astype(np.int32))
        return _count(alone, hits)

    return in_batches(form._replace(layout="edges"), of_batch, draws, draws.shape[2] + width)
