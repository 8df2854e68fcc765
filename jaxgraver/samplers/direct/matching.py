"""Match the stubs at random: counts with their degrees, where every cell is open and has no cap.

That is the conditional law of a complete two-way table, and of a multigraph with loops.
"""

import numpy as np
from numpy.random import Generator

from jaxgraver.data.table import Cells, Integers, Table
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.direct.one_margin import MOST_HYPERGEOMETRIC
from jaxgraver.samplers.forms import Counts
from jaxgraver.samplers.independent import Direct

_CELL, _UNIT = 70.0, 60.0  # nominal nanoseconds


def suits(table: Table, law: str) -> bool:
    complete = not (table.hollow or table.fixed.size or table.caps.size)
    free = complete and table.default_cap == np.inf and law == "conditional"
    return free and not table.constraints.extra and table.degrees.sum() < MOST_HYPERGEOMETRIC


def build(table: Table, wishes: Wishes) -> Direct:
    total, area = int(table.counts.values.sum()), table.shape[0] * table.shape[1]
    if _UNIT * total < _CELL * area:
        counts = Counts(table, total)
        return Direct(
            counts.form, _UNIT * total, lambda g, n: counts.records(n, *_units(table, g, n))
        )
    rows, columns = table.cell_order()

    def draw(generator: Generator, n: int) -> np.ndarray:
        degrees = np.tile(table.degrees, (n, 1))
        if not table.symmetric:
            return two_way(generator, *np.split(degrees, [table.shape[0]], 1)).reshape(n, -1)
        # A random half of the stubs is matched with the other half.
        half = drawn_from(generator, degrees, np.full(n, total))
        x = two_way(generator, half, degrees - half)
        return x[:, rows, columns] + x[:, columns, rows] * (rows != columns)[None]

    return Direct("counts", _CELL * area, draw)


def two_way(generator: Generator, rows: Integers, columns: Integers) -> np.ndarray:
    """`(n, rows, columns)` int32: a table for each of `n` pairs of margins, by Fisher's law."""
    if rows.shape[1] < columns.shape[1]:
        return two_way(generator, columns, rows).swapaxes(1, 2)
    tables = np.zeros((len(rows), columns.shape[1], rows.shape[1]), np.int32)
    spans = [(0, columns.shape[1], rows)]
    while spans:
        low, high, totals = spans.pop()
        if high - low == 1:
            tables[:, low] = totals
            continue
        middle = (low + high) // 2
        lower = drawn_from(generator, totals, columns[:, low:middle].sum(1))
        spans += [(low, middle, lower), (middle, high, totals - lower)]
    return tables.swapaxes(1, 2)


def drawn_from(generator: Generator, urns: Integers, sizes: Integers) -> Integers:
    """The multivariate hypergeometric law, for each row of `urns`, by halving the colours."""
    if (colours := urns.shape[1]) == 1:
        return sizes[:, None]
    if colours % 2:
        urns = np.pad(urns, ((0, 0), (0, 1)))
    first, second = urns[:, ::2], urns[:, 1::2]
    pairs = drawn_from(generator, first + second, sizes)
    drawn = np.empty(urns.shape, np.int64)
    drawn[:, ::2] = generator.hypergeometric(first, second, pairs)
    drawn[:, 1::2] = pairs - drawn[:, ::2]
    return drawn[:, :colours]


def _units(table: Table, generator: Generator, n: int) -> tuple[Integers, Cells]:
    stubs, (height, width) = np.repeat(np.arange(table.n_nodes), table.degrees), table.shape
    if table.symmetric:
        ends = np.split(generator.permuted(np.tile(stubs, (n, 1)), axis=1), 2, 1)
        rows, columns = np.minimum(*ends), np.maximum(*ends)
    else:
        rows, columns = np.split(stubs[None], 2, 1)
        columns = generator.permuted(np.tile(columns - height, (n, 1)), axis=1)
    keys = np.sort(rows * width + columns, 1)
    opens = np.flatnonzero(np.diff(keys, prepend=-1))
    counts = np.diff(opens, append=keys.size)
    return opens // max(keys.shape[1], 1), Cells(*np.divmod(keys.ravel()[opens], width), counts)
