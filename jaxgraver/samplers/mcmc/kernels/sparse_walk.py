"""The walk of `kernels.walk` on an edge list, for graphs with forbidden or fixed pairs.

Each lap takes a uniform edge at the current vertex and swings that end to a uniform vertex that
the edge's other end may join. A walk and its reverse have equally many choices at every vertex,
so a walk that lands on its start is accepted, but for the weight of loops (see `may_lose_loop`).
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, namespace, put, scan, take, while_loop
from jaxgraver.samplers.mcmc.kernels.base import EdgeSpace, Info, Kernel, Key, tally
from jaxgraver.samplers.mcmc.kernels.edge_lists import flat, in_batches, own

_NOBODY = np.int32(2**30)


class Route(NamedTuple):
    """Where each list's walk starts, whether it is tried, and which laps it may take.

    `aim(keys, pivot, joined)` gives a uniform vertex that each pivot may join, given those that it
    has joined, and whether there is one.
    """

    start: Array
    tried: Array
    laps: Array
    aim: Callable[[Array, Array, Array], tuple[Array, Array]]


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
    a move is needed only if k vertices have k - 5 barred pairs each, as any tight one may.
    """
    ends = space.barred.ravel() if space.symmetric else space.barred[0]
    tight = np.zeros(0, int) if space.tight is None else space.tight.nodes
    barred = np.sort(np.bincount(ends[~np.isin(ends, tight)]))[::-1]
    many = (barred > np.arange(len(barred))).sum() + (tight < space.shape[0]).sum()
    return min(space.shape[1], int(many) + 5)


def draw(space: EdgeSpace, schedules: np.ndarray) -> tuple[np.ndarray]:
    """Which laps a walk may take: usually about `reach`, yet with a chance for all."""
    limits = space.reach / np.sqrt(rng.uniform(schedules))
    return (np.arange(1, most_laps(space) + 1) <= limits[:, None],)


def step(space: EdgeSpace, key: Key, state: Array) -> tuple[Array, Info]:
    return in_batches(partial(_walk, *key.moves), space, key, state)


KERNEL = Kernel("walk", step, draw=draw)


def _walk(laps: Array, space: EdgeSpace, keys: Array, edges: Array) -> tuple[Array, Info]:
    xp, u, n = namespace(edges), rng.uniform(keys, (3,)), space.shape[1]
    start, awkward = rng.below(u[:, 0], n), space.barred[1]
    if space.tight is not None:
        awkward = xp.append(awkward, xp.maximum(space.tight.nodes - space.column_offset, 0))
    if awkward.size:
        # Switches serve the rest of the graph, so start beside a barred pair half of the time.
        start = xp.where(u[:, 1] < 0.5, take(awkward, rng.below(u[:, 0], awkward.size)), start)

    def aim(keys: Array, pivot: Array, joined: Array) -> tuple[Array, Array]:
        barred = _joined(space.barred[None], pivot, space.symmetric)
        free = all_but(xp.concatenate([joined, barred, *[pivot] * space.hollow], 1), n)
        free &= space.gates_let(pivot, xp.arange(n)[None])
        return rng.choose(keys, free), free.any(1)

    tried = u[:, 2] < 0.5  # as in `kernels.walk`, against strict alternation
    return walk(space, Route(start, tried, laps, aim), keys, edges, space.symmetric)


def walk(
    space: EdgeSpace, route: Route, keys: Array, edges: Array, either_end: bool
) -> tuple[Array, Info]:
    """One walk in each list. Without `either_end`, only the columns swing."""
    xp, (start, tried, laps, aim), (chains, _, m) = namespace(edges), route, edges.shape

    def lap(carry: tuple[Array, _Walkers]) -> tuple[Array, _Walkers]:
        done, (edges, vertex, arrival, taken, walking, closed) = carry
        coins, ends = rng.fork(keys, done), xp.arange(2 * m)[None]
        walking = walking & (done < limit)
        here = np.array([[[either_end], [True]]]) & (edges == vertex[:, None, None])
        here = here.reshape(chains, -1) & (ends != arrival[:, None])
        moved = rng.choose(rng.fork(coins, 0), here)[:, None]
        pivot = own(edges.reshape(chains, -1), (moved + m) % (2 * m))
        joined = _joined(edges[..., :0] if space.multiple else edges, pivot, either_end)
        target, possible = aim(rng.fork(coins, 1), pivot, joined)

        going = walking & here.any(1) & possible
        swung = (going[:, None] & (ends == moved)).reshape(edges.shape)
        edges, home = xp.where(swung, target[:, None, None], edges), going & (target == start)
        after = _Walkers(edges, target, moved[:, 0], taken + walking, going & ~home, closed | home)
        return done + 1, after

    zero, limit = xp.zeros_like(start), laps.sum(dtype=np.int32)
    first = xp.int32(0), _Walkers(edges, start, zero - 1, zero, tried, zero > 0)
    if space.gpu:
        (_, end), _ = scan(lambda carry, _: (lap(carry), None), first, (laps,))
    else:
        _, end = while_loop(lambda carry: (carry[0] < limit) & carry[1].walking.any(), lap, first)
    if space.undirected_loops:
        before, after = ((x[:, 0] == x[:, 1]).sum(1) for x in (edges, end.edges))
        u = rng.uniform(rng.fork(keys, max(space.shape[1], len(laps))))
        end = end._replace(closed=end.closed & (u < 2.0 ** (after - before)))
    info = tally(xp.maximum(2 * end.laps, 4), tried, end.closed)
    return xp.where(end.closed[:, None, None], end.edges, edges), info


def _joined(pairs: Array, pivot: Array, either_end: bool) -> Array:
    """For each end of each pair, the other end if this one is the pivot."""
    at_pivot = np.array([[[True], [either_end]]]) & (pairs == pivot[..., None])
    return namespace(pairs, pivot).where(at_pivot, pairs[:, ::-1], _NOBODY).reshape(len(pivot), -1)


def all_but(places: Array, size: int) -> Array:
    """For each row, whether each number below `size` is not in it."""
    xp, rows = namespace(places), len(places)
    free = put(xp.ones(rows * (size + 1), bool), flat(xp.minimum(places, size), size + 1), False)
    return free.reshape(rows, -1)[:, :size]
