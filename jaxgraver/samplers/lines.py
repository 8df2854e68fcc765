"""The cells that can change, numbered line by line without being listed."""

import numpy as np

from jaxgraver.data.table import Cells, Integers, Table

MARGINS = {"total": "", "rows": "rows", "columns": "columns"}  # the lines whose totals each keeps


class Lines:
    """A line is a row, a column, or with `by=""` the whole table.

    Attributes:
        starts: the number of each line's first open cell, and last the number of open cells.
        special: the open cells whose cap is listed, as their numbers and their caps.
    """

    def __init__(self, table: Table, by: str) -> None:
        self._turned, self._by, free = by == "columns", by, table.without_fixed()
        n, m = table.shape[:: -1 if self._turned else 1]
        # Each row has a span of columns, and all that is closed within it is listed.
        self._first = (np.arange(n) + table.hollow) * table.symmetric
        self._spans = np.append(0, np.cumsum(m - self._first))
        places = self._place(free.caps.rows, free.caps.columns)
        is_open = free.caps.values > 0
        self._open = None if free.default_cap else np.sort(places[is_open])
        diagonal = np.arange(n * (table.hollow and not table.symmetric))
        self._closed = np.union1d(places[~is_open], self._place(diagonal, diagonal))
        self._gaps = self._closed - np.arange(len(self._closed))
        self.starts = self._number(self._spans if by else self._spans[[0, -1]])
        order = np.argsort(places[is_open])
        self.special = self._number(places[is_open][order]), free.caps.values[is_open][order]

    def _place(self, rows: Integers, columns: Integers) -> Integers:
        rows, columns = (columns, rows) if self._turned else (rows, columns)
        return self._spans[rows] + columns - self._first[rows]

    def _number(self, places: Integers) -> Integers:
        """How many open cells come before each place."""
        if self._open is not None:
            return np.searchsorted(self._open, places)
        return places - np.searchsorted(self._closed, places)

    def numbers(self, rows: Integers, columns: Integers) -> Integers:
        return self._number(self._place(rows, columns))

    def line_of(self, cells: Cells) -> Integers:
        return {"": 0 * cells.rows, "rows": cells.rows, "columns": cells.columns}[self._by]

    def cells(self, numbers: Integers) -> tuple[Integers, Integers]:
        if self.starts[-1] < numbers.size:  # looking each up is quicker than searching for it
            rows, columns = self.cells(np.arange(self.starts[-1]))
            return rows[numbers], columns[numbers]
        if self._open is not None:
            places = self._open[numbers]
        else:
            places = numbers + np.searchsorted(self._gaps, numbers, "right")
        rows = np.searchsorted(self._spans, places, "right") - 1
        columns = places - self._spans[rows] + self._first[rows]
        return (columns, rows) if self._turned else (rows, columns)


def open_caps(table: Table) -> set[float]:
    """The caps that the cells which can change have."""
    free = table.without_fixed()
    default = [free.default_cap] * (free.caps.size < free.n_pairs)
    return {*np.unique(free.caps.values).tolist(), *default} - {0}


def shuffled_within(generator: np.random.Generator, lines: Integers, n: int) -> Integers:
    """`(n, slots)`: random orders of the slots that sort `lines`, which is one row or n."""
    if not lines.any():
        order = np.tile(np.arange(lines.shape[-1]), (n, 1))
        return generator.permuted(order, axis=1, out=order)
    # Sorting is several times quicker than finding the order, so each key carries its slot.
    # Keys tie too seldom to show only if enough of their bits are left to chance.
    slots = lines.shape[-1]
    low, high = slots.bit_length(), int(lines.max()).bit_length()
    if 63 - low - high < low + 20:
        return np.lexsort((generator.random((n, slots)), np.broadcast_to(lines, (n, slots))))
    keys = generator.integers(1 << 63 - low - high, size=(n, slots))
    keys = np.atleast_2d(lines) << 63 - high | keys << low | np.arange(slots)[None]
    return np.sort(keys, 1) & (1 << low) - 1
