"""The quantities that a narrower null model holds fixed."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.table import Integers, Table


def mutual_degrees(table: Table) -> Integers:
    """Each vertex's number of mutual ties in a directed table."""
    rows, columns, _ = table.counts
    mutual = (table.counts.lookup(columns, rows, 0) > 0) & (rows != columns)
    return np.bincount(rows[mutual], minlength=table.shape[0])


def fixes_sum(table: Table, of_rows: NDArray[Any], of_columns: NDArray[Any]) -> bool:
    """Whether blocks or strata fix each sum of `count * f(value of row, value of column)`.

    `f` is any function, symmetric if the table is. True is a proof.
    """
    ends = (slice(table.shape[0]), of_rows), (slice(table.column_offset, None), of_columns)

    def settles(groups: Integers, side: slice, values: NDArray[Any]) -> bool:
        linked = table.degrees[side] > 0
        values, groups = np.asarray(values)[linked], groups[side][linked]
        _, first, group = np.unique(groups, return_index=True, return_inverse=True)
        return bool(np.array_equal(values, values[first][group]))

    kept = (all, table.constraints.blocks), (any, table.constraints.strata)
    return any(need(settles(g.of, *end) for end in ends) for need, each in kept for g in each)
