"""Excursions (see `pull`) whose laps are alternating walks, which connect the wider fiber.

The distance adds up the errors in the kept totals, and each excursion draws its own pull.
"""

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array
from jaxgraver.samplers.mcmc.kernels import sparse_walk, walk
from jaxgraver.samplers.mcmc.kernels.base import Info, Kernel, Key, tally
from jaxgraver.samplers.mcmc.kernels.constrained.pull import Lap, Pull, metropolis, wander
from jaxgraver.samplers.mcmc.kernels.constrained.spaces import ConstrainedCells, ConstrainedEdges

Space = ConstrainedCells | ConstrainedEdges

_STEEPEST = 2.0  # one swap that leaves the fiber goes a distance of 2 to 8


def draw(space: Space, schedules: np.ndarray) -> tuple[np.ndarray, ...]:
    """The number of laps, the tilt, and how far each walk may go."""
    u = rng.uniform(rng.fork(schedules, 0), (2,))
    plan = (space.laps / np.sqrt(u[:, 0])).astype(np.int32), _STEEPEST * u[:, 1] ** 2
    if isinstance(space, ConstrainedEdges):
        return *plan, *sparse_walk.draw(space, schedules)
    limits = walk.longest_walks(schedules, space.usual_reach, space.longest_move, (1,))
    return *plan, np.arange(space.longest_move // 2)[None] < limits


def step(space: Space, key: Key, state: Array) -> tuple[Array, Info]:
    laps, tilt, *reach = key.moves
    chains = (
        len(state) if isinstance(space, ConstrainedEdges) else state.shape[1] * 32**space.packed
    )

    def propose(number: Array, state: Array) -> tuple[Array, Array]:
        coins = rng.fork(key.coins, number)
        if isinstance(space, ConstrainedEdges):
            own = key._replace(coins=rng.fork(coins, 0), moves=tuple(reach))
            moved = sparse_walk.step(space, own, state)[0]
        else:
            moved = walk.walk_once(space, rng.fork(coins, 0), reach[0], state)[0]
        return moved, rng.uniform(coins, (chains,))

    lap = metropolis(propose, space.distance, space.either)
    after = round_trip(space, lap, Pull(-tilt), laps, state, chains)
    return after, tally(4, chains, space.differ(after, state).sum())


KERNEL = Kernel("excursion", step, linked=True, draw=draw)


def round_trip(space: Space, lap: Lap, pull: Pull, laps: Array, state: Array, chains: int) -> Array:
    end, home = wander(lap, pull, laps, state, chains)
    return space.either(home & space.spans(end) if space.connected else home, end, state)
