"""Excursions (see `pull`) whose laps are steps of the wider fiber, held to Metropolis's rule.

The distance adds up the errors in the kept totals, and each excursion draws its own pull.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, namespace
from jaxgraver.samplers.mcmc.kernels import sparse_walk, walk
from jaxgraver.samplers.mcmc.kernels.base import Info, Kernel, Key, Step
from jaxgraver.samplers.mcmc.kernels.constrained.pull import Pull, wander
from jaxgraver.samplers.mcmc.kernels.constrained.spaces import ConstrainedCells, ConstrainedEdges

Space = ConstrainedCells | ConstrainedEdges

_STEEPEST = 2.0  # one swap that leaves the fiber goes a distance of 2 to 8


def round_trip(
    space: Space, propose: Callable, pull: Pull, laps: Array, state: Array
) -> tuple[Array, Info]:
    """`propose(number, state)` gives a new state, and uniform numbers over Hastings's ratios."""

    def lap(number: Array, pull: Pull, state: Array, distance: Array) -> tuple[Array, Array]:
        moved, u = propose(number, state)
        xp, further = namespace(u), space.distance(moved).astype(np.int64)
        accepted = xp.log(u) < pull.log_ratio(distance, further)
        return space.either(accepted, moved, state), xp.where(accepted, further, distance)

    return space.if_home(*wander(lap, pull, laps, state, space.n_chains(state)), state)


@dataclass(frozen=True)
class Excursion:
    """Of at least `fewest` laps of a reversible `step`. More `softness` favours gentle pulls."""

    step: Step
    fewest: int = 0
    softness: int = 2

    def __call__(self, space: Space, key: Key, state: Array) -> tuple[Array, Info]:
        def propose(number: Array, state: Array) -> tuple[Array, Array]:
            coins = rng.fork(key.coins, number)
            moved, _ = self.step(space, key._replace(coins=rng.fork(coins, 0)), state.copy())
            return moved, rng.uniform(coins, (space.n_chains(state),))

        xp, u = namespace(state), rng.uniform(rng.fork(key.schedule, 0), (2,))
        laps = (xp.maximum(space.laps, self.fewest) / xp.sqrt(u[0])).astype(np.int32)
        return round_trip(space, propose, Pull(-_STEEPEST * u[1] ** self.softness), laps, state)


def _reach(space: Space, schedules: np.ndarray) -> tuple[np.ndarray]:
    if isinstance(space, ConstrainedEdges):
        return sparse_walk.draw(space, schedules)
    limits = walk.longest_walks(schedules, space.usual_reach, space.longest_move, 1)
    return (np.arange(space.longest_move // 2)[None] < limits,)


def _walk(space: Space, key: Key, state: Array) -> tuple[Array, Array]:
    """Alternating walks connect the wider fiber."""
    if isinstance(space, ConstrainedEdges):
        return sparse_walk.step(space, key, state)
    return walk.walk_once(space, key.coins, key.moves[0], state)


KERNEL = Kernel("excursion", Excursion(_walk), linked=True, draw=_reach)
