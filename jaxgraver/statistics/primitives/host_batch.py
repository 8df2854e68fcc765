"""The views of a batch in NumPy, for each way in which draws are held."""

from collections.abc import Hashable
from functools import lru_cache
from typing import Any

import numpy as np

from jaxgraver.data.table import cell_order, cell_positions
from jaxgraver.runtime.memory import require_memory
from jaxgraver.statistics.measure import Form
from jaxgraver.statistics.primitives.batch import OTHER, Batch, Cost, Plan, Side, view
from jaxgraver.statistics.primitives.bits import pack, set_bits, widened
from jaxgraver.statistics.primitives.host_edges import HostEdges, Numbers
from jaxgraver.statistics.primitives.keys import key_type

_positions, _order = lru_cache(4)(cell_positions), lru_cache(4)(cell_order)

_ALWAYS_FITS = 2**24

# For each view, from packed draws, from counts and from lists: its nominal nanoseconds for a cell
# and for a tie in NumPy, the same compiled, and its size for a cell.
_DENSE = (0.5, 0, 0.5, 0, 1), (1.5, 0, 1, 0, 1), (0.5, 8, 1, 6, 1)
_RATES = {
    "cells": _DENSE,
    "matrices": _DENSE,
    "present": _DENSE,
    "bit_rows": ((0.2, 0, 0.2, 0, 1 / 64), (2, 0, 1.5, 0, 1 / 4), (0.1, 5, 0.1, 12, 1 / 64)),
    "edges": ((0.15, 6, 0.1, 0, 1 / 16), (1.5, 8, 0.1, 0, 1 / 4), (0, 2, 0, 0, 0)),
    "n_ties": ((0.3, 0, 0.04, 0, 1 / 8), (0.5, 0, 0.5, 0, 1 / 4), (0, 1, 0, 1, 0)),
    "_totals": ((0.2, 0, 0.2, 0, 1 / 16), (1, 0, 1, 0, 1 / 4), (0, 3, 0, 12, 0)),
    "_without_loops": ((0.15, 12, 0.05, 0, 1 / 16), (1.5, 12, 1, 0, 1 / 4), (0, 7, 0, 1, 0)),
    "_undirected": ((0.2, 0, 0.05, 0, 1 / 64), (3, 0, 1, 0, 1 / 4), (0, 10, 0, 100, 0)),
}


class HostBatch(Batch):
    xp = np

    @view
    def edges(self) -> HostEdges:
        return HostEdges(self.form, self.size, self.plan, *self._listed())

    def _listed(self) -> tuple[Numbers, ...]:
        cells = np.ascontiguousarray(self.cells())
        filled = np.flatnonzero(cells != 0)
        chains = filled // cells.shape[1]
        return chains, *_ends(self.form, filled - chains * cells.shape[1]), cells.take(filled)

    def ties(self, side: Side) -> HostEdges:
        """The edges of the matrix with `side` along its rows: if undirected, both ways round."""
        edges = self.edges()
        if not self.form.symmetric:
            return edges.turned() if side == "columns" else edges
        parts = [np.stack(pair, 1).ravel() for pair in zip(edges.parts, edges.turned().parts)]  # noqa: B905
        ties = HostEdges(self.form, self.size, self.plan, *parts)
        if not self.form.loops:
            return ties
        return ties.where((ties.rows != ties.columns) | (np.arange(len(ties.rows)) % 2 == 0))

    def as_bits(self, mask: Numbers) -> Numbers:
        return pack(mask[None]).T

    def _of_edges(
        self, form: Form, edges: HostEdges, rows: Numbers, columns: Numbers
    ) -> "EdgeBatch":
        return EdgeBatch(form, self.size, self.plan, {}, edges.chains, rows, columns, edges.values)

    def costs(self, name: str) -> tuple[Cost, Cost]:
        form, ties = self.form, len(self._listed()[0]) / self.size
        *rates, size = _RATES[name][2 if form.listed else form.layout == "counts"]
        host, compiled = np.reshape(rates, (2, 2)) @ [form.area, ties]
        host += 6 * ties * (form.layout == "entries" and name == "edges")
        on_host = Cost(host, size * form.area + 3 * ties * bool(rates[1]))
        # Programs are shared by data of one shape, so only that may size a dense one's batches.
        dense = form.area * (1 if name == "edges" else min(1, 8 * size))
        return on_host, Cost(compiled, on_host.size if form.listed else dense)


class DenseBatch(HostBatch):
    """Views of an array `(k, cells)`, which `_spread` turns into values for each chain."""

    def __init__(self, form: Form, size: int, plan: Plan, known: dict, cells: Numbers) -> None:
        super().__init__(form, size, plan, known)
        self._cells = cells

    def _like(self, form: Form, cells: Numbers) -> "DenseBatch":
        return DenseBatch(form, self.size, self.plan, {}, cells)

    def _marks(self, side: Side) -> Numbers:
        return _turned(self.form, _square(self.form, self._cells != 0), side)

    def cells(self) -> Numbers:
        return self._cells

    def matrices(self, dtype: Any) -> Numbers:
        return _square(self.form, self._cells).astype(dtype, order="C")

    def present(self, side: Side, dtype: Any) -> Numbers:
        return self._marks(side).astype(dtype, order="C")

    @view
    def bit_rows(self, side: Side) -> Numbers:
        return pack(self._marks(side)).T

    def n_ties(self) -> Numbers:
        return np.count_nonzero(self.cells(), 1).astype(np.float64)

    @view
    def _totals(self, side: Side) -> Numbers:
        if self.form.oriented(side)[1] < 48 and ("bit_rows", side) not in self.made:
            return self.present(OTHER[side], np.uint8).sum(1, np.uint8).astype(np.int64)
        rows = self.bit_rows(side).T
        return set_bits(rows.reshape(-1, rows.shape[2])).reshape(self.size, -1).astype(np.int64)

    @view
    def _undirected(self, mutual: bool) -> Batch:
        form, marks = self.form._replace(kind="undirected", loops=False), self._marks("rows")
        return self._like(form, _flat(form, marks & marks.mT if mutual else marks | marks.mT))


class OctetBatch(DenseBatch):
    """Some bits of each row of bytes. Cells are rearranged while eight chains share a byte.

    The batches that take their bits from the same bytes have `common` views of those.
    """

    def __init__(
        self, form: Form, plan: Plan, known: dict, octets: Numbers, bits: range, common: dict
    ) -> None:
        super().__init__(form, len(octets) * len(bits), plan, known, octets)
        self._bits, self._masks = bits, (1 << np.array(bits)).astype(np.uint8)
        self._common: dict[Hashable, Any] = common

    def _like(self, form: Form, cells: Numbers) -> "OctetBatch":
        return OctetBatch(form, self.plan, {}, cells, self._bits, {})

    def _spread(self, octets: Numbers) -> Numbers:
        masks = self._masks.reshape(1, -1, *[1] * (octets.ndim - 1))
        return (octets[:, None] & masks).reshape(self.size, *octets.shape[1:]) != 0

    def _marks(self, side: Side, multiple: int = 1) -> Numbers:
        if (side, multiple) not in self._common:
            turned = _turned(self.form, _square(self.form, self._cells), side)
            self._common[side, multiple] = widened(turned, multiple)
        return self._common[side, multiple]

    def cells(self) -> Numbers:
        return self._spread(self._cells).view(np.uint8)

    def matrices(self, dtype: Any) -> Numbers:
        return self.present("rows", dtype)

    def present(self, side: Side, dtype: Any) -> Numbers:
        return self._spread(self._marks(side)).view(np.uint8).astype(dtype, copy=False)

    @view
    def bit_rows(self, side: Side) -> Numbers:
        planes = np.stack([pack(self._marks(side, 64) & mask) for mask in self._masks], 1)
        return planes.reshape(self.size, *planes.shape[2:]).T

    def _listed(self) -> tuple[Numbers, ...]:
        if len(self._cells) > 1:
            return super()._listed()
        # In a sparse matrix most cells are empty in all eight chains.
        if "filled" not in self._common:
            filled = np.flatnonzero(self._cells != 0)
            self._common["filled"] = self._cells.take(filled, 1), _ends(self.form, filled)
        octets, ends = self._common["filled"]
        found = [bits.nonzero()[0] for bits in self._spread(octets)]
        chains, at = np.repeat(np.arange(self.size), list(map(len, found))), np.concatenate(found)
        return chains, ends[0].take(at), ends[1].take(at), np.ones(len(at), np.uint8)


class EdgeBatch(HostBatch):
    """From the chain, row, column and value of each edge. The data's own batch is one."""

    def __init__(self, form: Form, size: int, plan: Plan, known: dict, *parts: Numbers) -> None:
        super().__init__(form, size, plan, known)
        self._parts = parts

    def _listed(self) -> tuple[Numbers, ...]:
        return self._parts

    def among(self, side: Side, chosen: Numbers) -> "EdgeBatch":
        """The chosen rows or columns, as the rows of two-mode data."""
        ties = self.ties(side)
        ties = ties.where(chosen.take(ties.rows))
        rows = (np.cumsum(chosen) - 1).take(ties.rows)
        return self._of_edges(self.form.part(side, int(chosen.sum())), ties, rows, ties.columns)

    @view
    def _undirected(self, mutual: bool) -> Batch:
        (chains, rows, columns, _), shift = self._parts, self.form.shape[0].bit_length()
        keys = (chains << shift | np.minimum(rows, columns)) << shift | np.maximum(rows, columns)
        keys = keys[rows != columns] if self.form.loops else keys
        keys = np.sort(keys.astype(key_type(self.size << 2 * shift)))
        again = np.zeros(len(keys), bool)
        np.equal(keys[1:], keys[:-1], again[1:])
        keys, mask = keys[again if mutual else ~again].astype(np.intp), (1 << shift) - 1
        parts = keys >> 2 * shift, keys >> shift & mask, keys & mask, np.ones(len(keys), np.uint8)
        form = self.form._replace(kind="undirected", loops=False)
        return EdgeBatch(form, self.size, self.plan, {}, *parts)

    def _filled(self, side: Side, dtype: Any, values: Any, multiple: int = 1) -> Numbers:
        n, m = self.form.oriented(side)
        if n * m > _ALWAYS_FITS:
            what = f"This statistic of a {n:,} x {m:,} matrix"
            require_memory(4 * np.dtype(dtype).itemsize * n * m, what, "Take a part of the data.")
        m += -m % multiple
        (chains, *ends, _), filled = self._parts, np.zeros(self.size * n * m, dtype)
        first, turns = chains * (n * m), {"rows": [1], "columns": [-1], "both": [1, -1]}
        for turn in turns["both" if self.form.symmetric else side]:
            rows, columns = ends[::turn]
            filled[rows * m + first + columns] = values
        return filled.reshape(self.size, n, m)

    @view
    def cells(self) -> Numbers:
        return _flat(self.form, self._filled("rows", self._parts[3].dtype, self._parts[3]))

    @view
    def matrices(self, dtype: Any) -> Numbers:
        return self._filled("rows", dtype, self._parts[3])

    @view
    def present(self, side: Side, dtype: Any) -> Numbers:
        return self._filled(side, dtype, 1)

    @view
    def bit_rows(self, side: Side) -> Numbers:
        return pack(self._filled(side, bool, True, 64)).T


def _ends(form: Form, cells: Numbers) -> tuple[Numbers, Numbers]:
    if form.symmetric:
        rows, columns = _order(form.shape, True, form.loops)
        return rows.take(cells), columns.take(cells)
    rows = cells // form.shape[1]
    return rows, cells - rows * form.shape[1]


def _square(form: Form, cells: Numbers) -> Numbers:
    if not form.symmetric:
        return cells.reshape(len(cells), *form.shape)
    diagonal = np.zeros((len(cells), 1), cells.dtype)
    return np.concatenate([cells, diagonal], 1).take(_positions(form.shape, True, form.loops), 1)


def _flat(form: Form, x: Numbers) -> Numbers:
    flat = x.reshape(len(x), -1)
    if not form.symmetric:
        return flat
    rows, columns = _order(form.shape, True, form.loops)
    return flat.take(rows * form.shape[1] + columns, 1)


def _turned(form: Form, x: Numbers, side: Side) -> Numbers:
    if form.symmetric or side == "rows":
        return x
    return x.mT if side == "columns" else x | x.mT
