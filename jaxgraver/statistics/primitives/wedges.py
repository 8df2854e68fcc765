"""Paths of two steps, from edge lists, at a cost that follows the edges and not the cells.

The chains of a batch make one graph, in which vertex v of chain c is `c * n + v`. To count cycles,
vertices are renumbered by degree and each cycle is found from one corner, so that no path through
a hub to two of its leaves is ever listed (Chiba and Nishizeki, 1985).
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.statistics.primitives.batches import Batch, Side, data_batch
from jaxgraver.statistics.primitives.keys import KeySet, distinct, run_starts

Integers = NDArray[Any]

_WEDGES_AT_ONCE = 2**16


class Lists(NamedTuple):
    """Distinct (owner, member) pairs in order. `before` members of its owner precede each."""

    keys: Integers
    shift: int
    owners: Integers
    members: Integers
    before: Integers

    @classmethod
    def of(cls, owners: Integers, members: Integers, bounds: tuple[int, int]) -> "Lists":
        shift = (bounds[1] - 1).bit_length()
        keys = distinct(owners << shift | members, bounds[0] << shift)
        owners, members = keys >> shift, keys & (1 << shift) - 1
        return cls(keys, shift, owners, members, np.arange(len(keys)) - run_starts(owners))

    def wedges(
        self, at: Integers, groups: Integers | None = None
    ) -> Iterator[tuple[Integers, Integers, Integers]]:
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


def ranks_by(degrees: Integers) -> Integers:
    ranks = np.empty(len(degrees), np.intp)
    ranks[np.argsort(degrees, kind="stable")] = np.arange(len(degrees))
    return ranks


def edges_upward(degrees: Integers, others: Integers) -> NDArray[np.float64]:
    """How many of each vertex's edges lead to a higher degree, if they meet `others` at random."""
    others = np.sort(others)
    below = np.append(0, np.cumsum(others))
    passed = sum(below[np.searchsorted(others, degrees, side)] for side in ("left", "right")) / 2
    return degrees * (1 - passed / max(below[-1], 1))


def search_plan(network: Network) -> tuple[Integers, float]:
    """Ranks for `upward_lists`, and about how many wedges `triangle_corners` tries in a draw."""
    degrees = data_batch(network).totals("both")[0]
    upward = edges_upward(degrees, degrees)
    return ranks_by(degrees), float(upward @ upward / 2)


def upward_lists(batch: Batch, ranks: Integers) -> Lists:
    """The simple graph of one-mode data, with each edge in the list of its end of lower rank."""
    edges, n = batch.without_loops().edges(), len(ranks)
    ends = ranks.take(edges.rows), ranks.take(edges.columns)
    return Lists.of(edges.chains * n + np.minimum(*ends), np.maximum(*ends), (batch.size * n, n))


def triangle_corners(graph: Lists, n: int) -> Iterator[tuple[Integers, Integers, Integers]]:
    """The three vertices of each triangle in `upward_lists`, a bounded part at a time."""
    edges, first_of_chain = KeySet(graph.keys), graph.owners // n * n
    for at, lengths, middle in graph.wedges(np.flatnonzero(graph.before)):
        top = first_of_chain.take(at) << graph.shift | graph.members.take(at)
        closed = np.flatnonzero(edges.holds(np.repeat(top, lengths) + (middle << graph.shift)))
        at = at.take(np.searchsorted(np.cumsum(lengths), closed, "right"))
        first = first_of_chain.take(at)
        yield graph.owners.take(at), first + middle.take(closed), first + graph.members.take(at)


def four_cycles(batch: Batch, ranks: Integers) -> NDArray[np.float64]:
    """In the graph of an undirected batch, or else in that between the rows and the columns."""
    edges, n = batch.edges(), len(ranks)
    offset = 0 if batch.form.symmetric else batch.form.shape[0]
    ends = ranks.take(edges.rows), ranks.take(edges.columns + offset)
    owners = np.concatenate([edges.chains * n + end for end in ends])
    graph = Lists.of(owners, np.concatenate(ends[::-1]), (batch.size * n, n))
    # A cycle is two wedges from its top corner to the opposite one.
    chains = graph.owners // n
    tops = chains * n + graph.members
    at = np.flatnonzero((tops > graph.owners) & (graph.before > 0))
    at = at.take(np.argsort(tops.take(at)))
    cycles = np.zeros(batch.size)
    for some, lengths, opposite in graph.wedges(at, tops.take(at)):
        keys = np.sort(np.repeat(tops.take(some) << graph.shift, lengths) | opposite)
        again = keys[1:][keys[1:] == keys[:-1]]
        earlier = np.arange(1, len(again) + 1) - run_starts(again)
        cycles += np.bincount(((again >> graph.shift) // n).astype(np.intp), earlier, batch.size)
    return cycles


def shared_by_wedges(batch: Batch, side: Side) -> Integers:
    """`(chains, pairs)`: the columns that each two rows share, found column by column."""
    (n, m), ties = batch.form.oriented(side), batch.ties(side)
    columns = Lists.of(ties.chains * m + ties.columns, ties.rows, (batch.size * m, n))
    n_pairs, rows = n * (n - 1) // 2, np.arange(n)
    pairs_before = rows * (2 * n - rows - 3) // 2 - 1
    later = (columns.owners // m).astype(np.intp) * n_pairs + columns.members.astype(np.intp)
    shared = np.zeros(batch.size * n_pairs, np.min_scalar_type(m))
    for at, lengths, first in columns.wedges(np.flatnonzero(columns.before)):
        pairs = np.repeat(later.take(at), lengths) + pairs_before.take(first)
        np.add.at(shared, pairs, shared.dtype.type(1))
    return shared.reshape(batch.size, n_pairs)
