"""Nestedness and specialisation of counts, such as the visits of pollinators to plants."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.runtime import stopping
from jaxgraver.runtime.arrays import Array, add_at
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import MATRIX, Need, statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.batch import Batch

PLACE = 5.2

VALUES = Need(
    "weights or counts, not only 0 and 1, in at least two rows and two columns",
    lambda network: MATRIX.met(network) and (network.weighted or not network.table.binary),
)
TWO_MODE_COUNTS = Need(
    "two-mode whole counts, not only 0 and 1, in at least two rows and two columns",
    lambda network: network.bipartite and MATRIX.met(network) and not network.table.binary,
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
