"""NumPy views of a batch of draws, whatever their layout."""

from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.table import cell_positions
from jaxgraver.statistics.measure import Form
from jaxgraver.statistics.primitives.keys import distinct

# "both" is for one-mode data: the graph with its directions ignored.
Side = Literal["rows", "columns", "both"]

_positions = lru_cache(4)(cell_positions)
_order = lru_cache(4)(Form.cell_order)


class Edges(NamedTuple):
    """The non-zero cells of a batch, chain after chain, each undirected edge once."""

    chains: NDArray[Any]
    rows: NDArray[Any]
    columns: NDArray[Any]
    counts: NDArray[Any]

    def where(self, keep: NDArray[np.bool_]) -> "Edges":
        kept = np.flatnonzero(keep)
        return Edges(*(part.take(kept) for part in self))


class Batch:
    """A few draws. Every view has the chains first, and must not be written to."""

    def __init__(self, form: Form, size: int) -> None:
        self.form, self.size = form, size

    def cells(self) -> NDArray[Any]:
        """Whole numbers `(chains, cells)`, in cell order."""
        raise NotImplementedError

    def edges(self) -> Edges:
        cells = self.cells()
        filled = np.flatnonzero(cells != 0)
        chains = filled // cells.shape[1]
        ends = _ends(self.form, filled - chains * cells.shape[1])
        return Edges(chains, *ends, cells.ravel().take(filled))

    def matrices(self, dtype: Any = np.float32) -> NDArray[Any]:
        """The counts, `(chains, rows, columns)`."""
        return _square(self.form, self.cells()).astype(dtype, order="C")

    def present(self, side: Side = "rows", dtype: Any = np.float32) -> NDArray[Any]:
        """0 and 1, with `side` along the second axis."""
        return _turned(self.form, _square(self.form, self.cells() != 0), side).astype(dtype)

    def bit_rows(self, side: Side = "rows") -> NDArray[np.uint64]:
        """`present(side)` as `(chains, rows, words)`: column `64 * w + b` is bit b of w."""
        return pack(self.present(side, bool))

    def ties(self, side: Side = "rows") -> Edges:
        """The cells above 0 of the matrix with `side` along its rows, in no order.

        An undirected edge is there both ways round. With "both", a mutual tie is there twice.
        """
        edges = self.edges()
        turned = edges._replace(rows=edges.columns, columns=edges.rows)
        if not self.form.symmetric and side != "both":
            return turned if side == "columns" else edges
        if self.form.loops:
            turned = turned.where(turned.rows != turned.columns)
        return Edges(*map(np.concatenate, zip(edges, turned, strict=True)))

    def totals(self, side: Side = "rows") -> NDArray[np.int64]:
        """`(chains, rows)`: the sums of `present(side)` along its rows."""
        return self.present(side, np.uint8).sum(2, dtype=np.int32).astype(np.int64)

    def among(self, side: Side, chosen: NDArray[np.bool_]) -> "Batch":
        """The chosen rows of `present(side)`, as two-mode data."""
        cells = self.present(side, np.uint8)[:, chosen].reshape(self.size, -1)
        return CellBatch(self._part(side, chosen), cells)

    def _part(self, side: Side, chosen: NDArray[np.bool_]) -> Form:
        shape = int(np.count_nonzero(chosen)), self.form.oriented(side)[1]
        return Form("bipartite", shape, self.form.layout)

    def simple(self) -> "Batch":
        """The undirected graph of one-mode data, with no loops. Its counts mean nothing."""
        if self.form.symmetric:
            return self.without_loops()
        form = self.form._replace(kind="undirected", loops=False)
        return CellBatch(form, _flat(form, self.present("both", np.uint8)))

    def listed(self) -> "Batch":
        """The same draws as edge lists, for work that reads the edges more than once."""
        return EdgeBatch(self.form, self.size, self.edges())

    def without_loops(self) -> "Batch":
        if not self.form.loops:
            return self
        edges = self.edges()
        form = self.form._replace(loops=False)
        return EdgeBatch(form, self.size, edges.where(edges.rows != edges.columns))

    def sparse(self, side: Side = "rows", dtype: Any = np.float32, counts: bool = False) -> Any:
        """One `scipy.sparse.csr_array` with `present(side)`, or the counts, down its diagonal."""
        from scipy.sparse import csr_array

        n, m = self.form.oriented(side)
        chains, rows, columns, values = self.ties(side)
        index = np.int32 if self.size * max(n, m) < 2**31 else np.int64
        at = (chains * n + rows).astype(index), (chains * m + columns).astype(index)
        matrix = csr_array((values.astype(dtype), at), (self.size * n, self.size * m))
        if not counts:
            matrix.data[:] = 1
        return matrix


class CellBatch(Batch):
    def __init__(self, form: Form, cells: NDArray[Any]) -> None:
        super().__init__(form, len(cells))
        self._cells = cells

    def cells(self) -> NDArray[Any]:
        return self._cells


class OctetBatch(Batch):
    """Some bits of each row of bytes. Cells are rearranged while eight chains share a byte."""

    def __init__(self, form: Form, octets: NDArray[np.uint8], bits: range, views: dict) -> None:
        super().__init__(form, len(octets) * len(bits))
        self._octets, self._bits, self._views = octets, bits, views
        self._masks = (1 << np.array(bits)).astype(np.uint8)

    def _masked(self, octets: NDArray[np.uint8]) -> NDArray[np.uint8]:
        masks = self._masks.reshape(1, -1, *[1] * (octets.ndim - 1))
        return (octets[:, None] & masks).reshape(self.size, *octets.shape[1:])

    def _side(self, side: Side, multiple: int) -> NDArray[np.uint8]:
        if (side, multiple) not in self._views:
            turned = _turned(self.form, _square(self.form, self._octets), side)
            self._views[side, multiple] = _widened(turned, multiple)
        return self._views[side, multiple]

    def cells(self) -> NDArray[Any]:
        return (self._masked(self._octets) != 0).view(np.uint8)

    def matrices(self, dtype: Any = np.float32) -> NDArray[Any]:
        return self.present("rows", dtype)

    def present(self, side: Side = "rows", dtype: Any = np.float32) -> NDArray[Any]:
        return (self._masked(self._side(side, 1)) != 0).view(np.uint8).astype(dtype, copy=False)

    def bit_rows(self, side: Side = "rows") -> NDArray[np.uint64]:
        octets = self._side(side, 64)
        planes = np.stack([pack(octets & mask) for mask in self._masks], 1)
        return planes.reshape(self.size, *planes.shape[2:])

    def edges(self) -> Edges:
        if len(self._octets) > 1:
            return super().edges()
        # In a sparse matrix most cells are empty in all eight chains.
        if "filled" not in self._views:
            filled = np.flatnonzero(self._octets != 0)
            self._views["filled"] = self._octets.take(filled, 1), _ends(self.form, filled)
        octets, ends = self._views["filled"]
        found = [np.flatnonzero(bits) for bits in self._masked(octets) != 0]
        chains, at = np.repeat(np.arange(self.size), list(map(len, found))), np.concatenate(found)
        return Edges(chains, ends[0].take(at), ends[1].take(at), np.ones(len(at), np.uint8))

    def among(self, side: Side, chosen: NDArray[np.bool_]) -> Batch:
        turned = _turned(self.form, _square(self.form, self._octets), side)
        octets = turned[:, chosen].reshape(len(turned), -1)
        return OctetBatch(self._part(side, chosen), octets, self._bits, {})

    def simple(self) -> Batch:
        if self.form.symmetric and not self.form.loops:
            return self
        form = self.form._replace(kind="undirected", loops=False)
        if "simple" not in self._views:
            self._views["simple"] = _flat(form, self._side("both", 1)), {}
        octets, views = self._views["simple"]
        return OctetBatch(form, octets, self._bits, views)


class EdgeBatch(Batch):
    def __init__(self, form: Form, size: int, edges: Edges) -> None:
        super().__init__(form, size)
        self._edges = edges

    def edges(self) -> Edges:
        return self._edges

    def totals(self, side: Side = "rows") -> NDArray[np.int64]:
        ties, n = self.ties(side), self.form.oriented(side)[0]
        return np.bincount(ties.chains * n + ties.rows, minlength=self.size * n).reshape(-1, n)

    def among(self, side: Side, chosen: NDArray[np.bool_]) -> Batch:
        ties = self.ties(side)
        ties = ties.where(chosen.take(ties.rows))
        ties = ties._replace(rows=(np.cumsum(chosen) - 1).take(ties.rows))
        return EdgeBatch(self._part(side, chosen), self.size, ties)

    def simple(self) -> Batch:
        if self.form.symmetric:
            return self.without_loops()
        chains, rows, columns, _ = self.without_loops().edges()
        shift, low, high = (
            self.form.shape[0].bit_length(),
            np.minimum(rows, columns),
            np.maximum(rows, columns),
        )
        keys = distinct((chains << shift | low) << shift | high, self.size << 2 * shift).astype(
            np.intp
        )
        mask, ones = (1 << shift) - 1, np.ones(len(keys), np.uint8)
        edges = Edges(keys >> 2 * shift, keys >> shift & mask, keys & mask, ones)
        return EdgeBatch(self.form._replace(kind="undirected", loops=False), self.size, edges)

    def _filled(self, side: Side, dtype: Any, counts: bool, multiple: int = 1) -> NDArray[Any]:
        n, m = self.form.oriented(side)
        m += -m % multiple
        (chains, *ends, values), filled = self._edges, np.zeros(self.size * n * m, dtype)
        first, turns = chains * (n * m), {"rows": [1], "columns": [-1], "both": [1, -1]}
        for turn in turns["both" if self.form.symmetric else side]:
            rows, columns = ends[::turn]
            filled[rows * m + first + columns] = values if counts else 1
        return filled.reshape(self.size, n, m)

    def cells(self) -> NDArray[Any]:
        return _flat(self.form, self.matrices(np.float64 if self.form.weighted else np.int32))

    def matrices(self, dtype: Any = np.float32) -> NDArray[Any]:
        return self._filled("rows", dtype, True)

    def present(self, side: Side = "rows", dtype: Any = np.float32) -> NDArray[Any]:
        return self._filled(side, dtype, False)

    def bit_rows(self, side: Side = "rows") -> NDArray[np.uint64]:
        return pack(self._filled(side, bool, False, 64))


def _ends(form: Form, cells: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    if form.symmetric:
        rows, columns = _order(form)
        return rows.take(cells), columns.take(cells)
    rows = cells // form.shape[1]
    return rows, cells - rows * form.shape[1]


def _square(form: Form, cells: NDArray[Any]) -> NDArray[Any]:
    if not form.symmetric:
        return cells.reshape(len(cells), *form.shape)
    diagonal = np.zeros((len(cells), 1), cells.dtype)
    return np.concatenate([cells, diagonal], 1).take(_positions(form.shape, True, form.loops), 1)


def _flat(form: Form, x: NDArray[Any]) -> NDArray[Any]:
    flat = x.reshape(len(x), -1)
    if not form.symmetric:
        return flat
    rows, columns = _order(form)
    return flat.take(rows * form.shape[1] + columns, 1)


def _turned(form: Form, x: NDArray[Any], side: Side) -> NDArray[Any]:
    if form.symmetric or side == "rows":
        return x
    return x.mT if side == "columns" else x | x.mT


def _widened(x: NDArray[Any], multiple: int) -> NDArray[Any]:
    """Contiguous, and with zeros up to a multiple along the last axis."""
    if x.shape[-1] % multiple == 0:
        return np.ascontiguousarray(x)
    wide = np.zeros((*x.shape[:-1], x.shape[-1] + -x.shape[-1] % multiple), x.dtype)
    wide[..., : x.shape[-1]] = x
    return wide


def pack(present: NDArray[Any]) -> NDArray[np.uint64]:
    """The last axis as words, with a bit set for each entry that is not 0."""
    wide = _widened(present, 64)
    words = np.packbits(wide.ravel(), bitorder="little").view("<u8")
    return words.reshape(*wide.shape[:-1], wide.shape[-1] // 64)
