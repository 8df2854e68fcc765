"""Excursions (see `pull`) for edges of several kinds, whose laps each swing one end of an edge.

If the new cell holds an edge, that one takes the old cell. Such laps join all the ways to place the
slots in the open cells, whatever the degrees. The distance counts the nodes that are then wrong.
The end to swing is mostly one that its node has too many of, and Hastings's ratio allows for that.
"""

import math

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, namespace
from jaxgraver.samplers.mcmc.kernels.base import Info, Kernel, Key
from jaxgraver.samplers.mcmc.kernels.constrained.exchange import KindEdges
from jaxgraver.samplers.mcmc.kernels.constrained.excursion import round_trip
from jaxgraver.samplers.mcmc.kernels.constrained.pull import Pull
from jaxgraver.samplers.mcmc.kernels.edge_lists import own

_GUIDANCE = 8  # the odds of choosing among the ends that there are too many of


def draw(space: KindEdges, schedules: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The number of laps, and the pull's `a`, which must offset the many ways to be wrong."""
    u = rng.uniform(schedules, (2,))
    a = -math.log(space.by_kind.sum() + 2) * (0.35 + 0.4 * u[:, 1])
    return (space.swings / u[:, 0] ** 0.25).astype(np.int32), a


def step(space: KindEdges, key: Key, state: Array) -> tuple[Array, Info]:
    xp, (chains, _, m), (laps, a) = namespace(state), state.shape, key.moves
    ends = xp.arange(2 * m)[None]

    def weights(edges: Array) -> Array:
        surplus, places = space.surplus(edges)
        spare = own(surplus.reshape(chains, -1), places) > 0
        return 1 + spare * (_GUIDANCE * 2 * m // xp.maximum(spare.sum(1, keepdims=True), 1))

    def propose(number: Array, edges: Array) -> tuple[Array, Array]:
        u = rng.uniform(rng.fork(key.coins, number), (3, chains, 1))
        before, nodes = weights(edges), (edges + space.offsets).reshape(chains, -1)
        passed = xp.cumsum(before, 1)
        end = (passed <= rng.below(u[0], passed[:, -1:])).sum(1, keepdims=True)
        old, pivot = own(nodes, end), own(nodes, (end + m) % (2 * m))
        new = rng.below(u[1], xp.where(end < m, *space.shape)) + (end >= m) * space.column_offset
        held = (nodes == new) & (xp.roll(nodes, m, 1) == pivot)
        held &= ends == held.argmax(1)[:, None]  # a loop has two such ends
        possible = held.any(1) | (space.is_open(pivot, new)[:, 0] & (not space.ties))
        moved = xp.where(ends == end, new, xp.where(held, old, nodes))
        moved = moved.astype(np.int32).reshape(edges.shape) - space.offsets
        odds = _chance(weights(moved), end, new == pivot) / _chance(before, end, old == pivot)
        return moved, xp.where(possible, (u[2] / odds)[:, 0], np.inf)

    return round_trip(space, propose, Pull(a), laps, state)


def _chance(weights: Array, end: Array, is_loop: Array) -> Array:
    """Either end of a loop makes the same move."""
    return own(weights, end) * (1 + is_loop) / weights.sum(1, keepdims=True)


KERNEL = Kernel("swing", step, draw=draw)
