"""Compiled views of one group's draws, with the chains last inside, where a CPU vectorises."""

from dataclasses import replace
from typing import Any

from jaxgraver.runtime.arrays import Array, stored, take
from jaxgraver.runtime.lazy_jax import jnp, lax
from jaxgraver.statistics.measure import Form
from jaxgraver.statistics.primitives import bits
from jaxgraver.statistics.primitives.batch import Batch, Side, turned, view
from jaxgraver.statistics.primitives.costs import Plan
from jaxgraver.statistics.primitives.edges import Edges
from jaxgraver.statistics.primitives.keys import edge_keys


class CompiledEdges(Edges):
    """Arrays `(slots, chains)`. In a dense layout every cell is a slot, with one row for all."""

    def both_ways(self) -> Edges:
        back = self.where(self.rows != self.columns).turned()
        pairs = zip(self.parts[1:], back.parts[1:], strict=True)
        return _edges(self.form, *map(jnp.concatenate, pairs))

    def at_rows(self, values: Array) -> Array:
        return bits.gathered(jnp.asarray(values).T, self.rows)

    def at_columns(self, values: Array) -> Array:
        return self.turned().at_rows(values)

    def shared(self, first: Array, second: Array) -> Array:
        return bits.shared_at(first, second, self.rows, self.columns)

    def where(self, keep: Array) -> Edges:
        return replace(self, values=jnp.where(keep, self.values, 0))

    def descending(self) -> Array:
        return jnp.pad(-jnp.sort(-self.values.T.astype(jnp.float64)), ((0, 0), (0, 1)))

    def sum(self, terms: Array) -> Array:
        return jnp.where(self.values != 0, terms, 0).astype(jnp.float64).sum(0)

    def tally(self, bins: Array, length: int, terms: Array = None) -> Array:
        added = jnp.where(self.values != 0, 1 if terms is None else terms, 0)
        added = added.astype(jnp.int32 if terms is None else jnp.float64)
        sums = jnp.zeros((length, added.shape[1]), added.dtype).at[bits.index(bins)].add(added)
        return sums.T.astype(jnp.int64 if terms is None else jnp.float64)


class ListedBatch(Batch):
    """It holds `CompiledEdges`."""

    xp = jnp

    def of(self, edges: Edges, **changes: Any) -> Batch:
        edges = replace(edges, **changes)
        return ListedBatch(edges.form, self.size, self.plan, edges)

    def matrices(self, dtype: Any) -> Array:
        ties = self.ties("rows")
        empty = jnp.zeros((self.size, *self.form.shape), ties.values.dtype)
        return empty.at[ties.chains, ties.rows, ties.columns].add(ties.values).astype(dtype)

    def present(self, side: Side, dtype: Any) -> Array:
        return turned(self.form, self.matrices(bool), side).astype(dtype)

    @view
    def bit_rows(self, side: Side) -> Array:
        if side == "both":
            return self.bit_rows("rows") | self.bit_rows("columns")
        ties, (n, m) = self.ties(side), self.form.oriented(side)
        words, width = bits.split(m)
        bit = jnp.uint32(ties.values != 0) << (ties.columns % width).astype(jnp.uint32)
        at = ties.columns // width, ties.rows, ties.chains
        return jnp.zeros((words, n, self.size), jnp.uint32).at[at].add(bit)

    def as_bits(self, mask: Array) -> Array:
        return bits.transposed(jnp.asarray(mask, jnp.uint32)[..., None], False, True)

    @view
    def _undirected(self, mutual: bool) -> Batch:
        _, rows, columns, values = self.held.parts
        keys = edge_keys(self.form, rows, columns, True)
        keys = jnp.sort(jnp.where((values != 0) & (rows != columns), keys, 0), 0)
        again = keys == jnp.concatenate([jnp.zeros_like(keys[:1]), keys[:-1]])
        ends = (end.astype(jnp.int32) for end in jnp.divmod(keys, self.form.shape[1]))
        return self.of(_edges(self.form.simple, *ends, jnp.int32((again == mutual) & (keys > 0))))


class CellBatch(ListedBatch):
    """It holds packed draws or counts, `(cells, k)`, which are rearranged before unpacking."""

    @property
    def _packed(self) -> bool:
        return self.form.layout == "packed"

    def _spread(self) -> Array:
        cells = bits.lanes(self.held).reshape(-1, self.size) if self._packed else self.held
        return cells.astype(jnp.int32)

    def _marks(self, side: Side) -> Array:
        x = _square(self.form, self.held if self._packed else jnp.uint32(self.held != 0))
        return turned(self.form, x, side, (0, 1))

    def _listed(self) -> Edges:
        return _edges(self.form, *(end[:, None] for end in _ends(self.form)), self._spread())

    def cells(self) -> Array:
        return self._spread().T

    def matrices(self, dtype: Any) -> Array:
        x = jnp.moveaxis(_square(self.form, self.held), -1, 0)
        if self._packed:
            shifts = jnp.arange(32, dtype=jnp.uint32).reshape(1, 32, 1, 1)
            x = (x[:, None] >> shifts & 1).reshape(-1, *self.form.shape)
        return x.astype(dtype)

    @view
    def bit_rows(self, side: Side) -> Array:
        return bits.transposed(self._marks(side), self._packed, self.form.gpu)

    @view
    def _totals(self, side: Side) -> Array:
        return bits.ones(self.bit_rows(side)).T.astype(jnp.int64)

    @view
    def _without_loops(self) -> Batch:
        return self._like(self.form._replace(loops=False), _square(self.form, self.held))

    @view
    def _undirected(self, mutual: bool) -> Batch:
        x = self._marks("rows") & self._marks("columns") if mutual else self._marks("both")
        return self._like(self.form.simple, x)

    def _like(self, form: Form, square: Array) -> Batch:
        """Of the cells off the diagonal."""
        rows, columns = _ends(form)
        cells = take(square.reshape(form.area, -1), rows * form.shape[1] + columns)
        return compiled_batch(form, jnp.where((rows != columns)[:, None], cells, 0))


def compiled_batch(form: Form, draws: Array) -> Batch:
    if not form.listed:
        return CellBatch(form, form.n_chains(draws), Plan(), draws)
    values = jnp.ones_like(draws[:, 0].T)
    if form.layout == "entries":
        values = draws[:, 2].T.astype(float if form.weighted else int)
    ends = (jnp.where(values != 0, draws[:, end].T.astype(jnp.int32), 0) for end in (0, 1))
    return ListedBatch(form, len(draws), Plan(), _edges(form, *ends, values))


def _edges(form: Form, *parts: Array) -> CompiledEdges:
    size = parts[2].shape[1]
    return CompiledEdges(form, size, Plan(), jnp.arange(size)[None], *parts)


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
    return take(bits.padded(cells, form.n_cells + 1), jnp.where(i == j, form.n_cells, position))
