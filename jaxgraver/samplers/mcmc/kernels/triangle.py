"""Turn three loops into a triangle and back in an undirected edge list, as no switch can.

With these moves, switches connect the simple graphs with loops (Nishimura, 2018). Triples of slots
are drawn blindly. Loops aa, bb, cc become ab, bc, ca or the reverse, if all six keys are alone in
their buckets, so the step is an involution as `switch` is. Each new edge is listed a random way
round, which makes up for the weight of the loops (see `may_lose_loop`). Under the law of stubs
they have no weight, so one triangle in eight is taken apart.
"""

from functools import partial

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, namespace, put, stored
from jaxgraver.samplers.mcmc.kernels.base import EdgeSpace, Info, Kernel, tallied, tally
from jaxgraver.samplers.mcmc.kernels.edge_lists import (
    alone,
    either,
    flat,
    in_batches,
    own,
    with_barred,
)

_EDGES_A_TRIPLE = 9  # any more triples would mostly share a slot, and be dropped


def _turn(space: EdgeSpace, keys: Array, edges: Array) -> tuple[Array, Info]:
    xp, (chains, _, m) = namespace(edges), edges.shape
    size = -(-m // _EDGES_A_TRIPLE)

    def whole(flags: Array) -> Array:
        return flags.reshape(chains, 3, size).all(1)

    ends = edges.reshape(chains, -1)
    near = stored(rng.below(rng.uniform(keys, (3 * size,)), 2 * m))
    far, slots = (near + m) % (2 * m), near % m
    u, v = own(ends, near), own(ends, far)
    corner = either((u == xp.roll(u, size, 1)) | (u == xp.roll(v, size, 1)), u, v)
    following = xp.roll(corner, -size, 1)
    fits = whole(u == v) | whole((u != v) & (u + v == corner + following))
    active = stored(fits & whole(own(tallied(slots, m), slots) == 1))

    partner = either(u == v, following, corner)
    proposed = corner, partner, xp.tile(active, (1, 3))
    present = (*with_barred(space, edges).swapaxes(0, 1), None)
    single = alone(space, rng.fork(keys, 0), [proposed, present])
    new, listed = xp.split(single, [3 * size], 1)
    turned = active & whole(new & own(listed, slots))
    if space.stubs:
        turned &= whole(u == v) | (rng.words(rng.fork(keys, 1), (size,)) & 7 == 0)
    at = xp.where(xp.tile(turned, (1, 6)), flat(xp.hstack([near, far]), 2 * m), edges.size)
    ends = put(xp.append(edges.ravel(), np.int32(0)), at, xp.hstack([corner, partner]))
    return ends[:-1].reshape(edges.shape), tally(6, active.sum(), turned.sum())


KERNEL = Kernel("triangle", partial(in_batches, _turn))
