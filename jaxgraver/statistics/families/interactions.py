"""Nestedness and specialisation of counts, such as the visits of pollinators to plants."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.runtime.arrays import add_at
from jaxgraver.statistics.declaration import Need, statistic
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.formulas import formula_measure
from jaxgraver.statistics.primitives.views import fits_gpu

PLACE = 5.2

COUNTS = Need(
    "counts, not only 0 and 1, in at least two rows and two columns",
    lambda network: not network.table.binary and min(network.shape) > 1,
)
TWO_MODE_COUNTS = Need(
    f"two-mode {COUNTS.words}", lambda network: network.bipartite and COUNTS.met(network)
)


@statistic(COUNTS, "nestedness of counts: poorer rows and columns have smaller ones")
def weighted_nodf(network: Network, form: Form) -> Measure:
    (n, m), degrees = form.shape, network.table.degrees
    filled = int(min(degrees[:n].sum(), form.area, 3 * network.table.counts.size))
    work = form.area * (n + m)
    # A compiled program cannot pass over the empty cells, so only a GPU gains by it.
    compiled = form.gpu and fits_gpu(work)
    return formula_measure(
        network,
        form,
        _weighted_nodf,
        (),
        dtype=np.min_scalar_type(max(n, m, degrees.max())),
        size=work if compiled else max(form.area, filled * max(n, m) // 8),
        host_cost=4.0 * form.area + filled * (100 + 0.5 * (n + m)),
        cost=1.0 * work if compiled else None,
        tolerance=rounding(100, form.area),
    )


def _weighted_nodf(xp: Any, x: Any, _: Any) -> Any:
    (_, n, m), present = x.shape, x > 0
    cells = np.flatnonzero(present) if xp is np else xp.arange(x.size)
    chain, row, column = cells // (n * m), cells // m % n, cells % m
    counts, shares = x.ravel()[cells], 0
    for lines, own, other, axis in ((x.mT.copy(), row, column, 2), (x, column, row, 1)):
        # A cell scores for each fuller row that has more in its column; then the other way round.
        fills = present.sum(axis, dtype=x.dtype)
        fill = fills[chain, own]
        above = (lines[chain, other] > counts[:, None]) & (fills[chain] > fill[:, None])
        shares = shares + above.view(np.uint8).sum(1, dtype=x.dtype) / xp.maximum(fill, 1).astype(
            float
        )
    sums = add_at(xp.zeros(len(x)), chain, shares * (counts > 0))
    return sums * (200 / (n * (n - 1) + m * (m - 1)))


@statistic(TWO_MODE_COUNTS, "specialisation: partners that keep to each other")
def h2(network: Network, form: Form) -> Measure:
    rows, columns = np.split(network.table.degrees, [form.shape[0]])
    # The entropy is log(total) less this sum over the total, and both cancel from H2'.
    even, uneven = (_x_log_x(np, table(rows, columns)) for table in (_most_even, _least_even))
    error = rounding(uneven, form.area)
    span = uneven - even if uneven - even > error else 1.0
    return formula_measure(
        network,
        form,
        _specialisation,
        np.array([even, span]),
        dtype=np.float64,
        size=form.area,
        host_cost=4.0 * form.area,
        cost=6.0 * form.area,
        tolerance=error / span,
    )


def _x_log_x(xp: Any, x: Any) -> Any:
    return (x * xp.log(xp.maximum(x, 1))).sum((-2, -1))


def _specialisation(xp: Any, x: Any, bounds: Any) -> Any:
    return xp.clip((_x_log_x(xp, x) - bounds[0]) / bounds[1], 0, 1)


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
