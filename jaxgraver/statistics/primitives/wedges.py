"""Paths of two steps in NumPy, at a cost that follows the edges and not the cells.

The chains of a batch make one graph, in which vertex v of chain c is `c * n + v`. To find cycles,
vertices are renumbered by degree and each cycle is found from one corner, so that no path through
a hub to two of its leaves is ever listed (Chiba and Nishizeki, 1985).
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.edges import Edges
from jaxgraver.statistics.primitives.keys import KeySet, key_type, run_starts

_WEDGES_AT_ONCE = 2**16
# Each of `Upward.kinds`, as seen from the other end.
BACK = np.array([0, 2, 1, 3])


class Lists(NamedTuple):
    """Distinct (owner, member) pairs in order. `before` members of its owner precede each."""

    keys: Array
    shift: int
    owners: Array
    members: Array
    before: Array

    @classmethod
    def of(cls, owners: Array, members: Array, bounds: tuple[int, int]) -> "Lists":
        shift = (bounds[1] - 1).bit_length()
        keys = np.sort((owners << shift | members).astype(key_type(bounds[0] << shift)))
        repeated = keys[1:] == keys[:-1]
        keys = keys[np.append(True, ~repeated)] if repeated.any() else keys
        owners, members = keys >> shift, keys & (1 << shift) - 1
        return cls(keys, shift, owners, members, np.arange(len(keys)) - run_starts(owners))

    def key(self, owners: Array, members: Array) -> Array:
        return owners.astype(self.keys.dtype) << self.shift | members.astype(self.keys.dtype)

    def wedges(
        self, at: Array, groups: Array | None = None
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Pair the entries `at` with each earlier member of their list, a bounded part at a time.

        A part has some of `at`, how many partners each has, and those partners one after another.
        Entries with equal `groups`, which are sorted, stay in one part.
        """
        lengths = self.before.take(at)
        ends = np.cumsum(lengths)
        cuts = np.searchsorted(ends, np.arange(0, lengths.sum(), _WEDGES_AT_ONCE), "right")
        if groups is not None:
            cuts = np.searchsorted(groups, groups[cuts])
        for start, stop in pairwise(dict.fromkeys([*cuts.tolist(), len(at)])):
            some = slice(start, stop)
            positions = np.repeat(at[some] - ends[some], lengths[some])
            positions += np.arange(ends[stop - 1] - len(positions), ends[stop - 1])
            yield at[some], lengths[some], self.members.take(positions)


def ranked(graph: Batch) -> tuple[Array, tuple[Array, Array]]:
    """The vertices in order of degree, `(chains, n)` or `(1, n)`, and the ranks of edges' ends."""
    order = np.argsort(np.minimum(graph.degrees(), 2**16 - 1).astype(np.uint16), kind="stable")
    ranks = np.empty_like(order)
    np.put_along_axis(ranks, order, np.arange(order.shape[1])[None], 1)
    return order, (graph.edges().at_rows(ranks), graph.edges().at_columns(ranks))


def edges_upward(degrees: Array, others: Array) -> Array:
    """How many of each vertex's edges lead to a higher degree, if they meet `others` at random."""
    others = np.sort(others)
    below = np.append(0, np.cumsum(others))
    passed = sum(below[np.searchsorted(others, degrees, side)] for side in ("left", "right")) / 2
    return degrees * (1 - passed / max(below[-1], 1))


def wedges_tried(graph: Batch) -> float:
    """About how many an `Upward` tries for a draw."""
    upward = edges_upward(graph.degrees()[0], graph.degrees()[0])
    return float(upward @ upward / 2)


class Upward:
    """A graph with no loops, each tied pair in the list of its lower rank. Members are ranks."""

    def __init__(self, graph: Batch) -> None:
        self._edges, self.n = graph.edges(), graph.form.shape[0]
        self._order, self._ends = ranked(graph)
        self._pairs = self._edges.chains * self.n + np.minimum(*self._ends), np.maximum(*self._ends)
        self.lists = Lists.of(*self._pairs, (graph.size * self.n, self.n))
        self.tied, self.chains = KeySet(self.lists.keys), (self.lists.owners // self.n).astype(int)

    def edges(self) -> Edges:
        """One for each entry of the lists, and in their order. Their values mean nothing."""
        own = self.chains * self.n * (len(self._order) > 1)
        ends = self.lists.owners % self.n, self.lists.members
        rows, columns = (self._order.take(own + end.astype(int)) for end in ends)
        return replace(self._edges, chains=self.chains, rows=rows, columns=columns)

    def summed(self, values: Array) -> Array:
        """For each entry of the lists, the sum of the `values` of its one or two edges."""
        return np.bincount(np.searchsorted(self.lists.keys, self.lists.key(*self._pairs)), values)

    def kinds(self, at: Array) -> Array:
        """For entries of a digraph's lists: 1 for an arc up the ranks, 2 down, and 3 for both."""
        keys, arcs = self.lists.keys.take(at), self._arcs
        up, down = (x.take(np.searchsorted(x, keys), mode="clip") == keys for x in arcs)
        return up + 2 * down

    @cached_property
    def _arcs(self) -> list[Array]:
        """The keys of those up, and of those down. The others give 0, which is no tie's."""
        keys, up = self.lists.key(*self._pairs), self._ends[0] < self._ends[1]
        return [np.sort(keys * own) for own in (up, ~up)]

    def triangles(self) -> Iterator[tuple[Array, Array, Array]]:
        """The entries ab, ac and bc of each triangle of ranks a < b < c, a part at a time."""
        lists, first = self.lists, self.chains * self.n
        for at, lengths, middle in lists.wedges(np.flatnonzero(lists.before)):
            top = lists.key(first.take(at), lists.members.take(at))
            wanted = np.repeat(top, lengths) + (middle << lists.shift)
            closed, ends = np.flatnonzero(self.tied.holds(wanted)), np.cumsum(lengths)
            which = np.searchsorted(ends, closed, "right")
            ac = at.take(which)
            yield ac + closed - ends.take(which), ac, np.searchsorted(lists.keys, wanted[closed])

    def cliques(self) -> Iterator[tuple[Array, ...]]:
        """Likewise ad, ab, bd, ac, cd and bc of a clique, which is two triangles on ad."""
        lists = self.lists
        for lower, base, upper in self.triangles():
            fans = Lists.of(base, np.arange(len(base)), (len(lists.keys), len(base)))
            owners, middles = lists.owners.take(upper), lists.members.take(lower)
            for at, lengths, b in fans.wedges(np.flatnonzero(fans.before)):
                c = np.repeat(fans.members.take(at), lengths)
                wanted = lists.key(owners[b], middles[c])
                tied = np.flatnonzero(self.tied.holds(wanted))
                b, c, bc = b[tied], c[tied], np.searchsorted(lists.keys, wanted[tied])
                yield base[b], lower[b], upper[b], lower[c], upper[c], bc


def four_cycles(graph: Batch) -> Array:
    """With the directions ignored, in a graph that has no loop and no mutual tie."""
    edges, n, (_, ends) = graph.edges(), graph.form.shape[0], ranked(graph)
    owners = np.concatenate([edges.chains * n + end for end in ends])
    lists = Lists.of(owners, np.concatenate(ends[::-1]), (graph.size * n, n))
    # A cycle is two wedges from its top corner to the opposite one.
    tops = lists.owners // n * n + lists.members
    at = np.flatnonzero((tops > lists.owners) & (lists.before > 0))
    at = at.take(np.argsort(tops.take(at)))
    cycles = np.zeros(graph.size)
    for some, lengths, opposite in lists.wedges(at, tops.take(at)):
        keys = np.sort(np.repeat(tops.take(some) << lists.shift, lengths) | opposite)
        again = keys[1:][keys[1:] == keys[:-1]]
        earlier = np.arange(1, len(again) + 1) - run_starts(again)
        cycles += np.bincount(((again >> lists.shift) // n).astype(np.intp), earlier, graph.size)
    return cycles
