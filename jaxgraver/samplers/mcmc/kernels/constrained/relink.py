"""Excursions (see `pull`) that keep the number of filled cells, in a table of counts.

A lap picks some filled cells, takes the same number of units from each, and gives each row's units
to the column of the cell before. It takes all it can half of the time, which empties a cell. The
reverse picks the cells that gained, and Metropolis-Hastings accepts. In a sparse table a blind
block would seldom hold two filled cells, so each chain keeps a list of them, whose order has no
bearing.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, add_at, namespace, put, stored, take
from jaxgraver.runtime.lazy_jax import pytree
from jaxgraver.samplers.mcmc.kernels import line
from jaxgraver.samplers.mcmc.kernels.base import Info, Kernel, Key
from jaxgraver.samplers.mcmc.kernels.constrained.pull import Pull, tuned, wander
from jaxgraver.samplers.mcmc.kernels.constrained.spaces import ConstrainedCells

Listed = tuple[Array, Array]  # the counts and the list, each `(cells + 1, chains)` and flattened


@pytree
@dataclass(frozen=True, kw_only=True)
class LinkCells(ConstrainedCells):
    """Counts with a given number of links.

    Attributes:
        ends: `(cells + 1, 2)`, the row and the column of each.
        filled: how many of the cells that can change are not 0.
        relinks: the least number of laps in a step.
    """

    ends: Array
    filled: Array
    relinks: Array
    pull: Pull

    def surplus(self, state: Array) -> Array:
        return ((state > 0) & (self.caps[:, None] > 0)).sum(0, np.int64) - self.filled

    def distance(self, state: Array) -> Array:
        return abs(self.surplus(state))


def step(size: int, space: LinkCells, key: Key, state: Array) -> tuple[Array, Info]:
    """Each lap picks `size` cells."""
    lap = partial(_lap, space, size, key.coins)
    (end, _), home = wander(lap, space.pull, key.moves[0], _listed(space, state), state.shape[1])
    return space.if_home(end.reshape(state.shape), home, state, 2 * size)


def draw(space: LinkCells, schedules: np.ndarray) -> tuple[np.ndarray]:
    return ((space.relinks / rng.uniform(schedules) ** 0.2).astype(np.int32),)


PAIRS = Kernel("relink", partial(step, 2), draw=draw)
TRIPLES = Kernel("relink_3", partial(step, 3), draw=draw)


def tuned_pull(space: LinkCells, coins: Array, laps: Array, state: Array) -> Pull:
    lap = partial(_lap, space, 2, coins)
    return tuned(lap, space.pull, laps, _listed(space, state), space.surplus(state))


def _listed(space: LinkCells, state: Array) -> Listed:
    xp, chains = namespace(state), state.shape[1]
    filled = (state > 0) & (space.caps[:, None] > 0)
    slots = xp.where(filled, xp.cumsum(filled, 0) - 1, space.spare) * chains
    slots += xp.arange(chains)[None]
    cells = xp.where(filled, xp.arange(len(state), dtype=np.int32)[:, None], space.spare)
    return state.flatten(), put(xp.full(state.size, space.spare, np.int32), slots, cells)


def _lap(
    space: LinkCells, size: int, coins: Array, number: Array, pull: Pull, state: Listed, away: Array
) -> tuple[Listed, Array]:
    xp, (counts, listed), chains = namespace(away), state, len(away)
    chain, links = xp.arange(chains)[None], space.filled + away
    u = stored(rng.uniform(rng.fork(coins, number), (size + 2, chains)))
    picks = rng.below(u[2:], 2 * links[None])
    slots, turned = picks >> 1, picks & int(space.symmetric)
    losing = take(listed, slots * chains + chain)
    rows, columns = (take(space.ends.ravel(), 2 * losing + end) for end in (turned, 1 - turned))
    columns = xp.concatenate([columns[-1:], columns[:-1]])
    gaining = take(space.positions.ravel(), rows * space.positions.shape[1] + columns)
    cells = stored(xp.concatenate([losing, gaining]))
    places = cells * chains + chain
    before = stored(take(counts, places))

    most = xp.maximum(before[:size].min(0), 1)
    units = xp.minimum(1 + most * xp.square(xp.square(2 * u[0])), most).astype(np.int32)
    change = units[None] * np.repeat(np.array([-1, 1], np.int32), size)[:, None]
    possible = (cells[:, None] == cells[None]).sum((0, 1)) == 2 * size
    possible &= (change <= take(space.caps, cells) - before).all(0)
    units, change = stored((units, change * possible[None]))
    emptied, opened = before[:size] == units[None], before[size:] == 0
    further = away + opened.sum(0) - emptied.sum(0)

    odds = _chance(units, before[size:].min(0) + units) / _chance(units, most)
    odds *= (links / (space.filled + further)) ** size
    if space.loops is not None:  # either end of a loop leads the same way
        odds *= 2.0 ** (take(space.loops, cells) * xp.sign(change)).sum(0)
    log_ratio = pull.log_ratio(away, further)
    if not space.uniform:
        log_ratio += line.log_ratio(space, cells, before, change)
    moved = stored(possible & (xp.log(u[1] / odds) < log_ratio))

    gaps = xp.where(emptied & moved[None], slots, -1)
    listed = _relisted(listed, links, gaps, gaining, opened & moved[None])
    counts = add_at(counts, places.ravel(), (change * moved[None]).ravel())
    return (counts, listed), xp.where(moved, further, away)


def _relisted(listed: Array, length: Array, gaps: Array, cells: Array, added: Array) -> Array:
    """The last of the list fills each gap, highest first. What is void goes to the spare row."""
    xp, chains = namespace(length), len(length)
    chain, void = xp.arange(chains), len(listed) // chains - 1
    for _ in range(len(gaps)):
        gap = gaps.max(0)
        gaps, length = xp.where(gaps == gap[None], -1, gaps), length - (gap >= 0)
        last = take(listed, length * chains + chain)
        listed = put(listed, xp.where(gap >= 0, gap, void) * chains + chain, last)
    for cell, new in zip(cells, added, strict=True):
        listed = put(listed, xp.where(new, length, void) * chains + chain, cell)
        length = length + new
    return listed


def _chance(units: Array, most: Array) -> Array:
    """Twice that of so many units. Roots favour few of them, and are faster than logarithms."""
    xp = namespace(units)
    above, below = (xp.sqrt(xp.sqrt(x / most)) for x in (units + 0.0, units - 1.0))
    return (units == most) + above - below
