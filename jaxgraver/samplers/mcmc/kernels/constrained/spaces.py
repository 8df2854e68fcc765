"""A narrower fiber: the wider one's space, and how to tell which chains lie in it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from jaxgraver.runtime.arrays import Array, add_at, namespace, put, take
from jaxgraver.runtime.lazy_jax import pytree
from jaxgraver.samplers.mcmc.kernels.base import CellSpace, EdgeSpace, Info, tallied, tally
from jaxgraver.samplers.mcmc.kernels.constrained import reach
from jaxgraver.samplers.mcmc.kernels.edge_lists import flat

_STATIC = {"static": True}


class Classes(NamedTuple):
    """`(variants, vertices)`. A swap keeps all blocks and strata if, in some variant, its rows
    share a class and so do its columns. A variant gives each grouping of blocks to one side.
    """

    rows: Array
    columns: Array


class CellTotals(NamedTuple):
    """Each of `cells`, and then each product of two `dyads`, counts in one of rising `numbers`."""

    cells: Array
    dyads: Array
    numbers: Array


class EdgeTotals(NamedTuple):
    """An edge counts in the total `row_codes[k, row] + column_codes[k, column]`, for each `k`.

    `numbers` are those in which the data's free edges count, in order.
    """

    row_codes: Array
    column_codes: Array
    numbers: Array


@dataclass(frozen=True, kw_only=True)
class _Narrow:
    """What a narrower model adds to either space.

    Attributes:
        wanted: the data's kept totals.
        laps: the usual length of an excursion.
        bins: if lengths are kept, the bin of each row and column.
    """

    classes: Classes
    wanted: Any
    laps: Array
    bins: Array | None
    mutual: bool = field(metadata=_STATIC)
    connected: bool = field(metadata=_STATIC)
    two_mode: bool = field(metadata=_STATIC)

    def if_home(
        self: Any, end: Array, home: Array, start: Array, length: int = 4
    ) -> tuple[Array, Info]:
        """Undo an excursion in the chains that are not back in this fiber."""
        after = self.either(home & self.spans(end) if self.connected else home, end, start)
        return after, tally(length, len(home), self.differ(after, start).sum())


@pytree
@dataclass(frozen=True, kw_only=True)
class ConstrainedEdges(_Narrow, EdgeSpace):
    """Edge lists under a narrower model.

    Attributes:
        dyad_classes: as `classes`, for both arcs of a mutual tie.
        groups: one-mode vertices share one if no kept total tells them apart.
        held: `(2, k)` fixed edges, which are in no list.
        linked: the vertices that have an edge. Two-mode columns come after the rows.
        likeness: how often only edges with like degrees meet, as in `like_switch`.
        kinds: if there are kinds of edge, that of each slot.
    """

    dyad_classes: Classes
    groups: Array
    totals: EdgeTotals
    held: Array
    linked: Array
    likeness: Array
    kinds: Array = None

    def with_held(self, edges: Array) -> Array:
        xp = namespace(edges)
        held = xp.broadcast_to(self.held[None], (len(edges), *self.held.shape))
        return xp.concatenate([edges, held], 2)

    @property
    def n_vertices(self) -> int:
        return self.shape[0] * self.two_mode + self.shape[1]

    def vertices(self, edges: Array) -> tuple[Array, Array]:
        """The two ends of each edge, free or held, as vertices."""
        rows, columns = self.with_held(edges).swapaxes(0, 1)
        return rows, columns + self.shape[0] * self.two_mode

    def mates(self, edges: Array) -> Array:
        """The slot of each arc's reverse, or its own if it has none."""
        return twins(edges.min(1).astype(np.int64) * self.shape[0] + edges.max(1))

    def tallies(self, edges: Array) -> Array:
        """Each chain's kept totals: of blocks and strata, of lengths, and of mutual ties."""
        xp, (row_codes, column_codes, numbers) = namespace(edges), self.totals
        parts = [xp.zeros((len(edges), 0), np.int32)]
        if len(row_codes):
            ends = xp.concatenate([edges, edges[:, ::-1]], 2) if self.symmetric else edges
            codes = take(row_codes.T, ends[:, 0]) + take(column_codes.T, ends[:, 1])
            codes, other = codes.reshape(len(edges), -1), len(numbers)
            at = xp.minimum(xp.searchsorted(numbers, codes), other - 1)
            parts.append(tallied(xp.where(take(numbers, at) == codes, at, other), other + 1))
        if self.bins is not None:
            bins = take(self.bins, (edges[:, 0], edges[:, 1]))
            parts.append(tallied(bins.astype(np.int32), 2**7))  # as many as a byte can number
        if self.mutual:
            arcs = self.with_held(edges)
            tied = self.mates(arcs) != xp.arange(arcs.shape[2])[None]
            parts.append(tallied(arcs[:, 0], self.shape[0], tied))
        return xp.concatenate(parts, 1)

    def distance(self, edges: Array) -> Array:
        """How far each chain's kept totals are from the data's, added up."""
        return abs(self.tallies(edges) - self.wanted[None]).sum(1)

    def spans(self, edges: Array) -> Array:
        """Whether each chain is connected."""
        roots = namespace(edges).full(len(edges), self.linked[0])
        depths = reach.depths(*self.vertices(edges), roots, self.n_vertices)
        return (depths >= 0).sum(1) == len(self.linked)

    def either(self, flags: Array, if_set: Array, otherwise: Array) -> Array:
        return namespace(if_set).where(flags[:, None, None], if_set, otherwise)

    def differ(self, one: Array, other: Array) -> Array:
        return (one != other).any((1, 2))


@pytree
@dataclass(frozen=True, kw_only=True)
class ConstrainedCells(_Narrow, CellSpace):
    """Cells under a narrower model. Rows and columns are those of `positions`.

    Attributes:
        linked: which rows have an edge.
        units: the same fiber as a list of single units, if a kernel moves those.
        usual_reach: as `reach`, for the walks of an excursion.
    """

    totals: CellTotals
    linked: Array
    units: ConstrainedEdges | None
    usual_reach: Array

    def distance(self, state: Array) -> Array:
        xp, (cells, dyads, numbers), wanted = namespace(state), self.totals, self.wanted
        terms = xp.concatenate([take(state, cells), take(state, dyads[0]) & take(state, dyads[1])])
        terms = _unpacked(terms) if self.packed else terms
        if xp is np:
            starts = np.searchsorted(numbers, np.arange(len(wanted)))
            sums = np.add.reduceat(terms, starts, 0, np.int64)
        else:
            whole: Any = np.int32 if self.packed else np.int64
            zeros = xp.zeros((len(wanted), terms.shape[1]), whole)
            sums = add_at(zeros, numbers, terms.astype(whole))
        return xp.abs(sums - wanted[:, None]).sum(0)

    def spans(self, state: Array) -> Array:
        return _unpacked(self._spans(state)[None])[0] > 0 if self.packed else self._spans(state > 0)

    def if_connected(self, after: Array, before: Array) -> Array:
        """Undo a reversible step in the chains that it has cut apart."""
        if not self.connected:
            return after
        if self.packed:
            return before ^ ((before ^ after) & self._spans(after)[None])
        return self.either(self.spans(after), after, before)

    def either(self, flags: Array, if_set: Array, otherwise: Array) -> Array:
        xp = namespace(if_set)
        if not self.packed:
            return xp.where(flags[None], if_set, otherwise)
        bits = flags.reshape(-1, 32).astype(np.uint32) << xp.arange(32, dtype=np.uint32)[None]
        return otherwise ^ ((otherwise ^ if_set) & bits.sum(1, np.uint32)[None])

    def differ(self, one: Array, other: Array) -> Array:
        changes = namespace(one).bitwise_or.reduce(one ^ other, axis=0)
        return (_unpacked(changes[None])[0] if self.packed else changes) != 0

    def _spans(self, present: Array) -> Array:
        return reach.spans(take(present, self.positions), self.linked, self.two_mode)


def twins(keys: Array) -> Array:
    """The other slot of each chain that has a slot's key, or itself if none has."""
    xp, (chains, m) = namespace(keys), keys.shape
    shift, numbers = m.bit_length(), xp.arange(m, dtype=np.uint64)[None]
    ordered = xp.sort(keys.astype(np.uint64) << shift | numbers, 1)
    keys, slots = ordered >> shift, (ordered & np.uint64(2**shift - 1)).astype(np.int32)
    found = slots
    for side in 1, -1:
        found = xp.where(xp.roll(keys, side, 1) == keys, xp.roll(slots, side, 1), found)
    return put(xp.zeros(chains * m, np.int32), flat(slots, m), found).reshape(chains, m)


def _unpacked(words: Array) -> Array:
    if namespace(words) is np:
        octets = np.ascontiguousarray(words, "<u4").view(np.uint8)
        return np.unpackbits(octets, axis=1, bitorder="little")
    bits = words[..., None] >> np.arange(32, dtype=np.uint32)[None, None] & 1
    return bits.reshape(len(words), 32 * words.shape[1])
