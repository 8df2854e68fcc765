"""Strata cut a table into parts, one for each pair of groups, that each keep their own degrees."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jaxgraver.data.constraints import Grouping
from jaxgraver.data.table import Cells, Integers, Table


class Part(NamedTuple):
    """An ordinary table, with the positions that its rows and columns have in the whole."""

    table: Table
    rows: Integers
    columns: Integers


def is_product(table: Table) -> bool:
    """Whether the fiber is the product of the fibers of the parts of one grouping."""
    return len(table.constraints.strata) == len(table.constraints.extra) == 1


def parts(table: Table, grouping: Grouping) -> Iterator[Part]:
    """The parts that are not empty. An undirected part between two groups is two-mode."""
    of_row, of_column = grouping.of[: table.shape[0]], grouping.of[table.column_offset :]

    def by_part(cells: Cells) -> Cells:
        rows, columns = cells.rows, cells.columns
        if table.symmetric:
            turned = of_row[rows] > of_column[columns]
            rows, columns = np.where(turned, columns, rows), np.where(turned, rows, columns)
        order = np.lexsort((columns, rows, of_column[columns], of_row[rows]))
        return Cells(rows, columns, cells.values).where(order)

    lists = [by_part(cells) for cells in (table.counts, table.caps, table.fixed)]
    keys = [of_row[cells.rows] * grouping.size + of_column[cells.columns] for cells in lists]
    for key in np.unique(keys[0]).tolist():
        a, b = divmod(key, grouping.size)
        rows, columns = np.flatnonzero(of_row == a), np.flatnonzero(of_column == b)
        inside = (
            cells.where(np.arange(*np.searchsorted(each, [key, key + 1])))
            for cells, each in zip(lists, keys, strict=True)
        )
        counts, caps, fixed = (
            Cells(rows.searchsorted(u), columns.searchsorted(v), values) for u, v, values in inside
        )
        kind, loops = (table.kind, table.loops) if a == b else ("bipartite", False)
        shape = len(rows), len(columns)
        yield Part(Table(kind, shape, counts, table.default_cap, caps, fixed, loops), rows, columns)
