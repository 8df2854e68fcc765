"""The four forms in which samplers hand over draws. `statistics.measure` describes them.

A *record* is one draw with the draws' axis first, as `Draws` keeps it: its counts in cell order,
its edges, or its entries.
"""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.table import Cells, Integers, Table, cell_keys

Form = Literal["packed", "counts", "edges", "entries"]
_CELLS_AN_ENTRY = 6  # an entry has the bytes of so many cells


def in_batches(form: Form, records: NDArray[Any], most: float) -> Iterator[NDArray[Any]]:
    """Records as statistics take them, about `most` at a time."""
    size = max(1, int(most))
    for some in np.split(records, range(size, len(records), size)):
        yield np.ascontiguousarray(some.T, np.int32) if form == "counts" else some


def cells_of(table: Table, record: NDArray[Any]) -> Cells:
    """The cells of one record that are not 0."""
    if record.ndim == 1:
        return Cells(*table.cell_order(), record).where(record != 0)
    values = record[2] if len(record) == 3 else np.ones(record.shape[1], np.int64)
    keys = cell_keys(*np.sort(record[:2], 0) if table.symmetric else record[:2])
    order = np.argsort(keys)
    return Cells.from_keys(keys, values).where(order[values[order] != 0])


def as_list(table: Table, records: NDArray[Any]) -> NDArray[Any]:
    """Any records as edges or entries. Those of 0/1 data must have equally many ties."""
    if records.ndim == 3:
        return records
    ends = np.array(table.cell_order(), np.int32)
    if not table.binary:
        return np.concatenate([np.tile(ends, (len(records), 1, 1)), records[:, None]], 1)
    cells = np.flatnonzero(np.ascontiguousarray(records, bool)) % records.shape[1]
    return ends.take(cells.reshape(len(records), -1), 1).swapaxes(0, 1)


def record_of(table: Table) -> NDArray[Any]:
    """The table itself."""
    if not table.valued:
        return np.array(table.counts[:2], np.int32)
    return np.array(table.values, np.float64)


def held_cells(table: Table) -> Cells:
    """The fixed cells that are not 0."""
    cells = table.values
    return cells.where(table.fixed.lookup(cells.rows, cells.columns, 0) > 0)


def listed(table: Table, rows: Integers, columns: Integers, values: NDArray[Any]) -> NDArray[Any]:
    """Records from arrays `(draws, slots)` of the cells that move, in the `listed_form`."""
    held, parts = held_cells(table), 2 + (listed_form(table) == "entries")
    shape = len(rows), parts, rows.shape[1] + held.size
    records = np.empty(shape, np.int32 if parts == 2 else np.float64)
    for k, (moved, still) in enumerate([*zip((rows, columns, values), held, strict=True)][:parts]):
        records[:, k, : rows.shape[1]], records[:, k, rows.shape[1] :] = moved, still[None]
    return records


def listed_form(table: Table) -> Form:
    return "entries" if table.valued else "edges"


class Counts:
    """Makes records of counts that fill at most `slots` cells: dense, unless that is wasteful."""

    def __init__(self, table: Table, slots: int) -> None:
        self._table, self._held = table, held_cells(table)
        self._slots = max(slots + self._held.size, 1)
        dense = table.n_pairs <= _CELLS_AN_ENTRY * self._slots
        self.form: Form = "counts" if dense else "entries"
        self._positions = table.cell_positions() if dense else None

    def records(self, n: int, draws: Integers, cells: Cells) -> NDArray[Any]:
        """Of `n` draws, from distinct cells in any order, and the draw that each belongs to."""
        table, held = self._table, self._held
        if self._positions is not None:
            size = table.n_pairs if table.symmetric else self._positions.size
            dense = np.zeros((n, size), np.int32)
            dense[draws, self._positions[cells.rows, cells.columns]] = cells.values
            dense[:, self._positions[held.rows, held.columns]] = held.values[None]
            return dense
        order, sizes = np.argsort(draws, stable=True), np.bincount(draws, minlength=n)
        slots = held.size + np.arange(len(draws)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        entries = np.zeros((n, 3, self._slots))
        entries[:, :, : held.size] = np.array(held)[None]
        entries[draws[order], :, slots] = np.transpose(cells.where(order))
        return entries
