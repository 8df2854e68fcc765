"""Reverse directed triangles in an edge list, which no series of switches can always do.

Each vertex points along one of its arcs that stay within its degree class, chosen uniformly. The
3-cycles of that map share no vertex, and reversing any of them leaves the same 3-cycles, so the
step is an involution. The triangles that switches reverse slowly or never have corners of like
degrees, so the classes find them however many other arcs those corners have.
"""

from functools import partial

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, max_at, namespace, put, take
from jaxgraver.samplers.mcmc.kernels.base import EdgeSpace, Info, Kernel, tally
from jaxgraver.samplers.mcmc.kernels.edge_lists import (
    degree_classes,
    flat,
    in_batches,
    own,
    slot_of,
    tickets,
    with_barred,
)


def reverse(
    space: EdgeSpace, keys: Array, edges: Array, groups: Array = None, kinds: Array = None
) -> tuple[Array, Info]:
    """Given groups of vertices, or kinds of slot, only triangles within one of them turn."""
    xp, n, (chains, _, m) = namespace(edges), space.shape[0], edges.shape
    vertex, (rows, columns) = xp.arange(n, dtype=np.int32)[None], edges.swapaxes(0, 1)
    as_sender, as_receiver = degree_classes(space, rng.fork(keys, 0))
    kind = as_sender << 12 | as_receiver
    inside = (own(kind, rows) == own(kind, columns)) & (rows != columns)
    if groups is not None:
        inside &= take(groups, rows) == take(groups, columns)
    drawn = tickets(rng.fork(keys, 1), m) * inside
    best = max_at(xp.zeros(chains * n, np.uint64), flat(rows, n), drawn)
    slot = slot_of(best).reshape(chains, n)
    ahead = xp.where(slot >= 0, own(columns, xp.maximum(slot, 0)), vertex)
    behind = own(ahead, ahead)
    on_triangle = (own(ahead, behind) == vertex) & (ahead != vertex)
    if kinds is not None:
        kind = take(kinds, xp.maximum(slot, 0))
        on_triangle &= (kind == own(kind, ahead)) & (kind == own(kind, behind))

    rows, columns = with_barred(space, edges[..., :0] if space.multiple else edges).swapaxes(0, 1)
    at = xp.where(own(behind, rows) == columns, flat(rows, n), chains * n)
    taken = put(xp.zeros(chains * n + 1, bool), at, True)[:-1].reshape(chains, n)
    if space.gates is not None:
        taken |= ~space.gates_let(vertex, behind)
    least = xp.minimum(vertex, xp.minimum(ahead, behind))
    coin = own(rng.words(rng.fork(keys, 2), (n,)), least) & 1 == 1
    turned = on_triangle & coin & ~(taken | own(taken, ahead) | own(taken, behind))
    at = xp.where(turned, flat(slot + m, 2 * m), edges.size)
    ends = put(xp.append(edges.ravel(), np.int32(0)), at, behind)
    return ends[:-1].reshape(edges.shape), tally(6, on_triangle.sum() // 3, turned.sum() // 3)


KERNEL = Kernel("reversal", partial(in_batches, reverse))
