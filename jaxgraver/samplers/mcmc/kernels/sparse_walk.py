"""The walk of `kernels.walk` on an edge list, for graphs with forbidden or fixed pairs.

Each lap takes a uniform edge at the current vertex and swings that end to a uniform vertex that
the edge's other end may join. A walk and its reverse have equally many choices at every vertex,
so a walk that lands on its start is accepted, but for the weight of loops (see `may_lose_loop`).
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, namespace, put, scan, take, while_loop
from jaxgraver.samplers.mcmc.kernels.base import EdgeSpace, Info, Kernel, Key, tally
from jaxgraver.samplers.mcmc.kernels.edge_lists import flat, in_batches, own, with_barred


class _Walkers(NamedTuple):
    edges: Array
    vertex: Array
    arrival: Array
    laps: Array
    walking: Array
    closed: Array


def most_laps(space: EdgeSpace) -> int:
    """Walks of this many laps connect the fiber, so a GPU can run them all, taken or not.

    A primitive walk of k laps removes edges at k distinct vertices, and adds at k. Each of the
    first has a chord to all of the second but itself and its four neighbours at most. A chord that
    is not barred splits the move into two shorter ones, which apply in one order or the other. So
    a move is needed only if k vertices have k - 5 barred pairs each.
    """
    ends = space.barred.ravel() if space.symmetric else space.barred[0]
    barred = np.sort(np.bincount(ends))[::-1]
    return min(space.shape[1], int((barred > np.arange(len(barred))).sum()) + 5)


def draw(space: EdgeSpace, schedules: np.ndarray) -> tuple[np.ndarray]:
    """Which laps a walk may take: usually about `reach`, yet with a chance for all."""
    limits = space.reach / np.sqrt(rng.uniform(schedules))
    return (np.arange(1, most_laps(space) + 1) <= limits[:, None],)


def step(space: EdgeSpace, key: Key, state: Array) -> tuple[Array, Info]:
    return in_batches(partial(_walk, *key.moves), space, key, state)


KERNEL = Kernel("walk", step, draw=draw)


def _walk(laps: Array, space: EdgeSpace, keys: Array, edges: Array) -> tuple[Array, Info]:
    xp, u = namespace(edges), rng.uniform(keys, (3,))
    start = rng.below(u[:, 0], space.shape[1])
    if space.barred.size:
        # Switches serve the rest of the graph, so start beside a barred pair half of the time.
        beside_barred = take(space.barred[1], rng.below(u[:, 0], space.barred.shape[1]))
        start = xp.where(u[:, 1] < 0.5, beside_barred, start)
    tried = u[:, 2] < 0.5  # as in `kernels.walk`, against strict alternation

    def lap(carry: tuple[Array, _Walkers]) -> tuple[Array, _Walkers]:
        done, walkers = carry
        walkers = walkers._replace(walking=walkers.walking & (done < limit))
        return done + 1, _lap(space, rng.fork(keys, done), start, walkers)

    zero, limit = xp.zeros_like(start), laps.sum(dtype=np.int32)
    first = xp.int32(0), _Walkers(edges, start, zero - 1, zero, tried, zero > 0)
    if space.gpu:
        (_, end), _ = scan(lambda carry, _: (lap(carry), None), first, (laps,))
    else:
        _, end = while_loop(lambda carry: (carry[0] < limit) & carry[1].walking.any(), lap, first)
    if space.undirected_loops:
        before, after = ((x[:, 0] == x[:, 1]).sum(1) for x in (edges, end.edges))
        spared = rng.uniform(rng.fork(keys, space.shape[1])) < 2.0 ** (after - before)
        end = end._replace(closed=end.closed & spared)
    info = tally(xp.maximum(2 * end.laps, 4), tried, end.closed)
    return xp.where(end.closed[:, None, None], end.edges, edges), info


def _lap(space: EdgeSpace, keys: Array, start: Array, walkers: _Walkers) -> _Walkers:
    edges, vertex, arrival, laps, walking, closed = walkers
    xp, n, (chains, _, m) = namespace(edges), space.shape[1], edges.shape
    movable = np.array([[[space.symmetric], [True]]])
    here = (movable & (edges == vertex[:, None, None])).reshape(chains, -1)
    here &= xp.arange(2 * m)[None] != arrival[:, None]
    moved = rng.choose(rng.fork(keys, 0), here)[:, None]
    pivot = own(edges.reshape(chains, -1), (moved + m) % (2 * m))

    pairs = with_barred(space, edges)
    joined = xp.where(movable[:, ::-1] & (pairs == pivot[..., None]), pairs[:, ::-1], n)
    joined = xp.concatenate([joined.reshape(chains, -1), *[pivot] * space.hollow], 1)
    free = put(xp.ones(chains * (n + 1), bool), flat(joined, n + 1), False)
    free = free.reshape(chains, -1)[:, :n]
    target = rng.choose(rng.fork(keys, 1), free)

    going = walking & here.any(1) & free.any(1)
    swung = going[:, None] & (xp.arange(2 * m)[None] == moved)
    edges = xp.where(swung.reshape(edges.shape), target[:, None, None], edges)
    home = going & (target == start)
    return _Walkers(edges, target, moved[:, 0], laps + walking, going & ~home, closed | home)
