"""The triad census of a directed graph (Holland and Leinhardt).

Only the triangles are searched for. The other triads follow from them and from the degrees.
"""

from functools import cache, partial
from itertools import combinations, permutations
from math import comb
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.table import Integers
from jaxgraver.runtime.arrays import Array, namespace
from jaxgraver.runtime.lazy_jax import jnp
from jaxgraver.statistics.declaration import DIRECTED, statistic
from jaxgraver.statistics.measure import Evaluator, Form, Measure
from jaxgraver.statistics.primitives import wedges
from jaxgraver.statistics.primitives.batches import (
    Batch,
    bit_row_cost,
    edge_cost,
    edge_entries,
    host_measure,
)
from jaxgraver.statistics.primitives.keys import KeySet
from jaxgraver.statistics.primitives.shared import Method, cheapest, set_bits
from jaxgraver.statistics.primitives.unions import Union
from jaxgraver.statistics.primitives.views import in_batches, only_gpu, presences

# A label counts the mutual, asymmetric and null pairs, and says Down, Up, Cyclic or Transitive.
TRIADS: dict[str, tuple[tuple[int, int], ...]] = {
    "003": (),
    "012": ((0, 1),),
    "102": ((0, 1), (1, 0)),
    "021D": ((1, 0), (1, 2)),
    "021U": ((0, 1), (2, 1)),
    "021C": ((0, 1), (1, 2)),
    "111D": ((0, 2), (2, 0), (1, 2)),
    "111U": ((0, 2), (2, 0), (2, 1)),
    "030T": ((0, 1), (2, 1), (0, 2)),
    "030C": ((1, 0), (2, 1), (0, 2)),
    "201": ((0, 1), (1, 0), (0, 2), (2, 0)),
    "120D": ((1, 2), (1, 0), (0, 2), (2, 0)),
    "120U": ((0, 1), (2, 1), (0, 2), (2, 0)),
    "120C": ((0, 1), (1, 2), (0, 2), (2, 0)),
    "210": ((0, 1), (1, 2), (2, 1), (0, 2), (2, 0)),
    "300": ((0, 1), (1, 0), (1, 2), (2, 1), (0, 2), (2, 0)),
}
_CLOSED = ("030T", "030C", "120D", "120U", "120C", "210", "300")
_PAIRS = ((0, 1), (0, 2), (1, 2))


@statistic(DIRECTED, "which triads are motifs, and which are avoided", sparse=True, presence=True)
def triad_census(network: Network, form: Form) -> Measure:
    n, m, (ranks, listed) = form.shape[0], network.table.counts.size, wedges.search_plan(network)
    start, size, words = edge_cost(network, form), edge_entries(network, form), -(-n // 64)
    bit_cost = 2.5 * bit_row_cost(network, form) + m * (45 + 12 * words) + 10 * n * words
    host = cheapest(
        Method(_by_bits, 1500 + start + bit_cost + 30 * n, size + (m + n) * words),
        Method(partial(_by_search, ranks), 1500 + start + 90 * m + 25 * listed + 25 * n, size + n),
    )
    wide = only_gpu(form, form.area, Evaluator(_by_products, (form,)), form.area * (20 + 0.15 * n))
    return host_measure(
        network, form, host.function, host.size, host.cost, entries=tuple(TRIADS), **wide
    )


@cache
def _labels() -> dict[frozenset[tuple[int, int]], str]:
    """The label of every set of arcs on the vertices 0, 1 and 2."""
    return {
        frozenset((order[source], order[target]) for source, target in arcs): label
        for label, arcs in TRIADS.items()
        for order in permutations(range(3))
    }


@cache
def _closed_by_ways() -> Integers:
    """`(64, 7)`: which closed triad the ways of three ties make, at two bits a tie."""
    table = np.zeros((64, len(_CLOSED)), np.int64)
    for arcs, label in _labels().items():
        if label in _CLOSED:
            ways = [((a, b) in arcs) + 2 * ((b, a) in arcs) for a, b in _PAIRS]
            table[ways[0] << 4 | ways[1] << 2 | ways[2], _CLOSED.index(label)] = 1
    return table


@cache
def _to_induced() -> Integers:
    """The inverse of how often each triad turns into each other when some pairs are emptied."""
    holds, place = np.zeros((16, 16)), list(TRIADS).index
    for label, arcs in TRIADS.items():
        tied = {frozenset(arc) for arc in arcs}
        for kept in (kept for size in range(4) for kept in combinations(tied, size)):
            part = frozenset(arc for arc in arcs if frozenset(arc) in kept)
            holds[place(label), place(_labels()[part])] += 1
    return np.rint(np.linalg.inv(holds)).astype(np.int64)


def _census(out: Array, into: Array, mutual: Array, closed: Any) -> Array:
    """From each vertex's unreturned arcs and mutual ties, and the counts of the closed triads."""
    xp, n = namespace(out), out.shape[1]
    # These count a triad whatever joins the pairs that it leaves empty.
    loose = {
        "003": xp.full(len(out), comb(n, 3), xp.int64),
        "012": out.sum(1) * (n - 2),
        "102": mutual.sum(1) // 2 * (n - 2),
        "021D": (out * (out - 1)).sum(1) // 2,
        "021U": (into * (into - 1)).sum(1) // 2,
        "021C": (into * out).sum(1),
        "111D": (mutual * into).sum(1),
        "111U": (mutual * out).sum(1),
        "201": (mutual * (mutual - 1)).sum(1) // 2,
        **dict(zip(_CLOSED, closed, strict=True)),
    }
    return (xp.stack([loose[label] for label in TRIADS], 1)[:, :, None] * _to_induced()[None]).sum(
        1
    )


def _by_search(ranks: Integers, batch: Batch) -> Integers:
    batch, n = batch.listed().without_loops(), len(ranks)
    graph, arcs = wedges.upward_lists(batch, ranks), Union.of(batch)
    renamed = (np.arange(batch.size)[:, None] * n + ranks).ravel().astype(graph.keys.dtype)

    def key(source: Integers, target: Integers) -> Integers:
        return source << graph.shift | target - source // n * n

    sources, targets = renamed.take(arcs.sources), renamed.take(arcs.targets)
    present, by_ways = KeySet(key(sources, targets)), np.zeros(64 * batch.size, np.int64)
    for corners in wedges.triangle_corners(graph, n):
        kinds = (corners[0] // n).astype(np.intp)
        for first, second in _PAIRS:
            a, b = corners[first], corners[second]
            kinds = kinds << 2 | present.holds(key(a, b)) + 2 * present.holds(key(b, a))
        by_ways += np.bincount(kinds, minlength=len(by_ways))
    mutual = arcs.at_vertices(arcs.sources[present.holds(key(targets, sources))])
    out, into = (arcs.at_vertices(end) - mutual for end in (arcs.sources, arcs.targets))
    return _census(out, into, mutual, (by_ways.reshape(-1, 64) @ _closed_by_ways()).T)


def _by_bits(batch: Batch) -> Integers:
    """The third corners of an arc's triangles are the neighbours that its ends share."""
    batch, n = batch.without_loops(), batch.form.shape[0]
    out, into = (batch.bit_rows(side).reshape(batch.size * n, -1) for side in ("rows", "columns"))
    mutual, (chains, rows, columns, _) = out & into, batch.edges()
    out, into, first = out ^ mutual, into ^ mutual, chains * n
    sources, targets = first + rows, first + columns
    word = mutual.take(sources * mutual.shape[1] + (columns >> 6))
    returned = word >> (columns & 63).astype(np.uint64) & 1 != 0

    def closing(arcs: Integers, *ways: tuple[Array, Array, int]) -> list[Integers]:
        owners, a, b = chains.take(arcs), sources.take(arcs), targets.take(arcs)
        return [
            np.bincount(owners, set_bits(x.take(a, 0) & y.take(b, 0)), batch.size).astype(int) // k
            for x, y, k in ways
        ]

    closed = closing(
        np.flatnonzero(~returned),
        (out, out, 1),
        (into, out, 3),
        (out, mutual, 2),
        (mutual, into, 2),
        (into, mutual, 1),
        (mutual, mutual, 1),
    )
    closed += closing(np.flatnonzero(returned), (mutual, mutual, 6))
    degrees = [set_bits(each).reshape(-1, n).astype(np.int64) for each in (out, into, mutual)]
    return _census(degrees[0], degrees[1], degrees[2], closed)


def _by_products(form: Form, parameters: Any, draws: Array) -> Array:
    def total(x: Array, axis: int = 2) -> Array:
        return x.sum(axis).astype(jnp.int64)  # float32 is exact along one axis

    def of_some(some: Array) -> Array:
        present = presences(form, "rows", some) * ~jnp.eye(form.shape[0], dtype=bool)[None]
        mutual = present * present.mT
        single = present - mutual
        singles, mutuals = single @ single, mutual @ mutual
        ways = (
            (singles, single, 1),
            (singles, single.mT, 3),
            (single @ mutual, single, 2),
            (mutual @ single, single, 2),
            (singles, mutual, 1),
            (mutuals, single, 1),
            (mutuals, mutual, 6),
        )
        closed = [total(paths * tie).sum(1) // k for paths, tie, k in ways]
        return _census(total(single), total(single, 1), total(mutual), closed)

    return in_batches(form, of_some, draws, form.area)
