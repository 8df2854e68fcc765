"""Blüthgen's d': how far each species departs from using its partners by their availability.

For a row with counts x, take F = sum of x log(x / column total). The divergence d is F / (row
total) above its greatest value, so d' = (d - d_min) / (d_max - d_min) = 1 - F / F_min.
"""

from typing import Any, Literal

import numpy as np

from jaxgraver.data import Network
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import MATRIX, Need, statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.batch import OTHER, Batch, Side
from jaxgraver.statistics.primitives.batches import data_batch

PLACE = 5.3

_WEB = Need(
    "two-mode whole counts or presences, in at least two rows and two columns",
    lambda network: network.bipartite and MATRIX.met(network) and not network.weighted,
)


@statistic(_WEB, "which species are specialists", options.side, sparse=True)
def d_prime(network: Network, form: Form, over: Literal["rows", "columns"] = "rows") -> Measure:
    """The specialisation of each row, or of each column, as by `dfun` in R's bipartite."""
    totals, others = (data_batch(network).strengths(side)[0] for side in (over, OTHER[over]))
    least, kept = _least(totals, others), network.table.constraints.keeps("degrees")
    size = totals * np.log(2 + totals.sum()) / np.where(least < 0, -least, 1)
    return define(
        network,
        form,
        _d_prime,
        np.where(least < 0, 0, np.nan)[None],
        *([(least[None], others[None])] if kept else []),
        options=(over,),
        tolerance=rounding(size, len(others)),
        work=(0 if kept else len(set(totals)) * (30_000 + 100 * len(others)), 0),
        compiles=kept,
        entries=list(network.row_labels if over == "rows" else network.column_labels),
    )


def _d_prime(batch: Batch, over: Side, untested: Array, kept: Any = None) -> Array:
    """It is 0 in a draw that leaves the row empty, or with no choice of partners."""
    xp, edges = batch.xp, batch.edges() if over == "rows" else batch.edges().turned()
    if kept is None:
        others = batch.strengths(OTHER[over])
        kept = np.array(list(map(_least, batch.strengths(over), others))), others
    least, others = kept
    terms = _terms(xp, edges.values.astype(np.float64), edges.at_columns(others))
    found = edges.tally(edges.rows, least.shape[1], terms)
    return xp.where(found > least, 1 - found / xp.where(least < 0, least, -1), 0) + untested


def _terms(xp: Any, x: Array, totals: Array) -> Array:
    return x * xp.log(xp.maximum(x, 1) / xp.maximum(totals, 1))


def _least(totals: Array, others: Array) -> Array:
    """F_min for each total: the expected counts rounded down, and then the cheapest units."""
    others = others[others > 0]
    shares, least = others / others.sum(), np.zeros(len(totals))
    # Rounding down leaves out about half a unit for each partner, which bounds what any can gain.
    room = np.ceil(shares * len(others) / 2).astype(int) + 2
    partners = np.repeat(np.arange(len(others)), room)
    steps, limits = np.arange(len(partners)) - (np.cumsum(room) - room)[partners], others[partners]
    for total in set(totals[totals > 0]):
        even = np.floor(shares * total)
        x, left = even[partners] + steps, int(total - even.sum())
        cheapest = np.argsort(_terms(np, x + 1, limits) - _terms(np, x, limits))[:left]
        np.add.at(even, partners[cheapest], 1)
        least[totals == total] = _terms(np, even, others).sum()
    return least
