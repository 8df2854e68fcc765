"""Kernels for any sums of cells, along moves that are listed beforehand in disjoint rounds.

A sweep slides along each move of a random round. An excursion adds or subtracts the moves of many
rounds, and lets cells pass their bounds at a price for each unit. Moves that span the lattice
connect that wider fiber, so excursions connect the narrow one.
"""

from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from jaxgraver.fiber.lattice import Moves
from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, namespace, put, take
from jaxgraver.runtime.lazy_jax import pytree
from jaxgraver.samplers.mcmc.kernels.base import Info, Kernel, Key, tally
from jaxgraver.samplers.mcmc.kernels.constrained.pull import Pull, there_and_back
from jaxgraver.samplers.mcmc.kernels.line import log_ratio, slide
from jaxgraver.samplers.mcmc.kernels.worm import Burrow


class Rounds(NamedTuple):
    """Arrays `(rounds, cells of a move, lanes)`, padded with no change of the spare cell."""

    cells: Array
    changes: Array

    @classmethod
    def of(cls, moves: Moves, spare: int) -> "Rounds":
        """The fullest rounds are split, to save padding in the others."""
        order = np.lexsort((moves.moves, moves.rounds))
        starts = np.diff(moves.moves[order], prepend=-1) != 0
        move, firsts = np.cumsum(starts) - 1, np.flatnonzero(starts)
        place, rounds = np.arange(len(order)) - firsts[move], moves.rounds[order][firsts]
        size, rank = place.max(initial=0) + 1, np.arange(len(rounds)) - rounds.searchsorted(rounds)
        usual = np.quantile(np.bincount(rounds, minlength=1), 0.9)
        lane = rank % int(max(1, min(usual, 2 * spare // size)))
        turn = np.cumsum(lane == 0) - 1
        shape = turn.max(initial=0) + 1, size, lane.max(initial=0) + 1
        slots = turn[move], place, lane[move]
        return cls(
            put(np.full(shape, spare, np.int32), slots, moves.cells[order]),
            put(np.zeros(shape, np.int32), slots, moves.changes[order]),
        )

    def pick(self, schedule: Array) -> tuple[Array, Array]:
        turn = rng.below(rng.uniform(schedule), len(self.cells))
        return take(self.cells, turn), take(self.changes, turn)[..., None]


@pytree
@dataclass(frozen=True)
class ListedSpace:
    """A fiber whose states are `(cells + 1, chains)` counts, as in `CellSpace`.

    Attributes:
        held: the count of each cell that cannot change, and 0 for the others.
        lists: the moves of each kernel, by its name.
        laps, price: the least laps of an excursion, and about what a unit out of bounds costs.
    """

    caps: Array
    held: Array
    lists: dict[str, Rounds]
    laps: Array
    price: Array
    burrow: Burrow | None
    uniform: bool = field(metadata={"static": True})
    loops: None = None
    gpu: bool = field(default=False, metadata={"static": True})


def _sweep(name: str, space: ListedSpace, key: Key, state: Array) -> tuple[Array, Info]:
    xp, (cells, changes) = namespace(state), space.lists[name].pick(key.schedule)
    small = xp.abs(changes).max(0, keepdims=True) <= 2  # the others are left to excursions
    cells, changes = xp.where(small[..., 0], cells, len(state) - 1), changes * small
    counts, sizes = take(state, cells), xp.count_nonzero(changes, axis=0)
    units = slide(space, key.coins, counts, changes, cells, sizes)  # type: ignore[arg-type]
    state = put(state, cells, counts + changes * units[None])
    sizes = sizes[:, 0]
    return state, tally(sizes, (sizes > 0) * state.shape[1], xp.count_nonzero(units, axis=1))


def _excursion(name: str, space: ListedSpace, key: Key, state: Array) -> tuple[Array, Info]:
    xp, chains = namespace(state), state.shape[1]

    def lap(key: Key, pull: Pull, state: Array, distance: Array) -> tuple[Array, Array]:
        cells, changes = space.lists[name].pick(key.schedule)
        caps, held = (take(each, cells)[..., None] for each in (space.caps, space.held))
        signs, u = rng.uniform(key.coins, (2, 1, cells.shape[1], chains))
        before = take(state, cells) - held
        after = before + xp.where(signs < 0.5, changes, -changes)
        inside = [xp.minimum(xp.maximum(x, 0), caps) for x in (before, after)]
        further = (xp.abs(after - inside[1]) - xp.abs(before - inside[0])).sum(0)
        ratio = pull.a * further.astype(float)
        if not space.uniform:
            ratio += log_ratio(space, cells[..., None], inside[0], inside[1] - inside[0])  # type: ignore[arg-type]
        accepted = xp.log(u[0]) < ratio
        state = put(state, cells, xp.where(accepted[None], after, before) + held)
        return state, distance + (further * accepted).sum(0)

    end, home = there_and_back(lap, key, space.laps, space.price, xp.array(state), chains)
    end = xp.where(home[None], end, state)
    return end, tally(4, chains, (end != state).any(0).sum())


BLOCK, CYCLE = (Kernel(name, partial(_sweep, name)) for name in ("block", "cycle"))
EXCURSION, LONG_EXCURSION = (
    Kernel(name, partial(_excursion, name)) for name in ("excursion", "long_excursion")
)
