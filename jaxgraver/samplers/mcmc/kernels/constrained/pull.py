"""Leave a fiber for a wider one, under a pull back, and undo it all in the chains that stay away.

A chain's `distance` is a whole number, of either sign, that is 0 in the narrow fiber. The pull
multiplies the law by `exp(a d - b d²)`, and so leaves it as it is there. All laps of an excursion
are one and the same reversible kernel, on each chain's own coins, so their product is reversible
too, and so is what is left after undoing. Their number is fixed beforehand. If it has no bound,
and laps connect the wider fiber, then excursions connect the narrow one.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from jaxgraver.runtime import rng, stopping
from jaxgraver.runtime.arrays import Array, namespace, while_loop
from jaxgraver.samplers.mcmc.kernels.base import Key

_TUNING_GAIN = 12.0


class Pull(NamedTuple):
    a: Array
    b: Array = 0.0

    def log_ratio(self, before: Array, after: Array) -> Array:
        """Of the law's factor at two distances."""
        return (after - before) * (self.a - self.b * (after + before))


# `lap(number, pull, state, distance)` gives the next state and its distance. It is reversible
# under the pulled law, takes its coins from `number`, and may overwrite a NumPy state.
Lap = Callable[[Array, Pull, Any, Array], tuple[Any, Array]]


def wander(lap: Lap, pull: Pull, laps: Array, state: Any, chains: int) -> tuple[Any, Array]:
    """Where chains from the narrow fiber end, and which are back in it. Undo all the others."""
    xp = namespace(state)

    def turn(carry: tuple[Array, Any, Array]) -> tuple[Array, Any, Array]:
        if xp is np:
            stopping.check()
        return carry[0] + 1, *lap(carry[0], pull, *carry[1:])

    start = xp.int32(0), state, xp.zeros(chains, np.int64)
    _, end, distance = while_loop(lambda carry: carry[0] < laps, turn, start)
    return end, distance == 0


def there_and_back(
    lap: Lap, key: Key, fewest: Array, price: Array, state: Any, chains: int
) -> tuple[Any, Array]:
    """As `wander`, for laps that take a `Key` in place of a number, and share its schedule.

    Such laps are different kernels. Their schedules read the same backwards, which makes their
    product reversible. Their number, and a pull of about `-price`, come from the schedule too.
    """
    xp, u = namespace(state), rng.uniform(key.schedule, (2,))
    last = 2 * (fewest / xp.sqrt(u[0])).astype(np.int32)

    def mirrored(number: Array, pull: Pull, state: Any, distance: Array) -> tuple[Any, Array]:
        schedule = rng.fork(key.schedule, xp.minimum(number, last - number))
        return lap(Key(schedule, rng.fork(key.coins, number), key.backward), pull, state, distance)

    return wander(mirrored, Pull(-price * (0.4 + 0.7 * u[1])), last + 1, state, chains)


def tuned(lap: Lap, pull: Pull, laps: Array, state: Any, distance: Array) -> Pull:
    """The pull with an `a` under which these chains are often home, and often leave.

    `a` moves against the distance after each lap, and towards 0 for each chain at home. The chains
    may start anywhere in the wider fiber, but not at the data: Besag and Clifford's method allows
    nothing that depends on which of the fiber's networks was observed.
    """
    xp = namespace(state)

    def turn(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        number, a, total, state, distance = carry
        if xp is np:
            stopping.check()
        state, distance = lap(number, pull._replace(a=a), state, distance)
        a = a - _TUNING_GAIN / laps * xp.where(distance == 0, xp.sign(a), distance).mean()
        return number + 1, a, total + a * (4 * number >= 3 * laps), state, distance

    start = xp.int32(0), xp.float64(pull.a), xp.float64(0), state, distance.astype(np.int64)
    total = while_loop(lambda carry: carry[0] < laps, turn, start)[2]
    # Rounding hides the last bits, in which machines may differ.
    return pull._replace(a=xp.round(8 * total / (laps // 4)) / 8)
