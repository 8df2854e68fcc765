"""Switch the ends of many pairs of edges at once, in memory linear in the edges.

The list is a ring, cut into halves at a random place, and the halves meet at a random offset. Each
pair has four keys, two present edges and two proposed, and all keys are counted in a freshly salted
hash table. A pair switches when each of its four keys is alone in its bucket. Switching exchanges
present and proposed keys and leaves the table as it was, so the step is an involution, collisions
included. Whether a pair takes part depends on its four keys alike.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, namespace, stored, take
from jaxgraver.runtime.lazy_jax import jax, lax
from jaxgraver.samplers.mcmc.kernels.base import EdgeSpace, Info, Kernel, Key, tally
from jaxgraver.samplers.mcmc.kernels.edge_lists import (
    LEVELS_AN_OCTAVE,
    alone,
    either,
    in_batches,
    may_lose_loop,
    with_barred,
)


def step(space: EdgeSpace, key: Key, state: Array) -> tuple[Array, Info]:
    return in_batches(_switch, space, key, state)


KERNEL = Kernel("switch", step)


def _switch(space: EdgeSpace, keys: Array, edges: Array) -> tuple[Array, Info]:
    xp, m = namespace(edges), edges.shape[2]
    half = m // 2
    u = rng.uniform(keys, (3,))
    cut, offset = rng.below(u[:, 0], m), rng.below(u[:, 1], half)
    near, far, odd = xp.split(rotated(edges, cut), [half, 2 * half], 2)
    (a, b), (c, d) = near.swapaxes(0, 1), rotated(far, offset).swapaxes(0, 1)

    # Edges ab and cd become ad and cb, or ac and bd if the pair is crossed.
    coins = stored(rng.words(rng.fork(keys, 0), (half,)))
    new_b, new_c, new_d, other = d, c, b, c
    if space.symmetric:
        crossed = coins & 1 == 1
        new_b, new_c, new_d = stored([either(crossed, *x) for x in ((c, d), (b, c), (d, b))])
        other = c + d - new_b
    active = coins >> 1 < chance_to_take_part(space, u[:, 2:], (a, other), (b, new_b))
    if space.hollow:
        active &= (a != new_b) & (new_c != new_d)
    active = stored(active)

    present, proposed = [(a, b, None), (c, d, None)], [(a, new_b, active), (new_c, new_d, active)]
    bystanders = (*with_barred(space, odd).swapaxes(0, 1), None)
    single = alone(space, rng.fork(keys, 1), [*present, *proposed, bystanders])
    for k in range(4):
        active &= single[:, k * half : (k + 1) * half]
    if space.undirected_loops:
        active &= may_lose_loop(space, keys, (a == b) | (c == d))
    switched = stored(active)

    b, c, d = stored([either(switched, *ends) for ends in ((new_b, b), (new_c, c), (new_d, d))])
    near, far = stored((xp.stack([a, b], 1), xp.stack([c, d], 1)))
    edges = stored(xp.concatenate([near, rotated(far, half - offset), odd], 2))
    return rotated(edges, m - cut), tally(4, switched.size, switched.sum(dtype=np.int32))


def chance_to_take_part(
    space: EdgeSpace, u: Array, rows: tuple[Array, Array], columns: tuple[Array, Array]
) -> Array:
    """Out of `2**31`, from a uniform number for each chain.

    In one step of four only a share of the pairs takes part, or the proposals around a dense core
    would block its edges for good. Units block nothing, and a few rest lest two states alternate.
    """
    if space.multiple:
        return np.uint32(15 * 2**27)
    share = namespace(u).minimum(4 * u, 1)
    bar = (share * share * share * 2.0**31).astype(np.uint32)
    return bar >> _halvings(space, rows, columns) if space.has_hubs else bar


def _halvings(space: EdgeSpace, rows: tuple[Array, Array], columns: tuple[Array, Array]) -> Array:
    """Hundreds of pairs may propose the edge between two hubs, and block each other.

    Their chance to take part is halved until about one does.
    """
    xp = namespace(rows)
    level = xp.maximum(*(take(space.row_levels, row) for row in rows))
    level += xp.maximum(*(take(space.column_levels, column) for column in columns))
    return (xp.maximum(level - space.crowded_level, 0) // LEVELS_AN_OCTAVE).astype(np.uint32)


def rotated(edges: Array, shift: Array) -> Array:
    xp, m = namespace(edges), edges.shape[2]
    if xp is np and len(edges) == 1:
        return np.concatenate([edges[..., shift[0] :], edges[..., : shift[0]]], 2)
    twice = stored(xp.concatenate([edges, edges], 2))
    if xp is np:
        return sliding_window_view(twice, m, 2)[np.arange(len(edges)), :, shift]
    if len(edges) == 1:
        return stored(lax.dynamic_slice_in_dim(twice, shift[0], m, 2))
    return stored(jax.vmap(lambda ring, at: lax.dynamic_slice_in_dim(ring, at, m, 1))(twice, shift))
