"""Two persons exchange their answers to some items, which keeps each item's list of answers.

A sweep accepts only exchanges that keep both scores. An excursion accepts others too, at a price
for every two points by which a score is off. The items are chosen without a look at the answers,
so an exchange is its own inverse. Exchanges of one answer connect the wider fiber.
"""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, namespace, put, take
from jaxgraver.runtime.lazy_jax import pytree
from jaxgraver.samplers.mcmc.kernels.base import Info, Kernel, Key, tally
from jaxgraver.samplers.mcmc.kernels.constrained.pull import Pull, there_and_back
from jaxgraver.samplers.mcmc.kernels.worm import Burrow


@pytree
@dataclass(frozen=True)
class AnswerSpace:
    """A fiber whose states are `(cells + 1, chains)` counts.

    Attributes:
        positions: `(items, persons)` cells, with the spare cell where an answer cannot change.
        ranks: from 0 to 1, close for persons with like scores on the same items.
        laps, price: as in `ListedSpace`.
    """

    positions: Array
    ranks: Array
    laps: Array
    price: Array
    burrow: Burrow | None
    uniform: ClassVar[bool] = True
    gpu: bool = field(default=False, metadata={"static": True})


def _pairs(space: AnswerSpace, schedules: np.ndarray) -> Array:
    """`(2, pairs)` persons, who are anything from neighbours in rank to strangers."""
    n = len(space.ranks)
    u = rng.uniform(schedules, (n + 1,))
    order = namespace(u).argsort(space.ranks + u[1:] * 8 / (8.0 * n) ** (u[0] ** 2))
    first = (u[0] * 2**20).astype(np.int32) % 2  # who sits out
    return namespace(u).roll(order, first)[: n - n % 2].reshape(-1, 2).T


def _offer(space: AnswerSpace, key: Key, state: Array) -> tuple[Array, ...]:
    """The persons, their cells, their answers, and what the first would gain in each."""
    xp, persons = namespace(state), _pairs(space, key.schedule)
    cells = xp.moveaxis(take(space.positions.T, persons), 2, 1)
    answers, (_, items, pairs) = take(state, cells), cells.shape
    # Each pair of each chain has its own share of the items: a few, or up to a half.
    coins = rng.words(key.coins, (items + 1, pairs, state.shape[1]))
    fewest = min(1.5 / items, 0.5)
    share = (fewest + (0.5 - fewest) * (coins[:1] * 2.0**-32) ** 2) * 2.0**32
    both = (cells < len(state) - 1).all(0)[..., None]
    gains = (answers[1] - answers[0]) * ((coins[1:] < share.astype(np.uint32)) & both)
    return persons, cells, answers, gains


def _exchange(state: Array, cells: Array, answers: Array, gains: Array) -> Array:
    return put(state, cells, answers + namespace(state).stack([gains, -gains]))


def _sweep(space: AnswerSpace, key: Key, state: Array) -> tuple[Array, Info]:
    _, cells, answers, gains = _offer(space, key, state)
    gains *= gains.sum(0, keepdims=True) == 0
    return _exchange(state, cells, answers, gains), tally(4, gains[0].size, gains.any(0).sum())


def _excursion(space: AnswerSpace, key: Key, state: Array) -> tuple[Array, Info]:
    xp, chains = namespace(state), state.shape[1]

    def lap(
        key: Key, pull: Pull, here: tuple[Array, Array], distance: Array
    ) -> tuple[Array, Array]:
        state, errors = here
        persons, cells, answers, gains = _offer(space, key, state)
        before, gain = take(errors, persons), gains.sum(0, dtype=np.int32)
        after = before + xp.stack([gain, -gain])
        further = ((xp.abs(after) + 1) // 2 - (xp.abs(before) + 1) // 2).sum(0, dtype=np.int64)
        u = rng.uniform(rng.fork(key.coins, 0), further.shape)
        accepted = xp.log(u) < pull.a * further.astype(float)
        errors = put(errors, persons, xp.where(accepted[None], after, before))
        state = _exchange(state, cells, answers, gains * accepted[None])
        return (state, errors), distance + (further * accepted).sum(0)

    start = xp.array(state), xp.zeros((len(space.ranks), chains), np.int32)
    (end, _), home = there_and_back(lap, key, space.laps, space.price, start, chains)
    end = xp.where(home[None], end, state)
    return end, tally(4, chains, (end != state).any(0).sum())


SWEEP, EXCURSION = Kernel("exchange", _sweep), Kernel("excursion", _excursion)
