"""Shortest paths, in steps: along the arcs if directed, and through both modes if there are two."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.table import Integers
from jaxgraver.runtime import stopping
from jaxgraver.runtime.arrays import Array
from jaxgraver.runtime.lazy_jax import jnp
from jaxgraver.statistics.declaration import ANY, STRUCTURE, statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.batches import BATCH_ENTRIES
from jaxgraver.statistics.primitives.costs import NEVER, Cost, Ways

# A search starts from 64 vertices a word. NumPy gathers rows of up to four words fastest.
_MOST_WORDS = 4
_MOST_SQUARED_VERTICES = 256


@statistic(ANY, "vertices that lie many steps apart", **STRUCTURE)
def path_length(network: Network, form: Form) -> Measure:
    return define(network, form, _path_length, tolerance=lambda value: rounding(value, form.area))


def _path_length(batch: Batch) -> Array:
    steps, pairs = _distances(batch)
    return (pairs * steps).sum(1) / batch.xp.maximum(pairs.sum(1), 1)


@statistic(ANY, "vertices that reach each other in few steps", **STRUCTURE)
def efficiency(network: Network, form: Form) -> Measure:
    return define(network, form, _efficiency, tolerance=lambda value: rounding(value, form.area))


def _efficiency(batch: Batch) -> Array:
    (steps, pairs), n = _distances(batch), batch.one_mode().form.shape[0]
    return (pairs / steps).sum(1) / max(1, n * (n - 1))


def _distances(batch: Batch) -> tuple[Array, Array]:
    """Numbers of steps, and how many ordered pairs lie so far apart, both along the second axis."""
    graph, both_ways = batch.one_mode(), batch.form.kind != "directed"
    return graph.cheapest(_ways, both_ways) if batch.xp is np else _by_squaring(graph, both_ways)


def _ways(graph: Batch, both_ways: bool) -> Ways:
    n, arcs = graph.form.shape[0], len(graph.edges().rows) * (1 + both_ways) / graph.size
    depth = 2 + 1.5 * np.log(n + 1) / np.log(max(1.5, arcs / n))
    search = 25 * arcs + 120 * n + depth * -(-n // 64) * (arcs + 5 * n)
    squaring = Cost(0.5 * n**3 * n.bit_length(), n * n) if n <= _MOST_SQUARED_VERTICES else NEVER
    return Ways(squaring, {_by_search: graph.costs("edges")[0].plus(search, 2 * arcs + n)})


def _by_search(batch: Batch, both_ways: bool) -> tuple[Array, Array]:
    """Breadth-first from many vertices at once: each vertex holds a bit for each start."""
    n, (places, blocks) = batch.form.shape[0], _neighbours(batch, both_ways)
    words = min(_MOST_WORDS, 1 << ((n - 1) // 64).bit_length())
    pairs = np.zeros((batch.size, n + 1), np.int64)
    for first in range(0, n, 64 * words):
        stopping.check()
        starts = np.arange(min(64 * words, n - first))
        seen = np.zeros((places.size, words), np.uint64)
        seen[places[:, first + starts], starts // 64] = np.uint64(1) << (starts % 64).astype("u8")
        further, before = np.empty_like(seen), np.full(batch.size, len(starts))
        for steps in range(1, n):
            for rows, neighbours in blocks:
                np.bitwise_or.reduce(seen.take(neighbours, 0), 0, out=further[rows])
            seen, further = further, seen
            reached = np.bitwise_count(seen).take(places, 0).reshape(batch.size, -1).sum(1, int)
            pairs[:, steps] += reached - before
            if ((reached == before) | (reached == n * len(starts))).all():
                break
            before = reached
    return np.arange(1, n + 1)[None], pairs[:, 1:]


def _neighbours(batch: Batch, both_ways: bool) -> tuple[Integers, list[tuple[slice, Any]]]:
    """Each vertex's place in the order of degree, and blocks `(neighbours, vertices)` of places.

    A vertex is its own neighbour. Lists in a block are made equally long by repeating their last.
    """
    total, sources, targets = (
        batch.size * batch.form.shape[0],
        batch.edges().sources,
        batch.edges().targets,
    )
    own = np.arange(total)
    tails = np.concatenate([own, sources, targets] if both_ways else [own, sources])
    heads = np.concatenate([own, targets, sources] if both_ways else [own, targets])
    degrees = np.bincount(tails, minlength=total)
    order, shift = np.argsort(degrees), total.bit_length()
    places = np.empty(total, np.uint32 if shift <= 16 else np.int64)
    places[order] = own
    listed = (np.sort(places[tails] << shift | places[heads]) & (1 << shift) - 1).astype(np.intp)
    degrees = degrees[order]
    lasts = np.cumsum(degrees) - 1
    blocks = []
    for rows in _like_degrees(degrees):
        back = np.arange(degrees[rows.stop - 1])[:, None]
        blocks.append(
            (rows, listed[np.minimum(lasts[rows] - degrees[rows] + 1 + back, lasts[rows])])
        )
    return places.reshape(batch.size, -1).astype(np.intp), blocks


def _like_degrees(degrees: Integers) -> Iterator[slice]:
    """Stretches of sorted degrees that differ by a quarter at most, and fit in the cache."""
    first = 0
    while first < len(degrees):
        most = int(degrees[first]) * 5 // 4
        last = int(np.searchsorted(degrees, most, "right"))
        last = min(last, first + 1 + BATCH_ENTRIES // (2 * _MOST_WORDS * most))
        yield slice(first, last)
        first = last


def _by_squaring(graph: Batch, both_ways: bool) -> tuple[Array, Array]:
    """Each min-plus product doubles the steps that a path may take. This is for a GPU."""
    n, tied = graph.form.shape[0], graph.present("both" if both_ways else "rows", bool)
    steps = jnp.where(jnp.eye(n, dtype=bool)[None], 0, jnp.where(tied, 1, n)).astype(jnp.int16)
    for _ in range(max(0, n - 2).bit_length()):
        steps = (steps[..., None] + steps[:, None]).min(2)
    steps = steps.reshape(len(steps), -1).astype(jnp.float64)
    return jnp.maximum(steps, 1), (steps > 0) & (steps < n)
