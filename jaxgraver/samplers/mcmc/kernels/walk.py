"""Alternating walks that follow each chain's own data, and so find the moves that apply.

From a uniform column, remove a unit from one of its cells and cross that cell; add a unit to a
cell of the row there and cross that; repeat until an add lands on the start. A walk never leaves
by the cell it arrived on. Choices are in proportion to x for a removal and to n - x for an add
(1 without a cap), which cancels the ratio of the conditional law. What is left to accept with is
the product over interior vertices of (D - w_in) / (D - w_out), where D is the total weight of
the choices there, and w_in and w_out are those of the arrival and departure cells.

Under the uniform law all weights are 1. Only the start's number of non-zero cells then differs
between a walk and its reverse. An undirected loop has two ends, so its x and n - x count twice.
"""

from typing import NamedTuple

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, add_at, namespace, scan, stored, take, while_loop
from jaxgraver.runtime.lazy_jax import lax
from jaxgraver.samplers.mcmc.kernels.base import UNCAPPED, CellSpace, Info, Kernel, Key, tally

WALKS_PER_STEP = 4
_MOST_MULTIPLIED = 256
_MOST_FUSED, _LAPS_FUSED = 32, 4  # links and laps, on a GPU


class _Walkers(NamedTuple):
    """Chains part of the way round. A walk that meets a dead end gets a `ratio` of 0."""

    vertex: Array
    arrival: Array
    ratio: Array
    length: Array
    walking: Array


def draw(space: CellSpace, schedules: np.ndarray) -> tuple[np.ndarray]:
    """Which laps each walk may take. The chains share that, so it belongs to the schedule.

    A GPU runs every lap, taken or not, so there are at most twice `space.reach` of them.
    """
    limits = longest_walks(schedules, space.reach, space.longest_move, WALKS_PER_STEP)
    return (np.arange(min(2 * space.reach, space.longest_move // 2)) < limits[..., None],)


def longest_walks(keys: np.ndarray, reach: Array, longest_move: int, walks: int) -> np.ndarray:
    """Limits on the units moved: usually near `reach`, yet with a chance for every move."""
    return np.minimum(reach / np.sqrt(rng.uniform(keys, (walks,))), longest_move // 2).astype(int)


def step(space: CellSpace, key: Key, state: Array) -> tuple[Array, Info]:
    xp, (laps,) = namespace(state), key.moves
    state, outcomes = scan(
        lambda state, turn: walk_once(space, turn[0], turn[1], state),
        state,
        (rng.bits(key.coins, (WALKS_PER_STEP,)), xp.where(key.backward, laps[::-1], laps)),
    )
    return state, tally(*outcomes)


def walk_once(space: CellSpace, coins: Array, laps: Array, state: Array) -> tuple[Array, tuple]:
    """The state after one walk, and each chain's length, whether it tried and whether it moved."""
    xp, chains = namespace(state), space.n_chains(state)
    everyone = xp.arange(chains, dtype=np.int32)
    u = rng.uniform(coins, (3, chains))
    start = rng.below(u[0], space.positions.shape[1])
    # Half the chains sit out, or a fiber of two states would be visited in strict alternation.
    tried = u[1] < 0.5
    choices = stored(rng.uniform(rng.fork(coins, 0), (len(laps), 2, chains)))

    def lap(moved: Array, walkers: _Walkers, u: Array, chain: Array) -> tuple[Array, _Walkers]:
        moved, walkers = _cross(space, moved, chain, walkers, u[0], -1)
        moved, walkers = _cross(space, moved, chain, walkers, u[1], +1)
        home = start[chain] if xp is np else start
        return moved, walkers._replace(walking=walkers.walking & (walkers.vertex != home))

    def needed_lap(carry: tuple[Array, Array, _Walkers]) -> tuple[Array, Array, _Walkers]:
        done, moved, walkers = carry
        if xp is not np:
            return done + 1, *lap(moved, walkers, choices[done], everyone)
        chain = np.flatnonzero(walkers.walking)
        some = _Walkers(*(field[chain] for field in walkers))
        moved, some = lap(moved, some, choices[done].take(chain, 1), chain)
        for field, values in zip(walkers, some, strict=True):
            field[chain] = values
        return done + 1, moved, walkers

    nowhere = xp.full(chains, space.spare, np.int32)
    end = _Walkers(start.copy(), nowhere, xp.ones(chains), xp.zeros_like(start), tried.copy())
    moved, limit = state.copy(), laps.sum(dtype=np.int32)
    if space.gpu:
        (moved, end), _ = lax.scan(
            lambda carry, u: (lap(carry[0], carry[1], u, everyone), None),
            (moved, end),
            choices,
            unroll=_LAPS_FUSED,
        )
    else:
        _, moved, end = while_loop(
            lambda carry: (carry[0] < limit) & carry[2].walking.any(),
            needed_lap,
            (np.int32(0), moved, end),
        )
    ratio = end.ratio
    if space.uniform and (not space.packed or space.loops is not None):
        cells = take(space.links[1].cells, start)
        before, after = (_weights(space, x, everyone, cells, -1).sum(1) for x in (state, moved))
        ratio *= before / xp.maximum(after, 1)
    accepted = stored(tried & ~end.walking & (end.length <= 2 * limit) & (u[2] < ratio))
    length = xp.maximum(xp.minimum(end.length + end.length % 2, 2 * limit), 4)
    if not space.packed:
        return xp.where(accepted[None], moved, state), (length, tried, accepted)
    mask = (accepted * _bit(everyone)).reshape(1, -1, 32).sum(2, np.uint32)
    return state ^ ((state ^ moved) & stored(mask)), (length, tried, accepted)


def _cross(
    space: CellSpace, state: Array, chain: Array, walkers: _Walkers, u: Array, change: int
) -> tuple[Array, _Walkers]:
    """Change one cell at each walker's vertex by one unit, and move to its far end."""
    xp, (vertex, arrival, ratio, length, walking) = namespace(state), walkers
    links = space.links[change < 0]  # a removal leaves a column
    cells = take(links.cells, vertex)
    weights = _weights(space, state, chain, cells, change)
    link, onward = choose(u, weights * (cells != arrival[:, None]), space.gpu)
    cell = take(links.cells, (vertex, link))
    if not space.uniform:
        backward = weights.sum(1) - take(weights, (xp.arange(len(link)), link))
        ratio *= xp.where(walking & (length > 0), onward / xp.maximum(backward, 1), 1)
    ratio = xp.where(walking & (onward == 0), 0, ratio)
    walking &= onward > 0
    unit = walking * _bit(chain) if space.packed else walking.astype(state.dtype)
    entry = cell * state.shape[1] + (chain >> 5 if space.packed else chain)
    state = add_at(state.ravel(), entry, unit if change > 0 else -unit).reshape(state.shape)
    return state, _Walkers(take(links.ends, (vertex, link)), cell, ratio, length + walking, walking)


def choose(u: Array, weights: Array, gpu: bool) -> tuple[Array, Array]:
    """A place in each row, in proportion to its weight, and the row's total."""
    xp, links = namespace(weights), weights.shape[1]
    whole = np.int32 if weights.dtype == bool else np.int64
    if xp is np or links > _MOST_MULTIPLIED:
        cumulative = xp.cumsum(weights, 1, whole)
    elif gpu and links <= _MOST_FUSED:  # more arithmetic, in no launch of its own
        cumulative = (weights[:, None] * np.tri(links, dtype=bool)[None]).sum(2, whole)
    else:  # XLA is faster through a matrix product, which is exact here
        exact = np.float32 if weights.dtype == bool else np.float64
        cumulative = (weights.astype(exact) @ np.tri(links, dtype=exact).T).astype(whole)
    total = weights.sum(1, whole) if gpu else cumulative[:, -1]
    past = cumulative > (u * total).astype(whole)[:, None]
    if xp is np:
        return past.argmax(1), total
    return xp.minimum(xp.sum(~past, 1, np.int32), links - 1), total


def _weights(space: CellSpace, state: Array, chain: Array, cells: Array, change: int) -> Array:
    """The weight of each walker's cells, which under the uniform law is a truth value."""
    xp, caps = namespace(state), take(space.caps, cells)
    column = chain >> 5 if space.packed else chain
    held = take(state.ravel(), cells * state.shape[1] + column[:, None])
    if space.packed:
        bit = held & _bit(chain)[:, None]
        return (caps > 0) & (bit != 0 if change < 0 else bit == 0)
    weights = (held if change < 0 else xp.where(caps == UNCAPPED, 1, caps - held)) * (caps > 0)
    if space.uniform:
        return weights > 0
    if space.loops is None:
        return weights.astype(np.int64)
    twice = take(space.loops, cells) & ((caps != UNCAPPED) | (change < 0))
    return weights.astype(np.int64) * (1 + twice)


def _bit(chain: Array) -> Array:
    return np.uint32(1) << (chain & 31).astype(np.uint32)


KERNEL = Kernel("walk", step, linked=True, draw=draw)
