"""Switch pairs of edges whose ends have like degrees, or lie near the same tight nodes.

Where hubs saturate part of a graph, a few edges may be able to switch only with each other, and
two given edges seldom meet in `switch`. Their ends then have like degrees. Here the edges fall into
buckets by the degree classes of their ends, and two of each bucket meet. Switching leaves each
slot in its bucket, so the step is an involution as `switch` is.
"""

from functools import partial

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, max_at, namespace, put, stored
from jaxgraver.samplers.mcmc.kernels.base import EdgeSpace, Info, Kernel, tally
from jaxgraver.samplers.mcmc.kernels.edge_lists import (
    alone,
    either,
    flat,
    in_batches,
    may_lose_loop,
    meeting_classes,
    own,
    slot_of,
    tickets,
    with_barred,
)

_BUCKETS = 1024


def _switch(space: EdgeSpace, keys: Array, edges: Array) -> tuple[Array, Info]:
    xp, (chains, _, m) = namespace(edges), edges.shape
    rows, columns = edges.swapaxes(0, 1)
    row_class, column_class = map(own, meeting_classes(space, rng.fork(keys, 0)), (rows, columns))
    coins = rng.words(rng.fork(keys, 1), (m,))
    turned = xp.zeros(rows.shape, bool)
    if space.symmetric:
        turned = row_class + (coins & 1).astype(np.int32) > column_class
        rows, columns = either(turned, columns, rows), either(turned, rows, columns)
        low, high = xp.minimum(row_class, column_class), xp.maximum(row_class, column_class)
        row_class, column_class = low, high
    kind = stored(row_class << 12 | column_class)

    first, second = _meetings(rng.fork(keys, 2), kind, coins)
    active = (first != second) & (rng.words(rng.fork(keys, 3), first.shape[1:]) & 1 == 1)
    first, second = xp.maximum(first, 0), xp.maximum(second, 0)
    a, b, c, d = own(rows, first), own(columns, first), own(rows, second), own(columns, second)
    active &= own(kind, first) == own(kind, second)
    if space.hollow:
        active &= (a != d) & (c != b)
    present = (*with_barred(space, edges).swapaxes(0, 1), None)
    single = alone(space, rng.fork(keys, 4), [(a, d, active), (c, b, active), present])
    ad, cb, listed = xp.split(single, [a.shape[1], 2 * a.shape[1]], 1)
    switched = active & ad & cb & own(listed, first) & own(listed, second)
    if space.undirected_loops:
        switched &= may_lose_loop(space, keys, (a == b) | (c == d))

    ends = xp.append(edges.ravel(), np.int32(0))
    for slots, column in (first, d), (second, b):
        at = flat(slots + m * (1 - own(turned, slots).astype(np.int32)), 2 * m)
        ends = put(ends, xp.where(switched, at, chains * 2 * m), column)
    return ends[:-1].reshape(edges.shape), tally(4, active.sum(), switched.sum())


def _meetings(keys: Array, kind: Array, coins: Array) -> tuple[Array, Array]:
    """The slots with the highest and the lowest ticket of each bucket, or -1."""
    xp, (chains, m) = namespace(kind), kind.shape
    # A kind is often kept whole, and otherwise spread over up to 64 buckets.
    spread = (1 << xp.maximum(rng.below(rng.uniform(keys, (1,)), 10) - 3, 0)) - 1
    salt, size = rng.words(rng.fork(keys, 0), (1,)) | 1, min(_BUCKETS, 4 * m)
    mixed = (kind << 6 | (coins >> 8).astype(np.int32) & spread).astype(np.uint32) * salt
    mixed = (mixed ^ mixed >> 15) * np.uint32(0x9E3779B1)
    buckets = flat(((mixed >> 16) * np.uint32(size) >> 16).astype(np.int32), size)
    drawn = tickets(rng.fork(keys, 1), m)
    first, second = (
        slot_of(max_at(xp.zeros(chains * size, np.uint64), buckets, x)).reshape(chains, size)
        for x in (drawn, drawn ^ np.uint64(0xFFFFFFFF << 32))
    )
    return first, second


KERNEL = Kernel("like_switch", partial(in_batches, _switch))
