"""Alternating walks within patches: small sets of nodes round those that have few open pairs.

A walk there soon comes home, where one in the whole network would wander off. The patches come
from the schedule, and all that they free is a smaller fiber of the same kind, so the kernels of
the whole fiber keep its law there too.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from jaxgraver.data.table import cell_order, cell_positions
from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, namespace, put, scan, take
from jaxgraver.samplers.mcmc.kernels import sparse_walk, swap_2x2, walk
from jaxgraver.samplers.mcmc.kernels.base import (
    CellSpace,
    EdgeSpace,
    Info,
    Kernel,
    Key,
    Links,
    tallied,
    tally,
)
from jaxgraver.samplers.mcmc.kernels.constrained.excursion import Excursion
from jaxgraver.samplers.mcmc.kernels.edge_lists import flat, in_batches, own
from jaxgraver.samplers.mcmc.kernels.tight import patches

_MOST_IN_CELLS = 2  # patches, which take turns there. They share no cell, so any order will do
_TRIED = 0.8  # with all, a part of two states would alternate
_BLOCK_SWEEPS = 3


def _draw(space: Any, schedules: np.ndarray) -> tuple[np.ndarray]:
    most = None if isinstance(space, EdgeSpace) else _MOST_IN_CELLS
    return (np.array([patches(space.tight, schedule, most) for schedule in schedules]),)


@dataclass(frozen=True)
class Walks:
    """So many walks in each patch."""

    count: int

    def __call__(self, space: Any, key: Key, state: Array) -> tuple[Array, Info]:
        if isinstance(space, EdgeSpace):
            return in_batches(partial(_in_edges, self.count, key.moves[0]), space, key, state)

        def turn(state: Array, given: tuple[Array, Array]) -> tuple[Array, tuple]:
            return _in_cells(self.count, given[0], space, key._replace(coins=given[1]), state)

        coins = rng.bits(key.coins, (len(key.moves[0]),))
        state, outcomes = scan(turn, state, (key.moves[0], coins))
        return state, tally(*outcomes)


KERNEL = Kernel("patch", Walks(12), draw=_draw)
CONSTRAINED_KERNEL = Kernel("patch", Excursion(Walks(2), fewest=4, softness=1), draw=_draw)


def _in_edges(
    walks: int, members: Array, space: EdgeSpace, keys: Array, edges: Array
) -> tuple[Array, Info]:
    """All patches at once, each as a short list of its own, in which the vertices are nodes.

    Walks swing only the ends that lie in the patch, and only to its members. So an edge keeps its
    other end, and with it its place in the short list.
    """
    assert space.tight is not None
    xp, (chains, _, m), (n_patches, size) = namespace(edges), edges.shape, members.shape
    n, offsets = len(space.tight.degrees), space.offsets
    members = xp.where(members < 0, n, members)
    seats = xp.arange(members.size, dtype=np.int32).reshape(members.shape)
    seat = put(put(xp.full(n + 1, -1, np.int32), members, seats), n, np.int32(-1))
    nodes = xp.pad(edges + offsets, ((0, 0), (0, 0), (0, 1)), constant_values=n)
    slots = _slots(space, rng.fork(keys, 0), members, seat // size, nodes)
    at = flat(slots.reshape(chains, -1), 2 * m + 2).reshape(-1, 1, 2 * size)
    at = xp.concatenate([at, at + m + 1], 1)
    targets = xp.tile(members, (chains, 1))

    def aim(keys: Array, pivot: Array, joined: Array) -> tuple[Array, Array]:
        theirs = take(seat, xp.minimum(joined, n))
        ours = (theirs >= 0) & (own(targets, theirs % size) == joined)
        free = sparse_walk.all_but(xp.where(ours, theirs % size, size), size)
        free &= (targets < n) & space.is_open(xp.minimum(pivot, n - 1), xp.minimum(targets, n - 1))
        return own(targets, rng.choose(keys, free)[:, None])[:, 0], free.any(1)

    def turn(lists: Array, given: tuple[Array]) -> tuple[Array, tuple]:
        u = rng.uniform(given[0], (2,))
        start = own(targets, rng.below(u[:, :1], (targets < n).sum(1)[:, None]))[:, 0]
        route = sparse_walk.Route(start, (u[:, 1] < _TRIED) & (start < n), xp.ones(size, bool), aim)
        lists, info = sparse_walk.walk(space, route, given[0], lists, either_end=True)
        return lists, tuple(info)

    coins = rng.bits(rng.bits(rng.fork(keys, 1), (n_patches,)).ravel(), (walks,)).T
    lists, infos = scan(turn, take(nodes.ravel(), at), (coins,))
    nodes = put(nodes.ravel(), at, lists).reshape(nodes.shape)
    return nodes[..., :m] - offsets, Info(*(part.sum(0) for part in infos))


def _slots(space: EdgeSpace, keys: Array, members: Array, patch_of: Array, nodes: Array) -> Array:
    """`(chains, patches, slots)`, padded with the last slot: the edges within each patch, and
    those to a random share of the nodes that are in none. A patch with too many gets none.
    """
    assert space.tight is not None
    xp, (chains, _, m), (n_patches, size) = namespace(nodes), nodes.shape, members.shape
    ends = take(patch_of, nodes)
    patch, other = xp.maximum(ends[:, 0], ends[:, 1]), xp.minimum(ends[:, 0], ends[:, 1])
    guest = xp.where(ends[:, 0] < 0, nodes[:, 0], nodes[:, 1])
    stubs = take(xp.append(space.tight.degrees, 0), members).sum(1)
    share = size * (0.5 + rng.uniform(keys, (n_patches,))) / xp.maximum(stubs, 1)[None]
    bar = 2.0**32 * own(share, xp.maximum(patch, 0))
    if space.multiple:  # no edge bars another, so any may be left out
        invited = ((other < 0) | (patch == other)) & (rng.words(rng.fork(keys, 0), (m,)) < bar)
    else:
        ticket = own(rng.words(rng.fork(keys, 0), patch_of.shape), guest)
        invited = (patch == other) | ((other < 0) & (ticket < bar))
    patch = xp.where((patch >= 0) & invited, patch, n_patches)

    order = xp.sort(patch.astype(np.int64) * m + xp.arange(m)[None], 1) % m
    counts = tallied(patch, n_patches + 1)[:, :-1, None]
    place = xp.arange(2 * size)[None, None]
    at = xp.minimum(xp.cumsum(counts, 1) - counts + place, m - 1)
    slots = own(order, at.reshape(chains, -1)).reshape(at.shape)
    return xp.where((place < counts) & (counts <= 2 * size), slots, m - 1)


def _in_cells(
    walks: int, members: Array, space: CellSpace, key: Key, state: Array
) -> tuple[Array, tuple]:
    """The cells among the members, as those of an undirected graph on them."""
    xp = namespace(state)
    cells, local = _submatrix(space, members)
    laps = xp.ones(len(members), bool)

    def one_walk(state: Array, coins: tuple[Array]) -> tuple[Array, tuple]:
        return walk.walk_once(local, coins[0], laps, state)

    def sweep(state: Array, keys: tuple[Array, Array]) -> tuple[Array, None]:
        return swap_2x2.step(local, Key(*keys, key.backward), state)[0], None

    # Blocks move many units at once. They come again in reverse, so the whole is reversible.
    def blocks(part: Array, reverse: bool) -> Array:
        keys = (rng.bits(x, (_BLOCK_SWEEPS,)) for x in (key.schedule, rng.fork(key.coins, reverse)))
        return part if space.packed else scan(sweep, part, tuple(keys), reverse)[0]

    part = blocks(take(state, cells), False)
    part, outcomes = scan(one_walk, part, (rng.bits(key.coins, (walks,)),))
    return put(state, cells, blocks(part, True)), outcomes


def _submatrix(space: CellSpace, members: Array) -> tuple[Array, CellSpace]:
    xp, size, loops = namespace(members), len(members), space.loops is not None
    one, other = (take(members, side) for side in cell_order((size, size), True, loops))
    rows, columns = xp.minimum(one, other), xp.maximum(one, other)
    exists = rows >= 0
    if not space.symmetric:
        n_rows = space.positions.shape[space.transposed]
        exists &= (rows < n_rows) & (columns >= n_rows)
        rows, columns = (rows, columns - n_rows)[:: -1 if space.transposed else 1]
    cells = xp.where(exists, take(space.positions, (rows * exists, columns * exists)), space.spare)
    cells = xp.append(cells, np.int32(space.spare))
    positions = cell_positions((size, size), True, loops)
    links = Links(positions, np.tile(np.arange(size, dtype=np.int32), (size, 1)))
    arrays: dict[str, Any] = {"positions": positions, "caps": take(space.caps, cells)}
    arrays["loops"] = take(space.loops, cells) if loops else None
    return cells, replace(space, **arrays, links=(links, links), symmetric=True)
