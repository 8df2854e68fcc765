"""Compiled views of one group's draws, with the chains last inside, where a CPU vectorises."""

from typing import Any, Self

from jaxgraver.runtime.arrays import Array, stored, take
from jaxgraver.runtime.lazy_jax import jnp, lax
from jaxgraver.statistics.measure import Form
from jaxgraver.statistics.primitives import bits
from jaxgraver.statistics.primitives.batch import Batch, Edges, Plan, Side, view
from jaxgraver.statistics.primitives.bits import lanes, padded
from jaxgraver.statistics.primitives.keys import edge_keys


class CompiledEdges(Edges):
    """Arrays `(slots, chains)`. In a dense layout every cell is a slot, with one row for all."""

    def __init__(self, rows: Array, columns: Array, values: Array) -> None:
        self.rows, self.columns, self.values = rows, columns, values

    def at_rows(self, values: Array) -> Array:
        return bits.gathered(jnp.asarray(values).T, self.rows)

    def at_columns(self, values: Array) -> Array:
        return bits.gathered(jnp.asarray(values).T, self.columns)

    def shared(self, first: Array, second: Array) -> Array:
        return bits.shared_at(first, second, self.rows, self.columns)

    def where(self, keep: Array) -> Self:
        return type(self)(self.rows, self.columns, jnp.where(keep, self.values, 0))

    def descending(self) -> Array:
        return jnp.pad(-jnp.sort(-self.values.T.astype(jnp.float64)), ((0, 0), (0, 1)))

    def turned(self) -> Self:
        return type(self)(self.columns, self.rows, self.values)

    def sum(self, terms: Array) -> Array:
        return jnp.where(self.values != 0, terms, 0).astype(jnp.float64).sum(0)

    def tally(self, bins: Array, length: int, terms: Array = None) -> Array:
        added = jnp.where(self.values != 0, 1 if terms is None else terms, 0)
        added = added.astype(jnp.int32 if terms is None else jnp.float64)
        sums = jnp.zeros((length, added.shape[1]), added.dtype).at[bits.index(bins)].add(added)
        return sums.T.astype(jnp.int64 if terms is None else jnp.float64)


class CompiledBatch(Batch):
    xp = jnp

    def __init__(self, form: Form, size: int, known: dict) -> None:
        super().__init__(form, size, Plan(), known)

    def as_bits(self, mask: Array) -> Array:
        return bits.transposed(jnp.asarray(mask, jnp.uint32)[..., None], False, True)

    def present(self, side: Side, dtype: Any) -> Array:
        x = self.matrices(bool)
        if not self.form.symmetric and side != "rows":
            x = x.mT if side == "columns" else x | x.mT
        return x.astype(dtype)

    def _of_edges(self, form: Form, edges: Edges, rows: Array, columns: Array) -> "ListedBatch":
        return ListedBatch(form, {}, CompiledEdges(rows, columns, edges.values))


class CellBatch(CompiledBatch):
    """From packed draws or counts, `(cells, k)`. Cells are rearranged before they are unpacked."""

    def __init__(self, form: Form, known: dict, cells: Array) -> None:
        self._cells, self._packed = cells, form.layout == "packed"
        super().__init__(form, cells.shape[1] * (32 if self._packed else 1), known)

    def _spread(self, cells: Array) -> Array:
        return lanes(cells).reshape(*cells.shape[:-1], self.size) if self._packed else cells

    def _marks(self, side: Side) -> Array:
        x = _square(self.form, self._cells if self._packed else jnp.uint32(self._cells != 0))
        if self.form.symmetric or side == "rows":
            return x
        return x.swapaxes(0, 1) if side == "columns" else x | x.swapaxes(0, 1)

    def cells(self) -> Array:
        return self._spread(self._cells).T.astype(jnp.int32)

    def matrices(self, dtype: Any) -> Array:
        x = jnp.moveaxis(_square(self.form, self._cells), -1, 0)
        if self._packed:
            shifts = jnp.arange(32, dtype=jnp.uint32).reshape(1, 32, 1, 1)
            x = (x[:, None] >> shifts & 1).reshape(-1, *self.form.shape)
        return x.astype(dtype)

    @view
    def bit_rows(self, side: Side) -> Array:
        return bits.transposed(self._marks(side), self._packed, self.form.gpu)

    @view
    def edges(self) -> Edges:
        rows, columns = (end[:, None] for end in _ends(self.form))
        return CompiledEdges(rows, columns, self._spread(self._cells).astype(jnp.int32))

    def n_ties(self) -> Array:
        return bits.count_ones(self._cells, self.form.gpu) if self._packed else super().n_ties()

    @view
    def _totals(self, side: Side) -> Array:
        return bits.ones(self.bit_rows(side)).T.astype(jnp.int64)

    @view
    def _without_loops(self) -> Batch:
        return self._like(self.form._replace(loops=False), _square(self.form, self._cells))

    @view
    def _undirected(self, mutual: bool) -> Batch:
        x = self._marks("rows") & self._marks("columns") if mutual else self._marks("both")
        return self._like(self.form._replace(kind="undirected", loops=False), x)

    def _like(self, form: Form, square: Array) -> "CellBatch":
        """Of the cells off the diagonal."""
        rows, columns = _ends(form)
        cells = take(square.reshape(form.area, -1), rows * form.shape[1] + columns)
        return CellBatch(form, {}, jnp.where((rows != columns)[:, None], cells, 0))


class ListedBatch(CompiledBatch):
    def __init__(self, form: Form, known: dict, edges: CompiledEdges) -> None:
        super().__init__(form, edges.values.shape[1], known)
        self._edges = edges

    def edges(self) -> CompiledEdges:
        return self._edges

    def _ties(self, side: Side) -> CompiledEdges:
        """Of the matrix with `side` along its rows: if undirected, both ways round."""
        edges = self._edges
        if not self.form.symmetric:
            return edges.turned() if side == "columns" else edges
        back = edges.where(edges.rows != edges.columns).turned()
        pairs = (edges.rows, back.rows), (edges.columns, back.columns), (edges.values, back.values)
        return CompiledEdges(*map(jnp.concatenate, pairs))

    def among(self, side: Side, places: Array, n: int) -> "ListedBatch":
        """The rows whose `places` are not -1, as the `n` rows of two-mode data."""
        ties = self._ties(side)
        rows = take(places, ties.rows)
        part = self.form.part(side, n)
        return self._of_edges(part, ties.where(rows >= 0), jnp.maximum(rows, 0), ties.columns)

    def cells(self) -> Array:
        rows, columns = _ends(self.form)
        return self.matrices(self._edges.values.dtype)[:, rows, columns]

    def matrices(self, dtype: Any) -> Array:
        ties, chains = self._ties("rows"), jnp.arange(self.size)[None]
        empty = jnp.zeros((self.size, *self.form.shape), ties.values.dtype)
        return empty.at[chains, ties.rows, ties.columns].add(ties.values).astype(dtype)

    @view
    def bit_rows(self, side: Side) -> Array:
        if side == "both":
            return self.bit_rows("rows") | self.bit_rows("columns")
        ties, (n, m) = self._ties(side), self.form.oriented(side)
        words, width = bits.split(m)
        bit = jnp.uint32(ties.values != 0) << (ties.columns % width).astype(jnp.uint32)
        at = ties.columns // width, ties.rows, jnp.arange(self.size)[None]
        return jnp.zeros((words, n, self.size), jnp.uint32).at[at].add(bit)

    @view
    def _undirected(self, mutual: bool) -> Batch:
        edges = self._edges
        keys = edge_keys(self.form, edges.rows, edges.columns, True)
        keys = jnp.sort(jnp.where((edges.values != 0) & (edges.rows != edges.columns), keys, 0), 0)
        again = keys == jnp.concatenate([jnp.zeros_like(keys[:1]), keys[:-1]])
        rows, columns = (end.astype(jnp.int32) for end in jnp.divmod(keys, self.form.shape[1]))
        kept = CompiledEdges(rows, columns, jnp.int32((again == mutual) & (keys > 0)))
        return ListedBatch(self.form._replace(kind="undirected", loops=False), {}, kept)


def compiled_batch(form: Form, draws: Array, known: dict) -> CellBatch | ListedBatch:
    if not form.listed:
        return CellBatch(form, known, draws)
    rows, columns = (draws[:, end].T.astype(jnp.int32) for end in (0, 1))
    values = jnp.ones_like(rows) if form.layout == "edges" else draws[:, 2].T
    values = (
        values if form.weighted else values.astype(jnp.int32 if form.layout == "edges" else int)
    )
    edges = CompiledEdges(
        jnp.where(values != 0, rows, 0), jnp.where(values != 0, columns, 0), values
    )
    return ListedBatch(form, known, edges)


def _ends(form: Form) -> tuple[Array, Array]:
    if not form.symmetric:
        return jnp.divmod(jnp.arange(form.area, dtype=jnp.int32), form.shape[1])
    return stored(tuple(jnp.asarray(end, jnp.int32) for end in form.cell_order()))


def _square(form: Form, cells: Array) -> Array:
    """`(cells, k)` to `(rows, columns, k)`."""
    if not form.symmetric:
        return cells.reshape(*form.shape, -1)
    i, j = (lax.broadcasted_iota(jnp.int32, form.shape, axis) for axis in (0, 1))
    low, high = jnp.minimum(i, j), jnp.maximum(i, j)
    if form.loops:
        return take(cells, low * (2 * form.shape[0] - low - 1) // 2 + high)
    position = low * (2 * form.shape[0] - low - 3) // 2 + high - 1
    return take(padded(cells, form.n_cells + 1), jnp.where(i == j, form.n_cells, position))
