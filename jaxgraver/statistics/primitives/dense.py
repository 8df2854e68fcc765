"""The views in NumPy of draws that are held as cells: counts, or packed with a chain to a bit."""

from functools import lru_cache
from typing import Any

import numpy as np

from jaxgraver.data.table import cell_positions
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.measure import Form
from jaxgraver.statistics.primitives.batch import OTHER, Batch, Side, cell_order, flat, turned, view
from jaxgraver.statistics.primitives.bits import pack, set_bits, widened
from jaxgraver.statistics.primitives.costs import Plan
from jaxgraver.statistics.primitives.edges import Edges

_positions = lru_cache(4)(cell_positions)


class DenseBatch(Batch):
    """It holds counts `(chains, cells)`."""

    def _like(self, form: Form, cells: Array) -> Batch:
        return DenseBatch(form, self.size, self.plan, cells)

    def _marks(self, side: Side) -> Array:
        return turned(self.form, _square(self.form, self.held != 0), side)

    def _listed(self) -> Edges:
        cells = np.ascontiguousarray(self.cells())
        filled = np.flatnonzero(cells != 0)
        chains = filled // cells.shape[1]
        ends = _ends(self.form, filled - chains * cells.shape[1])
        return Edges(self.form, self.size, self.plan, chains, *ends, cells.take(filled))

    def cells(self) -> Array:
        return self.held

    def matrices(self, dtype: Any) -> Array:
        return _square(self.form, self.held).astype(dtype, order="C")

    def present(self, side: Side, dtype: Any) -> Array:
        return self._marks(side).astype(dtype, order="C")

    @view
    def bit_rows(self, side: Side) -> Array:
        return pack(self._marks(side)).T

    @view
    def _totals(self, side: Side) -> Array:
        if self.form.oriented(side)[1] < 48 and ("bit_rows", side) not in self.made:
            return self.present(OTHER[side], np.uint8).sum(1, np.uint8).astype(np.int64)
        rows = self.bit_rows(side).T
        return set_bits(rows.reshape(-1, rows.shape[2])).reshape(self.size, -1).astype(np.int64)

    @view
    def _undirected(self, mutual: bool) -> Batch:
        form, marks = self.form.simple, self._marks("rows")
        return self._like(form, flat(form, marks & marks.mT if mutual else marks | marks.mT))


class OctetBatch(DenseBatch):
    """It holds bytes `(k, cells)`, and its chains are the bits of each row that `masks` select.

    Cells are rearranged while eight chains share a byte, and once for all the batches that take
    their bits from the same bytes, which have the results in `common`.
    """

    def __init__(self, form: Form, plan: Plan, octets: Array, masks: Array, common: dict) -> None:
        super().__init__(form, len(octets) * len(masks), plan, octets)
        self._masks, self._common = masks, common

    def _like(self, form: Form, cells: Array) -> Batch:
        return OctetBatch(form, self.plan, cells, self._masks, {})

    def _spread(self, octets: Array) -> Array:
        masks = self._masks.reshape(1, -1, *[1] * (octets.ndim - 1))
        return (octets[:, None] & masks).reshape(self.size, *octets.shape[1:]) != 0

    def _marks(self, side: Side, multiple: int = 1) -> Array:
        if (side, multiple) not in self._common:
            square = turned(self.form, _square(self.form, self.held), side)
            self._common[side, multiple] = widened(square, multiple)
        return self._common[side, multiple]

    def _listed(self) -> Edges:
        # In a sparse matrix most cells are empty in all the chains.
        if "filled" not in self._common:
            filled = np.flatnonzero(self.held.any(0))
            self._common["filled"] = self.held.take(filled, 1), _ends(self.form, filled)
        octets, ends = self._common["filled"]
        at = np.flatnonzero(self._spread(octets))
        lengths = np.diff(np.searchsorted(at, octets.shape[1] * np.arange(self.size + 1)))
        chains = np.repeat(np.arange(self.size), lengths)
        at -= chains * octets.shape[1]
        parts = ends[0].take(at), ends[1].take(at), np.ones(len(at), np.uint8)
        return Edges(self.form, self.size, self.plan, chains, *parts)

    def cells(self) -> Array:
        return self._spread(self.held).view(np.uint8)

    def matrices(self, dtype: Any) -> Array:
        return self.present("rows", dtype)

    def present(self, side: Side, dtype: Any) -> Array:
        return self._spread(self._marks(side)).view(np.uint8).astype(dtype, copy=False)

    @view
    def bit_rows(self, side: Side) -> Array:
        planes = np.stack([pack(self._marks(side, 64) & mask) for mask in self._masks], 1)
        return planes.reshape(self.size, *planes.shape[2:]).T


def _ends(form: Form, cells: Array) -> tuple[Array, Array]:
    if form.symmetric:
        rows, columns = cell_order(form.shape, True, form.loops)
        return rows.take(cells), columns.take(cells)
    rows = cells // form.shape[1]
    return rows, cells - rows * form.shape[1]


def _square(form: Form, cells: Array) -> Array:
    if not form.symmetric:
        return cells.reshape(len(cells), *form.shape)
    diagonal = np.zeros((len(cells), 1), cells.dtype)
    return np.concatenate([cells, diagonal], 1).take(_positions(form.shape, True, form.loops), 1)
