"""Pairs of nodes exchange ties of several kinds, also where there is no empty cell to switch into.

An edge at one node of a pair may pass to the other. It is matched at random with an edge of its
kind that must then pass the other way. If both nodes have an edge to one neighbour, these twins
must pass together; under blocks, so must two edges to one group. The edges so joined form paths and
rings, and each passes on a coin unless one of its edges cannot. The matches do not depend on which
node of the pair holds an edge, so for fixed coins the step is its own inverse.
"""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, namespace, put, stored, take
from jaxgraver.runtime.lazy_jax import pytree
from jaxgraver.samplers.mcmc.kernels.base import Info, Kernel, tallied, tally
from jaxgraver.samplers.mcmc.kernels.constrained.rewire import runs
from jaxgraver.samplers.mcmc.kernels.constrained.spaces import ConstrainedEdges, twins
from jaxgraver.samplers.mcmc.kernels.edge_lists import either, flat, in_batches, own


@pytree
@dataclass(frozen=True, kw_only=True)
class KindEdges(ConstrainedEdges):
    """Edge lists in which each slot has its kind.

    Attributes:
        by_kind: `(kinds, nodes)`, the data's numbers of free edges.
        node_groups: nodes share one if no total of blocks tells them apart.
        swings: the least number of laps in a step of `swing`.
        ties: whether only the data's ties may be filled.
        doublings: a pair of nodes has at most two to this power of edges.
    """

    by_kind: Array
    node_groups: Array
    swings: Array
    ties: bool = field(metadata={"static": True})
    doublings: int = field(metadata={"static": True})

    def surplus(self, edges: Array) -> tuple[Array, Array]:
        """Each chain's `(kinds, nodes)` numbers less the data's, and where each end counts."""
        places = edges + self.offsets + self.kinds[None, None] * self.by_kind.shape[1]
        places = places.reshape(len(edges), -1)
        counts = tallied(places, self.by_kind.size).reshape(-1, *self.by_kind.shape)
        return counts - self.by_kind[None], places

    def distance(self, edges: Array) -> Array:
        """A node that has one kind in place of another counts once."""
        return abs(self.surplus(edges)[0]).max(1).sum(1) + super().distance(edges)


def _exchange(space: KindEdges, keys: Array, edges: Array) -> tuple[Array, Info]:
    xp, (n_kinds, n), m = namespace(edges), space.by_kind.shape, edges.shape[2]
    u, slots, nodes = rng.uniform(keys, (5,)), xp.arange(m)[None], edges + space.offsets
    mates = _mates(space, u[:, :1])
    everyone, coins = xp.arange(n)[None], rng.words(rng.fork(keys, 0), (n,))
    pairs = xp.where((mates < everyone) ^ (u[:, 1:2] < 0.5), mates, everyone)  # one of its nodes
    turned = xp.broadcast_to(u[:, 4:] < 0.5, (len(edges), m))
    if space.symmetric:
        # An edge between two pairs belongs to one of them. Within a pair, one node is a neighbour.
        one, other = (own(pairs, end) for end in nodes.swapaxes(0, 1))
        turned = ((own(coins, one) ^ own(coins, other)) & 1 == 1) ^ (one < other)
        turned = xp.where(one == other, nodes[:, 0] == one, turned)
    near, far = stored([either(turned, nodes[:, 1 - k], nodes[:, k]) for k in (0, 1)])
    pair, mate = stored((own(pairs, near), own(mates, near)))
    free = (mate != near) & ((pair != own(pairs, far)) | (far == pair)) & space.is_open(mate, far)
    if space.connected or space.mutual:  # a whole sweep would mostly be undone
        free &= own(coins, pair) < 2.0**32 * n ** -u[:, 2:3]

    tickets = stored(rng.words(rng.fork(keys, 1), (3, m)) >> 1)
    kinds, upper = xp.broadcast_to(space.kinds[None], near.shape), near == pair
    twin = stored(twins(pair.astype(np.int64) * n + far))
    free &= xp.where(twin == slots, not space.ties, own(kinds, twin) != kinds)
    if len(space.totals.row_codes):
        group, of_near, of_mate = (take(space.node_groups, x) for x in (far, near, mate))
        needy = free & (twin == slots) & (of_near != of_mate)
        found = _matched(rng.fork(keys, 2), xp.where(needy, pair, -1), group, tickets[:, 0])
        twin = xp.where(needy, found, twin)
        free &= ~needy | (own(upper, found) != upper)

    # Half of the chains match twins with twins of the same two kinds, which makes rings of four.
    alike = u[:, 3:4] < 0.5
    label = kinds + alike * (twin != slots) * (1 + own(kinds, twin)).astype(np.int64) * n_kinds
    order = own(tickets[:, 1], xp.where(alike, xp.minimum(slots, twin), slots))
    match = _matched(rng.fork(keys, 3), xp.where(free, pair, -1), label, order)
    # All edges of a path or ring learn its least ticket, which is 0 if one has no match.
    least, ahead = tickets[:, 2] * (own(upper, match) != upper), own(twin, match)
    for _ in range(space.doublings):
        least, ahead = stored((xp.minimum(least, own(least, ahead)), own(ahead, ahead)))
    passes = xp.minimum(least, own(least, match)) & 3 > 0

    near = either(passes, mate, near)
    after = xp.stack([either(turned, far, near), either(turned, near, far)], 1) - space.offsets
    if space.mutual:
        after = space.either(space.distance(after) == 0, after, edges)
    if space.connected:
        after = space.either(space.spans(after), after, edges)
    return after, tally(4, free.sum() // 2, (after != edges).sum() // 2)


def _mates(space: KindEdges, u: Array) -> Array:
    """Each node's reflection at a random place among the nodes of its side."""
    xp, sides = namespace(u), space.shape[: 2 - space.symmetric]
    starts = 0, space.column_offset
    each = zip(starts, sides, strict=False)
    return xp.concatenate(
        [at + (rng.below(u, n) - xp.arange(n, dtype=np.int32)[None]) % n for at, n in each], 1
    )


def _matched(keys: Array, pairs: Array, labels: Array, tickets: Array) -> Array:
    """Slots of one pair and label, two by two in the order of their tickets. -1 is no pair."""
    xp, (chains, m) = namespace(pairs), pairs.shape
    order, first, size = runs(keys, [pairs, labels], tickets)
    place = xp.minimum(xp.arange(m, dtype=np.int32)[None] - first ^ 1, size - 1)
    found = put(xp.zeros(chains * m, np.int32), flat(order, m), own(order, first + place))
    return stored(found.reshape(chains, m))


KERNEL = Kernel("exchange", partial(in_batches, _exchange))
