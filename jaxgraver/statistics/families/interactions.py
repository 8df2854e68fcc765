"""Nestedness and specialisation of counts, such as the visits of pollinators to plants."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.runtime import stopping
from jaxgraver.runtime.arrays import Array, add_at
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import MATRIX, Need, statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.batch import OTHER, Batch, Side
from jaxgraver.statistics.primitives.batches import data_batch

VALUES = Need(
    "weights or counts, not only 0 and 1, in at least two rows and two columns",
    lambda network: MATRIX.met(network) and (network.weighted or not network.table.binary),
)
TWO_MODE_COUNTS = Need(
    "two-mode whole counts, not only 0 and 1, in at least two rows and two columns",
    lambda network: network.bipartite and MATRIX.met(network) and not network.table.binary,
)
_WEB = Need(
    "two-mode whole counts or presences, in at least two rows and two columns",
    lambda network: network.bipartite and MATRIX.met(network) and not network.weighted,
)
# Past this share of the total, about 1 / e, a fuller cell adds less entropy.
_DOMINANT = 0.3679


@statistic(
    VALUES,
    "nestedness of counts: poorer rows and columns have smaller ones",
    options.require_positive,
    structural=True,
)
def weighted_nodf(network: Network, form: Form) -> Measure:
    (n, m), counts = form.shape, network.table.counts
    filled = int(min(counts.values.sum() * (1 + form.symmetric), form.area, 3 * counts.size))
    # A compiled program cannot pass over the empty cells, so only a GPU gains by it.
    work = 4.0 * form.area + filled * (100 + 0.5 * (n + m)), form.area * (n + m)
    size = work[1] if form.gpu else filled * max(n, m) // 8
    tolerance = rounding(100, form.area)
    return define(network, form, _weighted_nodf, tolerance=tolerance, work=work, size=size)


def _weighted_nodf(batch: Batch) -> Array:
    xp, (n, m), x = (
        batch.xp,
        batch.form.shape,
        batch.matrices(float if batch.form.weighted else int),
    )
    if xp is np and not batch.form.weighted:
        x = x.astype(np.min_scalar_type(x.max()))
    present, small = x > 0, np.min_scalar_type(max(n, m))
    cells = np.flatnonzero(present) if xp is np else xp.arange(x.size)
    chain, row, column = cells // (n * m), cells // m % n, cells % m
    values, shares = x.ravel()[cells], 0
    for lines, own, other, axis in ((x.mT.copy(), row, column, 2), (x, column, row, 1)):
        # A cell scores for each fuller row that has more in its column; then the other way round.
        fills = present.sum(axis, dtype=small)
        fill = fills[chain, own]
        above = (lines[chain, other] > values[:, None]) & (fills[chain] > fill[:, None])
        shares += above.view(np.uint8).sum(1, dtype=small) / xp.maximum(fill, 1).astype(float)
    sums = add_at(xp.zeros(len(x)), chain, shares * (values > 0))
    return sums * (200 / (n * (n - 1) + m * (m - 1)))


@statistic(TWO_MODE_COUNTS, "specialisation: partners that keep to each other", structural=True)
def h2(network: Network, form: Form) -> Measure:
    bounds = _bounds(*np.split(network.table.degrees, [form.shape[0]]))
    error = rounding(bounds.sum(), form.area) / bounds[1]
    if network.table.constraints.keeps("degrees"):
        work = 2.0 * form.area, 6.0 * form.area
        return define(network, form, _between, bounds[None], tolerance=error, work=work)
    work = (50_000 + 10_000 * sum(form.shape) + 100 * form.area,) * 2
    return define(network, form, _h2, tolerance=error, work=work, compiles=False)


def _h2(batch: Batch) -> Array:
    sides = (batch.strengths(side).astype(np.int64) for side in ("rows", "columns"))
    return _between(batch, np.array(list(map(_bounds, *sides))))


def _between(batch: Batch, bounds: Array) -> Array:
    """The entropy is log(total) less the sum of x log x over the total, and both cancel."""
    xp, edges = batch.xp, batch.edges()
    found = edges.sum(_x_log_x(xp, edges.values))
    return xp.clip((found - bounds[:, 0]) / bounds[:, 1], 0, 1)


def _x_log_x(xp: Any, x: Array) -> Array:
    return x * xp.log(xp.maximum(x, 1).astype(np.float64))


def _bounds(rows: NDArray[np.int64], columns: NDArray[np.int64]) -> Array:
    """The least sum of x log x that is found for these totals, and the span up to the greatest."""
    stopping.check()
    table = _most_even(rows, columns)
    even, uneven = (_x_log_x(np, x).sum() for x in (table, _least_even(rows, columns)))
    if rows.max() * float(columns.max()) > _DOMINANT * float(rows.sum()) ** 2:
        even = min(even, _x_log_x(np, _exchanged(table)).sum())
    return np.array([even, uneven - even if uneven - even > rounding(uneven, table.size) else 1])


def _exchanged(table: NDArray[np.int64]) -> NDArray[np.int64]:
    """As in H2fun, one swap takes a unit from the cell that is most above its expectation."""
    x, excess = table.copy(), table - np.outer(table.sum(1), table.sum(0) / table.sum())
    j, i = divmod(int(np.where(excess == excess.max(), x, -1).T.argmax()), len(x))
    if excess[i].min() <= excess[:, j].min():
        column = excess[i].argmin()
        row = excess[:, column].argmax()
    else:
        row = excess[:, j].argmin()
        column = excess[row].argmax()
    np.add.at(x, ([i, row, i, row], [j, column, column, j]), [-1, -1, 1, 1])
    return x if x.min() >= 0 else table


def _most_even(rows: NDArray[np.int64], columns: NDArray[np.int64]) -> NDArray[np.int64]:
    """The expected table rounded down, with the units left over put where they add most entropy."""
    table, remainders = np.divmod(np.outer(rows, columns), max(rows.sum(), 1))
    rows, columns = rows - table.sum(1), columns - table.sum(0)
    while rows.any():
        room = np.outer(rows > 0, columns > 0)
        i, j = np.nonzero(room & (table == table[room].min()))
        order = np.argsort(-remainders[i, j], kind="stable")
        for row, column in zip(i[order].tolist(), j[order].tolist(), strict=True):
            if rows[row] and columns[column]:
                table[row, column] += 1
                remainders[row, column] = -1
                rows[row] -= 1
                columns[column] -= 1
    return table


def _least_even(rows: NDArray[np.int64], columns: NDArray[np.int64]) -> NDArray[np.int64]:
    """Again and again, the row and the column with the most left share all that they can."""
    rows, columns = rows.copy(), columns.copy()
    table = np.zeros((len(rows), len(columns)), np.int64)
    while rows.any():
        row, column = rows.argmax(), columns.argmax()
        table[row, column] = units = min(rows[row], columns[column])
        rows[row] -= units
        columns[column] -= units
    return table


@statistic(_WEB, "which species are specialists", options.side, sparse=True)
def d_prime(network: Network, form: Form, over: Literal["rows", "columns"] = "rows") -> Measure:
    """The specialisation of each row, or of each column, as by `dfun` in R's bipartite."""
    totals, others = (data_batch(network).strengths(side)[0] for side in (over, OTHER[over]))
    least, kept = _least_divergent(totals, others), network.table.constraints.keeps("degrees")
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
    """For F, a row's sum of x log(x / column total), Blüthgen's d' comes to 1 - F / F_min.

    It is 0 in a draw that leaves the row empty, or with no choice of partners.
    """
    xp, edges = batch.xp, batch.edges() if over == "rows" else batch.edges().turned()
    if kept is None:
        others = batch.strengths(OTHER[over])
        kept = np.array(list(map(_least_divergent, batch.strengths(over), others))), others
    least, others = kept
    terms = _x_log_share(xp, edges.values.astype(np.float64), edges.at_columns(others))
    found = edges.tally(edges.rows, least.shape[1], terms)
    return xp.where(found > least, 1 - found / xp.where(least < 0, least, -1), 0) + untested


def _x_log_share(xp: Any, x: Array, totals: Array) -> Array:
    return x * xp.log(xp.maximum(x, 1) / xp.maximum(totals, 1))


def _least_divergent(totals: Array, others: Array) -> Array:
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
        cheapest = np.argsort(_x_log_share(np, x + 1, limits) - _x_log_share(np, x, limits))[:left]
        np.add.at(even, partners[cheapest], 1)
        least[totals == total] = _x_log_share(np, even, others).sum()
    return least
