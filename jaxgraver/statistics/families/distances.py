"""Shortest paths, in steps: along the arcs if directed, and through both modes if there are two."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.table import Integers
from jaxgraver.runtime import stopping
from jaxgraver.runtime.arrays import Array, namespace
from jaxgraver.runtime.lazy_jax import jnp
from jaxgraver.statistics.declaration import ANY, statistic
from jaxgraver.statistics.measure import Evaluator, Form, Measure, rounding
from jaxgraver.statistics.primitives import unions
from jaxgraver.statistics.primitives.batches import BATCH_ENTRIES, Batch, edge_cost, host_measure
from jaxgraver.statistics.primitives.views import in_batches, matrices, only_gpu

# A search starts from 64 vertices a word. NumPy gathers rows of up to four words fastest.
_MOST_WORDS = 4
_MOST_SQUARED_VERTICES = 256


@statistic(ANY, "vertices that lie many steps apart", sparse=True, presence=True)
def path_length(network: Network, form: Form) -> Measure:
    return _measure(network, form, inverse=False)


@statistic(ANY, "vertices that reach each other in few steps", sparse=True, presence=True)
def efficiency(network: Network, form: Form) -> Measure:
    return _measure(network, form, inverse=True)


def _measure(network: Network, form: Form, inverse: bool) -> Measure:
    n = unions.n_vertices(form)
    arcs = network.table.counts.size * (1 if form.kind == "directed" else 2)
    depth = 2 + 1.5 * np.log(n + 1) / np.log(max(1.5, arcs / max(1, n)))
    search_cost = 25 * arcs + 120 * n + depth * -(-n // 64) * (arcs + 5 * n)
    squaring = Evaluator(_by_squaring, (form, inverse)), 0.5 * n**3 * n.bit_length()
    return host_measure(
        network,
        form,
        partial(_by_search, inverse),
        unions.entries(network, form),
        edge_cost(network, form) + search_cost,
        lambda observed: rounding(observed, n * n),
        **only_gpu(form, n * n, *squaring) if n <= _MOST_SQUARED_VERTICES else {},
    )


def _mean(inverse: bool, n: int, steps: Array, pairs: Array) -> Array:
    """From the number of ordered pairs that lie so many steps apart, both along the last axis."""
    xp = namespace(pairs)
    if inverse:
        return (pairs / steps).sum(-1) / max(1, n * (n - 1))
    return (pairs * steps).sum(-1) / xp.maximum(pairs.sum(-1), 1)


def _by_search(inverse: bool, batch: Batch) -> Array:
    """Breadth-first from many vertices at once: each vertex holds a bit for each start."""
    union = unions.Union.of(batch)
    n, (places, blocks) = union.order, _neighbours(union, batch.form.kind != "directed")
    words = min(_MOST_WORDS, 1 << ((n - 1) // 64).bit_length())
    pairs = np.zeros((batch.size, n + 1), np.int64)
    for first in range(0, n, 64 * words):
        stopping.check()
        starts = np.arange(min(64 * words, n - first))
        seen = np.zeros((places.size, words), np.uint64)
        seen[places[:, first + starts], starts // 64] = np.uint64(1) << (starts % 64).astype("u8")
        wider, before = np.empty_like(seen), np.full(batch.size, len(starts))
        for steps in range(1, n):
            for rows, neighbours in blocks:
                np.bitwise_or.reduce(seen.take(neighbours, 0), 0, out=wider[rows])
            seen, wider = wider, seen
            reached = np.bitwise_count(seen).take(places, 0).reshape(batch.size, -1).sum(1, int)
            pairs[:, steps] += reached - before
            if ((reached == before) | (reached == n * len(starts))).all():
                break
            before = reached
    return _mean(inverse, n, np.arange(1, n + 1), pairs[:, 1:])


def _neighbours(union: unions.Union, both_ways: bool) -> tuple[Integers, list[tuple[slice, Any]]]:
    """Each vertex's place in the order of degree, and blocks `(neighbours, vertices)` of places.

    A vertex is its own neighbour. Lists in a block are made equally long by repeating their last.
    """
    total, sources, targets = union.size * union.order, union.sources, union.targets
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
    return places.reshape(union.size, union.order).astype(np.intp), blocks


def _like_degrees(degrees: Integers) -> Iterator[slice]:
    """Stretches of sorted degrees that differ by a quarter at most, and fit in the cache."""
    first = 0
    while first < len(degrees):
        most = int(degrees[first]) * 5 // 4
        last = int(np.searchsorted(degrees, most, "right"))
        last = min(last, first + 1 + BATCH_ENTRIES // (2 * _MOST_WORDS * most))
        yield slice(first, last)
        first = last


def _by_squaring(form: Form, inverse: bool, parameters: Any, draws: Array) -> Array:
    """Each min-plus product doubles the steps that a path may take. This is for a GPU."""
    n = unions.n_vertices(form)

    def of_some(some: Array) -> Array:
        tied = matrices(form, some) > 0
        if form.kind == "bipartite":
            tied = jnp.pad(tied, ((0, 0), (0, form.shape[1]), (form.shape[0], 0)))
            tied |= tied.mT
        steps = jnp.where(jnp.eye(n, dtype=bool), 0, jnp.where(tied, 1, n)).astype(jnp.int16)
        for _ in range(max(0, n - 2).bit_length()):
            steps = (steps[..., None] + steps[:, None]).min(2)
        steps = steps.reshape(len(steps), -1).astype(jnp.float64)
        return _mean(inverse, n, jnp.maximum(steps, 1), (steps > 0) & (steps < n))

    return in_batches(form, of_some, draws, n * n)
