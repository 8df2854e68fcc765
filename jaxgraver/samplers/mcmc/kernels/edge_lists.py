"""What the kernels on edge lists share. Their arrays have a row, and a key, for each chain."""

from collections.abc import Callable
from typing import Any

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, namespace, scan, stored, take
from jaxgraver.samplers.mcmc.kernels.base import EdgeSpace, Info, Key
from jaxgraver.samplers.mcmc.kernels.tight import neighbourhoods

BatchStep = Callable[[Any, Array, Array], tuple[Array, Info]]

LEVELS_AN_OCTAVE = 2**10
_EDGES_IN_CACHE = 2048
_EDGES_FOR_NUMPY = 2**15
_BUCKETS_PER_KEY, _SPARE_BUCKETS = 16, 2**19  # a small table is doubled, for fewer collisions
_LOOP_COINS = 2**32  # a stream that no kernel uses


def in_batches(step: BatchStep, space: EdgeSpace, key: Key, state: Array) -> tuple[Array, Info]:
    """`step(space, keys, edges)` on a few chains at a time. They gain nothing from a schedule."""
    chains, _, m = state.shape
    keys = rng.bits(key.coins, (chains,))
    if namespace(state) is np:
        size = max(1, _EDGES_FOR_NUMPY // m)
    else:
        size = chains if space.gpu or m <= _EDGES_IN_CACHE else 1
    size = next(k for k in range(min(size, chains), 0, -1) if chains % k == 0)
    if size == chains:
        return step(space, keys, state)

    def turn(_: None, batch: tuple[Array, Array]) -> tuple[None, tuple[Array, ...]]:
        edges, info = step(space, *batch)
        return None, (edges, *info)

    _, (edges, *infos) = scan(turn, None, (keys.reshape(-1, size), state.reshape(-1, size, 2, m)))
    return edges.reshape(state.shape), Info(*(part.sum(0) for part in infos))


def flat(index: Array, length: int) -> Array:
    """Each chain's `index` into its own row of `length`, as one into all rows end to end."""
    if len(index) == 1:
        return index
    dtype = np.int32 if len(index) * length < 2**31 - 1 else np.int64
    return index + length * namespace(index).arange(len(index), dtype=dtype)[:, None]


def own(values: Array, index: Array) -> Array:
    """Each chain's values at its own indices."""
    return take(values.ravel(), flat(index, values.shape[1]))


def either(flag: Array, if_set: Array, otherwise: Array) -> Array:
    """`where` for integers. NumPy's branches, and so is slow on random flags."""
    xp = namespace(flag)
    return (
        otherwise + flag * (if_set - otherwise) if xp is np else xp.where(flag, if_set, otherwise)
    )


def with_barred(space: EdgeSpace, edges: Array) -> Array:
    """The pairs that no move may add: these edges, and then the barred pairs."""
    xp = namespace(edges)
    barred = xp.broadcast_to(space.barred[None], (len(edges), *space.barred.shape))
    return xp.concatenate([edges, barred], 2)


def may_lose_loop(space: EdgeSpace, keys: Array, lost: Array) -> Array:
    """Metropolis's coin for moves of which some remove an undirected loop.

    An undirected edge can be listed either way round, and a loop in one way only. For all graphs
    to be equally likely, each loop must therefore double the weight of a list.
    """
    coins = rng.words(rng.fork(keys, _LOOP_COINS), lost.shape[1:])
    return ~(lost & space.undirected_loops) | (coins & 1 == 1)


def degree_classes(space: EdgeSpace, keys: Array) -> tuple[Array, Array]:
    """A class for each row and each column, which vertices of about one degree are apt to share.

    A class spans from 2% of a degree to a factor of four, or now and then holds every vertex.
    """
    u, xp = rng.uniform(keys, (2,)), namespace(keys)
    shift = 5 + rng.below(u[:, :1], 8)
    shift = xp.where(shift == 12, 24, shift)
    offset = rng.below(u[:, 1:], 1 << shift)
    return (space.row_levels[None] + offset) >> shift, (space.column_levels[None] + offset) >> shift


def meeting_classes(space: EdgeSpace, keys: Array) -> tuple[Array, Array]:
    """Those of the degrees or, mostly, the neighbourhoods of any tight nodes."""
    xp, classes = namespace(keys), degree_classes(space, keys)
    if space.tight is None:
        return classes
    near, chosen = neighbourhoods(space.tight, rng.fork(keys, 0)), rng.words(keys, (1,)) & 3
    sides = near[:, : space.shape[0]], near[:, space.column_offset :]
    return xp.where(chosen, sides[0], classes[0]), xp.where(chosen, sides[1], classes[1])


def alone(space: EdgeSpace, keys: Array, pairs: list[tuple[Array, Array, Array]]) -> Array:
    """Whether each pair passes the gates, and is alone in its bucket of a freshly salted table.

    `pairs` lists rows, columns, and which of them count, or None for all. The result has them end
    to end, and means nothing for those that do not count. A `multiple` pair need only be open.
    """
    if space.gates is None and not space.multiple:
        return _alone_in_bucket(space, keys, pairs)
    xp, passes = namespace(keys), []
    for rows, columns, counts in pairs:
        if counts is None:
            passes.append(xp.ones(rows.shape, bool))
        elif space.multiple:
            passes.append(space.is_open(rows, columns + space.column_offset))
        else:
            passes.append(space.gates_let(rows, columns))
    return xp.concatenate(passes, 1) & (space.multiple or _alone_in_bucket(space, keys, pairs))


def _alone_in_bucket(space: EdgeSpace, keys: Array, pairs: list[tuple]) -> Array:
    xp = namespace(keys)
    salt = stored(xp.split(rng.words(keys, (3,)), 3, 1))
    size = _BUCKETS_PER_KEY * sum(rows.shape[1] for rows, _, _ in pairs)
    size = min(size + min(size, _SPARE_BUCKETS) + 1024, 2**30)
    parts = []
    for rows, columns, counts in pairs:
        bucket = _bucket(space, salt, size, rows, columns)
        parts.append(bucket if counts is None else either(counts, bucket, np.int32(size)))
    buckets = stored(flat(xp.concatenate(stored(parts), 1), size + 1))
    if xp is np:
        return _unshared(buckets, len(keys) * (size + 1))
    table = xp.zeros(len(keys) * (size + 1), np.uint8).at[buckets]
    table = table.apply(_count_to_two, mode="promise_in_bounds", wrap_negative_indices=False)
    return stored(take(table, buckets)) == 1


def _count_to_two(count: Any) -> Array:
    """The count saturates, since hundreds of pairs can propose one edge between two hubs."""
    return namespace(count).minimum(count + 1, 2)


def _unshared(buckets: np.ndarray, size: int) -> np.ndarray:
    """Each writes its number in its bucket. Whoever then reads another's spoils it for both."""
    at = buckets.ravel().astype(np.intp)
    numbers = np.arange(1, at.size + 1, dtype=np.min_scalar_type(at.size))
    table = np.empty(size, numbers.dtype)
    table[at] = numbers
    table[at.compress(table.take(at) != numbers)] = 0
    return (table.take(at) == numbers).reshape(buckets.shape)


def _bucket(space: EdgeSpace, salt: list[Array], size: int, rows: Array, columns: Array) -> Array:
    """A poor hash would only cost acceptances, so this one is cheap."""
    xp = namespace(rows)
    if space.symmetric:
        rows, columns = xp.minimum(rows, columns), xp.maximum(rows, columns)
    mixed = rows.astype(np.uint32) * salt[0] + columns.astype(np.uint32) * salt[1] + salt[2]
    mixed = (mixed ^ mixed >> 15) * np.uint32(0x9E3779B1)
    return (mixed.astype(np.uint64) * np.uint64(size) >> 32).astype(np.int32)


def tickets(keys: Array, slots: int) -> Array:
    """Distinct numbers above 0 in random order. `slot_of` gives back whose one is."""
    numbers = namespace(keys).arange(1, slots + 1, dtype=np.uint64)[None]
    return rng.words(keys, (slots,)).astype(np.uint64) << 32 | numbers


def slot_of(ticket: Array) -> Array:
    """-1 for no ticket."""
    return ticket.astype(np.uint32).astype(np.int32) - 1
