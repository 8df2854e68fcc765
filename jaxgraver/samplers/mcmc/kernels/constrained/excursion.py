"""Leave a narrower fiber for some steps, and undo them all in the chains that do not come back.

A lap is one alternating walk in the wider fiber. Metropolis's rule tilts the law there by
`exp(-tilt * distance)`, which draws chains home and leaves the law at distance 0 as it is. All laps
of an excursion are one and the same reversible kernel, so their product is reversible too, and so
is what is left after undoing. Walks connect the wider fiber and the laps have no bound.
"""

from collections.abc import Callable

import numpy as np

from jaxgraver.runtime import rng, stopping
from jaxgraver.runtime.arrays import Array, namespace, while_loop
from jaxgraver.samplers.mcmc.kernels import sparse_walk, walk
from jaxgraver.samplers.mcmc.kernels.base import Info, Kernel, Key, tally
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

    def lap(number: Array, state: Array) -> tuple[Array, Array]:
        coins = rng.fork(key.coins, number)
        if isinstance(space, ConstrainedEdges):
            own = key._replace(coins=rng.fork(coins, 0), moves=tuple(reach))
            moved = sparse_walk.step(space, own, state)[0]
        else:
            moved = walk.walk_once(space, rng.fork(coins, 0), reach[0], state)[0]
        return moved, rng.uniform(coins, (chains,))

    after = wander(space, lap, laps, tilt, state, chains)
    return after, tally(4, chains, space.differ(after, state).sum())


KERNEL = Kernel("excursion", step, linked=True, draw=draw)


def wander(
    space: Space,
    lap: Callable[[Array, Array], tuple[Array, Array]],
    laps: Array,
    tilt: Array,
    state: Array,
    chains: int,
) -> Array:
    """`lap(number, state)` gives each chain a proposal and a uniform number."""
    xp = namespace(state)

    def turn(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        number, here, distance = carry
        if xp is np:
            stopping.check()
        moved, u = lap(number, here)
        further = space.distance(moved).astype(np.int64)
        accepted = xp.log(u) < tilt * (distance - further)
        here = space.either(accepted, moved, here)
        return number + 1, here, xp.where(accepted, further, distance)

    start = xp.int32(0), state, xp.zeros(chains, np.int64)
    _, end, distance = while_loop(lambda carry: carry[0] < laps, turn, start)
    home = (distance == 0) & space.spans(end) if space.connected else distance == 0
    return space.either(home, end, state)
