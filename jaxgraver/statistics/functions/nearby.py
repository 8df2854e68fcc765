"""Counts like the data's, on which to try a function before there are any draws."""

import numpy as np

from jaxgraver.data.table import Cells, Table
from jaxgraver.statistics.functions.arguments import in_order

_ROUNDS = 8
_MOST_SWAPS = 256


def swapped(table: Table, seed: int) -> Cells:
    """The same degrees, some swaps away. Nothing else that the null model keeps is looked at."""
    random, counts = np.random.default_rng(seed), table.counts
    for _ in range(_ROUNDS):
        # Swaps that share a cell are all dropped, so a round takes few of the cells.
        n_swaps = min(counts.size // 2, 1 + counts.size // 12, _MOST_SWAPS)
        pairs = random.choice(counts.size, (2, n_swaps), replace=False)
        rows, columns = counts.rows[pairs], counts.columns[pairs]
        keys = table.keys(np.vstack([rows, rows]), np.vstack([columns, columns[::-1]]))
        cells = Cells.from_keys(keys, np.broadcast_to([[-1], [-1], [1], [1]], keys.shape))
        values = counts.lookup(cells.rows, cells.columns, 0) + cells.values
        _, place, uses = np.unique(keys, return_inverse=True, return_counts=True)
        allowed = (uses[place] == 1) & (values <= table.cap_at(cells.rows, cells.columns))
        allowed &= table.fixed.lookup(cells.rows, cells.columns, 0) == 0
        allowed &= ~(table.hollow & (cells.rows == cells.columns))
        made = np.broadcast_to(allowed.all(0), keys.shape)
        counts = counts.updated(cells._replace(values=values).where(made))
        counts = counts.where(counts.values > 0)
    return counts if table.weights is None else counts._replace(values=table.weights)


def shifted(table: Table, rows: bool, columns: bool) -> Cells:
    """The same network with each row, each column or both moved on by one place."""
    (i, j, values), (n, m) = table.values, table.shape
    return in_order(table, (i + rows) % n, (j + columns) % m, values)


def relabelled(table: Table, counts: Cells, seed: int) -> Cells:
    """The same network with its vertices in another order."""
    random = np.random.default_rng(seed)
    rows = random.permutation(table.shape[0])
    columns = random.permutation(table.shape[1]) if table.kind == "bipartite" else rows
    return in_order(table, rows[counts.rows], columns[counts.columns], counts.values)
