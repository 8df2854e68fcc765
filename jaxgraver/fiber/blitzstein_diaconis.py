"""Blitzstein and Diaconis's sequential importance sampler for simple graphs.

The pivot is the first vertex of least positive degree. It takes one neighbour after another, in
proportion to degree, from those that leave the degrees graphical. The Erdős-Gallai slacks are
kept up to date, and they make that test one threshold on the neighbour's degree.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.table import Table, cell_positions
from jaxgraver.errors import InputError
from jaxgraver.runtime import rng, stopping
from jaxgraver.runtime.arrays import Array, namespace, put, while_loop
from jaxgraver.runtime.compiling import run_compiled
from jaxgraver.runtime.lazy_jax import lax
from jaxgraver.runtime.memory import require_memory

_PURPOSE = 2011
_WIDTH = 1024  # graphs built at once: more would leave the cache


def importance_batch(
    table: Table, seed: int, batch: int, size: int, device: str | None = None
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """Independent graphs as `(cells, size)` in `cell_order`, and the log of each one's weight.

    Weighted, they are uniform on the fiber, and the mean weight is unbiased for its size. The
    sampler is compiled for a `device`, and with none it runs in NumPy. The draws are the same.
    """
    check_simple(table)
    n, n_edges = table.shape[0], table.counts.size
    require_memory(
        (4 * size + 32) * table.n_pairs + 32 * size * n_edges,
        f"Importance sampling on {n:,} vertices",
        'Use method="chains".',
    )
    cells, log_weights = np.zeros((table.n_pairs, size), np.int32), np.zeros(size)
    if not n_edges or not size:
        return cells, log_weights
    builder, needs = _begin(table, min(size, _WIDTH))
    starts = range(0, size, _WIDTH)
    stream = np.random.SeedSequence(seed, spawn_key=(_PURPOSE, batch))
    positions = cell_positions(table.shape, True).ravel()
    for start, key in zip(starts, stream.generate_state(len(starts), np.uint64), strict=True):
        call = key, needs, np.int32(n_edges)
        edges, weights = run_compiled(builder, call, device) if device else builder(*call)
        graphs = np.arange(start, min(start + _WIDTH, size))
        cells[positions[edges[:n_edges, : len(graphs)]], graphs] = 1
        log_weights[graphs] = weights[: len(graphs)]
    return cells, log_weights


def log_weights_of(table: Table, matrices: NDArray[Any], key: np.uint64) -> NDArray[np.float64]:
    """The log weights that `(graphs, n, n)` elements of the fiber would have had as draws.

    A weight depends on the order of each pivot's edges. Under the weighted law that is uniform.
    """
    builder, needs = _begin(table, len(matrices))
    graphs = np.arange(len(matrices))

    def neighbours(pivot: Array) -> Array:
        return matrices[graphs, pivot].T > 0

    return builder(key, needs, np.int32(table.counts.size), neighbours)[1]


def check_simple(table: Table) -> None:
    obstacles = {
        f"are {'directed' if table.kind == 'directed' else 'two-mode'}": not table.symmetric,
        "have caps above 1": not table.binary,
        "have structural zeros": table.n_structural_zeros,
        "have fixed cells": table.fixed.size,
        "allow loops": table.loops,
        f"keep {', '.join(table.constraints.names)}": bool(table.constraints.extra),
    }
    if found := [obstacle for obstacle, present in obstacles.items() if present]:
        raise InputError(
            "Importance sampling needs a simple undirected graph in which any pair may be an "
            f'edge, and these data {" and ".join(found)}. Use method="chains".'
        )


class _Needs(NamedTuple):
    """The degrees still to be met, with a column for each graph.

    Attributes:
        largest: the same in decreasing order, as far as any inequality can bind, and one more.
        slack: that of the k-th Erdős-Gallai inequality, wherever the k-th largest is at least k.
    """

    degrees: Array
    largest: Array
    slack: Array

    def lowered(self, vertex: Array, degree: Array) -> "_Needs":
        """With one unit less at `vertex`, whose degree is given."""
        rank = (self.degrees >= degree[None]).sum(axis=0, dtype=np.int32)[None]
        k = _row_numbers(self.slack) + 1
        return _Needs(
            self.degrees - (_row_numbers(self.degrees) == vertex[None]),
            self.largest - (_row_numbers(self.largest) + 1 == rank),
            self.slack + (rank <= k) - (degree[None] <= k),
        )

    def threshold(self) -> Array:
        """Lowering a vertex makes these degrees graphical if its degree is above this."""
        xp, k, following = namespace(self), _row_numbers(self.slack) + 1, self.largest[1:]
        bound = xp.where(self.slack < 0, following, xp.minimum(k, following))
        return xp.where((self.slack <= 0) & (self.largest[:-1] >= k), bound, 0).max(axis=0)


def _first_needs(degrees: NDArray[np.int64], depth: int) -> tuple[NDArray[np.int32], ...]:
    largest = np.append(np.sort(degrees)[::-1], 0)[: depth + 1]
    at_least = (degrees[:, None] > np.arange(depth)).sum(axis=0)
    slack = np.cumsum(at_least - 1 - largest[:-1])
    return tuple(part.astype(np.int32) for part in (degrees, largest, slack))


def _begin(table: Table, size: int) -> tuple["_Builder", tuple[NDArray[np.int32], ...]]:
    builder = _Builder(size, max_edges=max(32, 1 << (table.counts.size - 1).bit_length()))
    depth = min(table.shape[0], math.isqrt(2 * builder.max_edges))
    return builder, _first_needs(table.degrees, depth)


@dataclass(frozen=True)
class _Builder:
    size: int
    max_edges: int

    def __call__(
        self,
        key: Array,
        start: tuple[Array, ...],
        n_edges: Array,
        neighbours: Callable[[Array], Array] | None = None,
    ) -> tuple[Array, Array]:
        """Each graph's edges as `u * n + v`, and its log weight. `neighbours` dictates them."""
        xp = namespace(key)
        needs = _Needs(*(xp.repeat(part[:, None], self.size, axis=1) for part in start))
        n, vertices = len(needs.degrees), _row_numbers(needs.degrees)

        def add_edge(carry: tuple) -> tuple:
            if xp is np:
                stopping.check()
            step, needs, joined, edges, log_weight = carry
            # A pivot with edges left is below every other degree, so it stays the pivot.
            least = xp.where(needs.degrees > 0, needs.degrees * n + vertices, n * n).min(axis=0)
            pivot, wanted = least % n, least // n
            needs = needs.lowered(pivot, wanted)
            joined |= vertices == pivot[None]
            eligible = ~joined & (needs.degrees > needs.threshold()[None])
            weights = needs.degrees * eligible
            total = weights.sum(axis=0, dtype=np.int32)
            u = rng.uniform(rng.fork(key, step), (self.size,))
            if neighbours is None:
                neighbour = _holder(rng.below(u, total), weights)
            else:
                neighbour = _holder(rng.below(u, wanted), eligible & neighbours(pivot))
            degree = xp.take_along_axis(weights, neighbour[None], axis=0)[0]
            return (
                step + 1,
                needs.lowered(neighbour, degree),
                (joined | (vertices == neighbour[None])) & (wanted > 1)[None],
                put(edges, step, pivot * n + neighbour),
                # A pivot's edges could have come in any order: `wanted` builds up the factorial.
                log_weight + xp.log(total.astype(float) / (degree * wanted)),
            )

        joined = xp.zeros((n, self.size), bool)
        edges = xp.zeros((self.max_edges, self.size), np.int32)
        carry = np.int32(0), needs, joined, edges, xp.zeros(self.size)
        with np.errstate(over="ignore"):
            return while_loop(lambda carry: carry[0] < n_edges, add_edge, carry)[3:]


def _holder(ticket: Array, weights: Array) -> Array:
    """The first row at which the running total passes the ticket."""
    if namespace(weights) is np:
        return (weights.cumsum(0, np.int32) <= ticket).sum(0, np.int32)

    def spend(carry: tuple[Array, Array], weight: Array) -> tuple[tuple[Array, Array], None]:
        left, row = carry
        return (left - weight, row + (left >= weight)), None

    # XLA's cumulative sum is slower than this.
    return lax.scan(spend, (ticket, 0 * ticket), weights, unroll=4)[0][1]


def _row_numbers(array: Array) -> Array:
    return namespace(array).arange(len(array), dtype=np.int32)[:, None]
