"""Switches of which one edge lies in the rows that are looked at. They come first in the list.

The list is sorted by row, and a switch leaves each slot its row. The first `size` slots meet as
many of the rest, in a window that the schedule places. Only rows that lie wholly among these take
part, so no other edge can be in the way, and a step is an involution as in `switch`.
"""

from dataclasses import dataclass

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, namespace, stored
from jaxgraver.runtime.lazy_jax import lax
from jaxgraver.samplers.mcmc.kernels.base import EdgeSpace, Info, Key, tally
from jaxgraver.samplers.mcmc.kernels.edge_lists import alone, either, in_batches
from jaxgraver.samplers.mcmc.kernels.switch import chance_to_take_part, rotated


@dataclass(frozen=True)
class Focus:
    size: int

    def __call__(self, space: EdgeSpace, key: Key, state: Array) -> tuple[Array, Info]:
        xp, size = namespace(state), self.size
        start = size + rng.below(rng.uniform(key.schedule), state.shape[2] - 2 * size + 1)
        if xp is np:
            slots = np.r_[:size, start : start + size]
            state[..., slots], info = in_batches(_switch, space, key, state.take(slots, 2))
            return state, info
        some = xp.concatenate(
            [state[..., :size], lax.dynamic_slice_in_dim(state, start, size, 2)], 2
        )
        some, info = in_batches(_switch, space, key, stored(some))
        state = lax.dynamic_update_slice_in_dim(state, some[..., :size], 0, 2)
        return lax.dynamic_update_slice_in_dim(state, some[..., size:], start, 2), info


def _switch(space: EdgeSpace, keys: Array, edges: Array) -> tuple[Array, Info]:
    xp, size, u = namespace(edges), edges.shape[2] // 2, rng.uniform(keys, (2,))
    (near, far), offset = xp.split(edges, 2, 2), rng.below(u[:, 0], size)
    (a, b), (c, d) = rotated(near, offset).swapaxes(0, 1), far.swapaxes(0, 1)
    coins = stored(rng.words(rng.fork(keys, 0), (size,)))
    # Fewer pairs meet here than in a step of `switch`, so they need to hold back less often.
    active = coins >> 1 < chance_to_take_part(space, 4 * u[:, 1:], (a, c), (b, d))
    active = stored(active & (c != c[:, :1]) & (c != c[:, -1:]))
    pairs = [(a, b, None), (c, d, None), (a, d, active), (c, b, active)]
    for single in xp.split(alone(space, rng.fork(keys, 1), pairs), 4, 1):
        active &= single
    switched = stored(active)
    b, d = stored((either(switched, d, b), either(switched, b, d)))
    near, far = rotated(xp.stack([a, b], 1), size - offset), xp.stack([c, d], 1)
    return xp.concatenate([near, far], 2), tally(4, switched.size, switched.sum(dtype=np.int32))
