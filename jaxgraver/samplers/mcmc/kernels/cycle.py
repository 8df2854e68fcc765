"""Closed walks found in the support, for counts with structural zeros.

Where the support has few 4-cycles, blocks cannot move and `walk` moves one unit at a time. These
moves go any distance. They come from the support alone, so drawing them needs no correction.
"""

import weakref
from typing import Any, NamedTuple

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.samplers.mcmc.kernels import moves
from jaxgraver.samplers.mcmc.kernels.base import CellSpace, Kernel, Links

_ROUNDS = 8


class _FreeLinks(NamedTuple):
    """The links whose cells can change. Each vertex has a run of `n_links` from `first`."""

    cells: np.ndarray
    ends: np.ndarray
    first: np.ndarray
    n_links: np.ndarray

    @classmethod
    def of(cls, links: Links, caps: np.ndarray) -> "_FreeLinks":
        free = caps[links.cells] > 0
        n_links = free.sum(1)
        cells, ends = (np.append(part[free], 0) for part in links)  # for a last run that is empty
        return cls(cells, ends, np.cumsum(n_links) - n_links, n_links)

    def leave(self, u: np.ndarray, vertex: np.ndarray, arrival: Any) -> tuple[np.ndarray, ...]:
        """A uniform cell other than `arrival`, its far end, and whether there is one."""
        first, others = self.first[vertex], self.n_links[vertex] - (arrival is not None)
        link = first + rng.below(u, others)
        if arrival is not None:
            link = np.where(self.cells[link] == arrival, first + others, link)
        return self.cells[link], self.ends[link], others > 0


_known: dict[int, list[_FreeLinks]] = {}


def _free_links(space: CellSpace) -> list[_FreeLinks]:
    """Kept as long as the space is, since finding them takes a pass over all its cells."""
    assert space.links is not None
    if id(space) not in _known:
        _known[id(space)] = [_FreeLinks.of(links, space.caps) for links in space.links]
        weakref.finalize(space, _known.pop, id(space), None)
    return _known[id(space)]


def draw(space: CellSpace, schedules: np.ndarray) -> moves.Offers:
    keys = rng.bits(schedules, (moves.PER_STEP,)).ravel()
    room = _ROUNDS * max(space.longest_move, 32)
    return moves.arrange(space, *_first_even_loops(space, keys), _ROUNDS, room)


def _first_even_loops(space: CellSpace, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Wander from column to row to column, never straight back, until a column recurs.

    Gives the cells of the loops, end to end, and their lengths: 0 after a dead end.
    """
    (rows, columns), n_columns = _free_links(space), space.positions.shape[1]
    walker, column, back = np.arange(len(keys)), rng.below(rng.uniform(keys), n_columns), None
    left_in_lap = np.zeros((len(keys), n_columns), np.min_scalar_type(n_columns))
    first, laps = np.zeros((2, len(keys)), np.int64)
    trail: list[tuple[np.ndarray, ...]] = []
    while len(walker):
        lap = len(trail) + 1
        left_in_lap[walker, column] = lap
        u = rng.uniform(rng.fork(keys[walker], lap), (2,))
        out, row, left = columns.leave(u[:, 0], column, back)
        back, column, returned = rows.leave(u[:, 1], row, out)
        trail.append((walker, out, back))
        alive, earlier = left & returned, left_in_lap[walker, column]
        closed, going = alive & (earlier > 0), alive & (earlier == 0)
        first[walker[closed]], laps[walker[closed]] = earlier[closed], lap + 1
        walker, column, back = walker[going], column[going], back[going]
    laps -= first
    walker, out, back = map(np.concatenate, zip(*trail, strict=True))
    place = np.repeat(np.arange(len(trail)) + 1, [len(each[0]) for each in trail]) - first[walker]
    looped = (place >= 0) & (place < laps[walker])
    cells, slots = np.empty((laps.sum(), 2), np.int64), (np.cumsum(laps) - laps)[walker] + place
    cells[slots[looped], 0], cells[slots[looped], 1] = out[looped], back[looped]
    return cells.ravel(), 2 * laps


KERNEL = Kernel("cycle", moves.step, linked=True, draw=draw)
