"""Switches among edges of one kind, which keep more than the degrees.

An edge's kind is its slot's own, the classes of its two ends, whether it is half of a mutual tie,
and to stay connected the places of its ends (see `_places`). Two edges of a kind can exchange their
far ends and change no kept total, no place, and so no slot's kind. The slots are sorted by kind
once, and each of several rounds pairs them off by reflecting each kind's run at a random place. A
round is an involution as `switch` is. The rounds are alike and independent, so their product is
reversible.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, add_at, namespace, put, scan, stored, take
from jaxgraver.samplers.mcmc.kernels import reversal, stub_swap, switch
from jaxgraver.samplers.mcmc.kernels.base import UNCAPPED, Info, Kernel, Key, tally
from jaxgraver.samplers.mcmc.kernels.constrained import reach
from jaxgraver.samplers.mcmc.kernels.constrained.spaces import ConstrainedCells, ConstrainedEdges
from jaxgraver.samplers.mcmc.kernels.edge_lists import (
    alone,
    either,
    flat,
    in_batches,
    may_lose_loop,
    meeting_classes,
    own,
)

ROUNDS = 4, 8  # the second where hubs slow the switches, so that one sort serves longer
_SINGLE, _LEADS, _FOLLOWS = range(3)  # one arc of a mutual tie stands for both
_KIND_BITS = 20
_SHARE_BY_PIECES = 0.3


class Round(NamedTuple):
    """Each edge `a`-`b` meets the edge `c`-`d` in slot `partner`, and would become `a`-`d`."""

    a: Array
    b: Array
    c: Array
    d: Array
    partner: Array
    role: Array | None

    def shared(self, values: Array) -> Array:
        """For both slots of a pair, the value at the first."""
        xp = namespace(values)
        slots = xp.arange(values.shape[1], dtype=np.int32)[None]
        return own(values, xp.minimum(slots, self.partner))


# Which of the edges that wish to switch may do so. Both of a pair must be let.
Referee = Callable[[Array, Round, Array], Array]


def step(space: ConstrainedEdges, key: Key, state: Array) -> tuple[Array, Info]:
    return in_batches(partial(_rewire, partial(_stays_simple, space)), space, key, state)


def _reverse(space: ConstrainedEdges, key: Key, state: Array) -> tuple[Array, Info]:
    reverse = partial(reversal.reverse, groups=space.groups, kinds=space.kinds)
    return in_batches(reverse, space, key, state)


@dataclass(frozen=True)
class Units:
    """For uncapped counts under the conditional law, which is uniform on lists of `size` units."""

    size: int

    def __call__(self, space: ConstrainedCells, key: Key, state: Array) -> tuple[Array, Info]:
        assert space.units is not None
        xp, chains = namespace(state), state.shape[1]
        movable = xp.where(space.caps[:, None] == UNCAPPED, state, 0)
        cells, _ = stub_swap.cells_of_units(movable.T, self.size)
        ends, positions = stub_swap.cell_ends(space), space.positions
        if positions.shape != space.units.shape:
            ends, positions = ends[::-1], positions.T
        edges = xp.stack([take(side, cells) for side in ends], 1)

        def referee(keys: Array, meeting: Round, active: Array) -> Array:
            cells = take(positions, (meeting.a, meeting.d))
            return active & (take(space.caps, cells) == UNCAPPED)

        units = replace(space.units, gpu=space.gpu)
        edges, info = in_batches(partial(_rewire, referee), units, key, stored(edges))
        at = take(positions, (edges[:, 0], edges[:, 1])).astype(np.int64) * chains
        at += xp.arange(chains)[:, None]
        return add_at((state - movable).ravel(), at.ravel(), np.int32(1)).reshape(state.shape), info


KERNEL = Kernel("rewire", step)
REVERSAL = Kernel("reversal", _reverse)


def _rewire(
    referee: Referee, space: ConstrainedEdges, keys: Array, edges: Array
) -> tuple[Array, Info]:
    xp, (chains, _, m) = namespace(edges), edges.shape
    slots, (a, b) = xp.arange(m, dtype=np.int32)[None], edges.swapaxes(0, 1)
    coins, role = stored(rng.words(rng.fork(keys, 0), (m,))), None
    turned, chances = coins & 1 == 1, rng.words(rng.fork(keys, 4), (m,))
    if space.symmetric:
        a, b = stored((either(turned, b, a), either(turned, a, b)))
    if space.mutual:
        mates = stored(space.mates(edges))
        leads = (slots < mates) ^ own(turned, xp.minimum(slots, mates))
        chances = own(chances, xp.minimum(slots, mates))
        role = stored((mates != slots) * (_FOLLOWS - leads.astype(np.int32)))

    kinds = _kinds(space, rng.fork(keys, 1), edges, (a, b), role, chances)
    if space.kinds is not None:
        out, count = xp.broadcast_to(space.kinds[None], a.shape), space.kinds.max() + np.int64(1)
        back = own(out, mates) if space.mutual else 0
        kinds = [kinds[0] * count + out, kinds[1] * count + back]
    order, first, size = runs(rng.fork(keys, 2), kinds, coins >> 1)
    near, roles = stored((own(a, order), None if role is None else own(role, order)))

    def one_round(far: Array, turn: tuple[Array]) -> tuple[Array, Array]:
        words = own(stored(rng.words(turn[0], (m,))), first)
        mirror = (words.astype(np.int64) * size >> 32).astype(np.int32) + first - slots
        partner = stored(first + mirror + size * (mirror < 0))
        c, d = stored((own(near, partner), own(far, partner)))
        meeting = Round(near, far, c, d, partner, roles)
        active = (near != meeting.c) & (far != meeting.d)
        allowed = stored(referee(rng.fork(turn[0], 0), meeting, active))
        switched = stored(allowed & own(allowed, partner))
        counts = xp.stack([active.sum(dtype=np.int32), switched.sum(dtype=np.int32)])
        return either(switched, meeting.d, far), counts

    turns = rng.bits(rng.fork(keys, 3), (ROUNDS[space.has_hubs],)).T
    far, counts = scan(one_round, own(b, order), (turns,))
    b = stored(put(xp.zeros(chains * m, np.int32), flat(order, m), far).reshape(chains, m))
    if space.symmetric:
        a, b = either(turned, b, a), either(turned, a, b)
    if role is not None:
        a, b = (either(role == _FOLLOWS, own(x, mates), y) for x, y in ((b, a), (a, b)))
    return xp.stack([a, b], 1), tally(4, *(counts.sum(0) // 2))


def _kinds(
    space: ConstrainedEdges,
    keys: Array,
    edges: Array,
    ends: tuple[Array, Array],
    role: Array | None,
    chances: Array,
) -> list[Array]:
    """A number for each end of each edge. Edges are of one kind if both agree, and -1 stays."""
    u, kinds = rng.uniform(keys, (2,)), []
    variant = rng.below(u[:, 0], len(space.classes.rows))
    heeded = (u[:, 1:2] < space.likeness).astype(np.int64)
    labels = [side * heeded for side in meeting_classes(space, rng.fork(keys, 0))]
    if space.connected:
        places, movable = _places(space, rng.fork(keys, 1), edges, chances)
        labels = [x * space.n_vertices + place for x, place in zip(labels, places, strict=True)]
    each = zip(ends, labels, space.classes, space.dyad_classes, strict=True)
    for end, label, single, dyad in each:
        label = label * label.shape[1]
        kind = own(stored(label + take(single, variant)), end)
        if role is not None:
            tied = own(stored(label + take(dyad, variant)), end)
            kind = 3 * either(role == _SINGLE, kind, tied) + role
        kinds.append(stored(kind))
    return [namespace(edges).where(movable, x, -1) for x in kinds] if space.connected else kinds


def _places(
    space: ConstrainedEdges, keys: Array, edges: Array, chances: Array
) -> tuple[tuple[Array, Array], Array]:
    """Numbers for the rows and the columns, and which edges may move, so as to stay connected.

    Most chains take the distances from a random root. That lets every edge move, but can never
    change whether a graph is bipartite, or how. The others hold all but a random share of the edges
    still, and one end of each of those moves within its piece of what is held.
    """
    xp, u, (near, far) = namespace(edges), rng.uniform(keys, (4,)), space.vertices(edges)
    by_pieces, by_rows = u[:, :1] < _SHARE_BY_PIECES, u[:, 1:2] < 0.5
    loose = chances >> 1 < (u[:, 2:3] * 2.0**30).astype(np.uint32)
    still = xp.pad(~loose, ((0, 0), (0, space.held.shape[1])), constant_values=True) & by_pieces
    # Each search sees only loops in the chains that do not need it, and so ends at once.
    pieces = reach.pieces(near, either(still, far, near), space.n_vertices)
    roots = take(space.linked, rng.below(u[:, 3], len(space.linked)))
    depths = reach.depths(near, either(by_pieces, near, far), roots, space.n_vertices)
    rows, columns = (xp.where(by_pieces, pieces * side, depths) for side in (by_rows, ~by_rows))
    return (rows[:, : space.shape[0]], columns[:, -space.shape[1] :]), loose | ~by_pieces


def runs(keys: Array, kinds: list[Array], coins: Array) -> tuple[Array, Array, Array]:
    """The slots by kind and then at random, and at each place the start and size of its run."""
    xp, m = namespace(coins), coins.shape[1]
    salt, shift = rng.bits(keys, (2,)) | np.uint64(1), m.bit_length()
    mixed = kinds[0].astype(np.uint64) * salt[:, :1] + kinds[1].astype(np.uint64) * salt[:, 1:]
    ranks = mixed >> 64 - _KIND_BITS << 64 - _KIND_BITS | coins.astype(np.uint64) << 33 - _KIND_BITS
    ranks = xp.sort(stored(ranks >> shift << shift | xp.arange(m, dtype=np.uint64)[None]), 1)
    order = stored((ranks & np.uint64(2**shift - 1)).astype(np.int32))
    near, far = stored([own(kind, order) for kind in kinds])
    places = xp.arange(m, dtype=np.int32)[None]
    opens = (near != xp.roll(near, 1, 1)) | (far != xp.roll(far, 1, 1)) | (places == 0)
    opens |= near < 0
    first = _highest_so_far(opens * places)
    after = m - _highest_so_far(xp.roll(opens, -1, 1)[:, ::-1] * places)[:, ::-1]
    return order, *stored((first, after - first))


def _highest_so_far(values: Array) -> Array:
    """Along each row of numbers from 0. Doubling is several times faster than `lax.cummax`."""
    xp = namespace(values)
    if xp is np:
        return np.maximum.accumulate(values, 1)
    for shift in 2 ** np.arange((values.shape[1] - 1).bit_length()):
        values = stored(values)
        values = xp.maximum(values, xp.pad(values[:, :-shift], ((0, 0), (shift, 0))))
    return values


def _stays_simple(space: ConstrainedEdges, keys: Array, meeting: Round, active: Array) -> Array:
    xp, (a, b, c, d, _, role) = namespace(active), meeting
    bar = switch.chance_to_take_part(space, rng.uniform(keys, (1,)), (a, c), (b, d))
    coins = meeting.shared(stored(rng.words(rng.fork(keys, 0), a.shape[1:])))
    active = active & (coins >> 1 < bar)
    if space.bins is not None:
        ab, cd, ad, cb = (take(space.bins, ends) for ends in ((a, b), (c, d), (a, d), (c, b)))
        active &= (ab == ad) & (cd == cb) | (ab == cb) & (cd == ad)
    no_loop = (a != d) & (c != b)
    if space.hollow:
        active &= no_loop
    elif role is not None:
        active &= no_loop | (role == _SINGLE)

    def clear(space: ConstrainedEdges, salt: int, lists: list[tuple], others: Array) -> list[Array]:
        others = xp.broadcast_to(others[:, None], (2, len(a), others.shape[1]))
        single = alone(space, rng.fork(keys, salt), [*lists, (*others, None)])
        return xp.split(single, a.shape[1] * np.arange(1, len(lists) + 1), 1)[:-1]

    if role is None:
        active = stored(active)
        old, new = clear(space, 1, [(a, b, None), (a, d, active)], space.barred)
        if space.undirected_loops:
            active &= meeting.shared(may_lose_loop(space, keys, (a == b) | (c == d)))
        return active & old & new

    # Here a whole dyad must be empty to be filled, and a barred arc bars just its own direction.
    listed, tied = role != _FOLLOWS, role == _LEADS
    active = stored(active & listed)
    arcs = [(a, b, listed), (a, d, active)]
    old, new = clear(replace(space, symmetric=True), 1, arcs, space.held)
    if space.barred.size:
        found = clear(space, 2, [*arcs, (b, a, tied), (d, a, active & tied)], space.barred)
        new &= found[0] & found[1] & (found[2] & found[3] | ~tied)
    return active & old & new
