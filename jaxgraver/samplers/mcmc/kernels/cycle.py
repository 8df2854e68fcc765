"""Closed walks found in the support, for counts with structural zeros.

Where the support has few 4-cycles, blocks cannot move and `walk` moves one unit at a time. These
moves go any distance. They come from the support alone, so drawing them needs no correction.
"""

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, put
from jaxgraver.samplers.mcmc.kernels import moves, walk
from jaxgraver.samplers.mcmc.kernels.base import CellSpace, Kernel

_ROUNDS = 8


def draw(space: CellSpace, schedules: np.ndarray) -> moves.Offers:
    keys = rng.bits(schedules, (moves.PER_STEP,)).ravel()
    room = _ROUNDS * max(space.longest_move, 32)
    return moves.arrange(space, *_first_even_loops(space, keys), _ROUNDS, room)


def _first_even_loops(space: CellSpace, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Wander from column to row to column, never straight back, until a column recurs.

    Gives the cells of the loops, end to end, and their lengths: 0 after a dead end.
    """
    count, n_columns = len(keys), space.positions.shape[1]
    walker, vertex = np.arange(count), rng.below(rng.uniform(keys), n_columns)
    left_in_lap = np.zeros((count, n_columns), np.min_scalar_type(n_columns))
    (first, last), cell, trail = np.zeros((2, count, 1), int), np.full(count, -1), list[Array]()
    while len(walker):
        lap, alive = len(trail) // 2 + 1, np.ones(len(walker), bool)
        left_in_lap[walker, vertex] = lap
        each = zip(space.links[::-1], rng.uniform(rng.fork(keys[walker], lap), (2,)).T, strict=True)
        for (cells, ends), u in each:
            near = cells[vertex]
            link, ways = walk.choose(u, (space.caps[near] > 0) & (near != cell[:, None]), False)
            cell, vertex, alive = cells[vertex, link], ends[vertex, link], alive & (ways > 0)
            trail.append(put(np.zeros(count, int), walker, cell))
        earlier = left_in_lap[walker, vertex]
        closed, going = alive & (earlier > 0), alive & (earlier == 0)
        first[walker[closed], 0], last[walker[closed]] = earlier[closed], lap
        walker, vertex, cell = walker[going], vertex[going], cell[going]
    laps = 1 + np.arange(len(trail))[None] // 2
    looped = (first <= laps) & (laps <= last)
    return np.transpose(trail)[looped], looped.sum(1)


KERNEL = Kernel("cycle", moves.step, linked=True, draw=draw)
