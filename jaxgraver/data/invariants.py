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
    n_rows, offset = table.shape[0], table.column_offset
    linked = table.degrees > 0

    def settled(groups: Integers) -> tuple[bool, bool]:
        return (
            _determines(groups[:n_rows], of_rows, linked[:n_rows]),
            _determines(groups[offset:], of_columns, linked[offset:]),
        )

    blocks, strata = table.constraints.blocks, table.constraints.strata
    return any(all(settled(g.of)) for g in blocks) or any(any(settled(g.of)) for g in strata)


def _determines(groups: Integers, values: NDArray[Any], among: NDArray[np.bool_]) -> bool:
    groups, values = groups[among], np.asarray(values)[among]
    _, first, group = np.unique(groups, return_index=True, return_inverse=True)
    return bool(np.array_equal(values, values[first][group]))
