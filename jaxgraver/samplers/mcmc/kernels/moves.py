"""Offer closed walks, drawn from the schedule, to every chain of a group.

A step has a few rounds, and the moves of one round share no cell, so they apply all at once.
Which moves are dropped to that end depends on the schedule alone, and never on a state.

Each chain draws its own sign. With a shared sign every chain would still be right on its own,
yet all of them would merge into one state.
"""

from typing import NamedTuple

import numpy as np

from jaxgraver.graver.algorithms import places
from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, namespace, put, scan, stored, take
from jaxgraver.runtime.lazy_jax import lax
from jaxgraver.samplers.mcmc.kernels.base import CellSpace, Info, Key, everywhere, tally
from jaxgraver.samplers.mcmc.kernels.line import shift

PER_STEP = 32


class Offers(NamedTuple):
    """The moves of each step.

    Attributes:
        cells: those of all its moves, end to end, and then the spare cell at least once.
        changes: what a move adds to each of those cells.
        starts, sizes: `(rounds, lanes)` runs of `cells`. A move that cannot apply has none.
        lengths: the steps of each move's walk, and 0 for a move that was dropped.
    """

    cells: Array
    changes: Array
    starts: Array
    sizes: Array
    lengths: Array


def arrange(
    space: CellSpace, cells: np.ndarray, lengths: np.ndarray, rounds: int, room: int
) -> Offers:
    """Rounds of at most `room` cells a step, from `PER_STEP` walks a step laid end to end."""
    count, steps, lanes = len(lengths), len(lengths) // PER_STEP, PER_STEP // rounds
    move, cells, changes = _net_changes(cells, lengths, len(space.caps))
    barred = np.bincount(move, minlength=count) > space.longest_move  # and so not primitive
    barred[move[(space.caps[cells] == 0) | (space.packed & (np.abs(changes) > 1))]] = True
    move, cells, changes = (part[~barred[move]] for part in (move, cells, changes))

    claims = np.sort((move // lanes * len(space.caps) + cells) * lanes + move % lanes)
    late = claims[1:][claims[1:] // lanes == claims[:-1] // lanes]
    dropped = np.zeros(count, bool)
    dropped[late // (lanes * len(space.caps)) * lanes + late % lanes] = True
    sizes = np.bincount(move, minlength=count) * ~dropped
    ends = np.cumsum(sizes.reshape(steps, PER_STEP), 1).ravel()
    dropped |= (ends > room) & (sizes > 0)
    sizes[dropped] = 0

    kept, (move, place) = ~dropped[move], places(sizes)
    starts = ends - sizes
    slots = move // PER_STEP, starts[move] + place
    return Offers(
        put(np.full((steps, room + 1), space.spare, np.int32), slots, cells[kept]),
        put(np.zeros((steps, room + 1), np.int8), slots, changes[kept]),
        *(
            part.astype(np.int32).reshape(steps, rounds, lanes)
            for part in (starts, sizes, lengths * ~dropped)
        ),
    )


def _net_changes(cells: np.ndarray, lengths: np.ndarray, n_cells: int) -> tuple[np.ndarray, ...]:
    """A walk may cross a cell several times, in either direction, but the law counts it once."""
    move, place = places(lengths)
    shift = n_cells.bit_length()
    crossings = np.sort((move << shift | cells) << 1 | place & 1)
    first = np.flatnonzero(np.diff(crossings >> 1, prepend=-1))
    changes = np.add.reduceat(1 - 2 * (crossings & 1), first)
    changed = crossings[first[changes != 0]] >> 1
    return changed >> shift, changed & (1 << shift) - 1, changes[changes != 0]


def step(space: CellSpace, key: Key, state: Array) -> tuple[Array, Info]:
    xp, offers = namespace(state), Offers(*key.moves)
    starts, sizes, lengths = (xp.where(key.backward, part[::-1], part) for part in offers[2:])
    place = xp.arange(max(sizes.max(), 1) if xp is np else space.longest_move, dtype=np.int32)
    place = place[None, :, None]
    slots = xp.where(place < sizes[:, None], starts[:, None] + place, len(offers.cells) - 1)

    def offer(state: Array, moves: tuple[Array, ...]) -> tuple[Array, Array]:
        coins, cells, changes, sizes = moves
        if xp is np and not sizes.any():
            return state, np.zeros((len(sizes), state.shape[1]), np.uint8)
        if space.packed:
            return _flip_bits(coins, state, cells, changes[..., None])
        return shift(space, coins, state, cells, changes[..., None], sizes[:, None])

    if space.packed:
        coins = stored(rng.words(key.coins, (*sizes.shape, state.shape[1])))
    else:
        coins = rng.bits(key.coins, (len(sizes),))
    rounds = coins, take(offers.cells, slots), take(offers.changes, slots), sizes
    state, moved = (
        lax.scan(offer, state, rounds, unroll=True) if space.gpu else scan(offer, state, rounds)
    )
    proposed = space.n_chains(state) * (lengths > 0)
    return state, tally(lengths, proposed, moved.sum(2, np.int32) * (sizes > 0))


def _flip_bits(signs: Array, state: Array, cells: Array, changes: Array) -> tuple[Array, Array]:
    """A square-free move applies to the chains whose bits alternate along it, from their sign."""
    xp, bits, used = namespace(state), take(state, cells), everywhere(changes != 0)
    wanted = signs[None] ^ everywhere(changes < 0)
    applies = ~xp.bitwise_or.reduce((bits ^ wanted) & used, axis=0)
    return put(state, cells, bits ^ (applies[None] & used)), xp.bitwise_count(applies)
