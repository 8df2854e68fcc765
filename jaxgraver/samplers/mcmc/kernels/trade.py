"""Trades between pairs of rows of 0/1 data, for 32 chains to a machine word.

Two rows differ in some columns. Each chain matches the 1st of these with the 2nd, the 3rd with
the 4th, and so on. Where the two ones of a match lie in different rows and the match's coin is
up, the rows exchange them. The columns that differ stay the same, so for fixed coins the sweep
is an involution, and the kernel is symmetric.
"""

from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, namespace, put, stored, take
from jaxgraver.runtime.lazy_jax import jnp, lax
from jaxgraver.samplers.mcmc.kernels.base import (
    CellSpace,
    Info,
    Kernel,
    Key,
    everywhere,
    ones_in,
    tally,
)
from jaxgraver.samplers.mcmc.kernels.tight import neighbourhoods

# Matches never end in neighbouring columns, so borrowing the last column's coin gives each match
# its own coin of bias 3/4, which mixes a third faster than a fair one. With room for one match
# only, a biased coin would make a two-state chain oscillate.
_FEWEST_COLUMNS_FOR_BIAS = 4
# Rows pair off by their log degrees plus this much noise, or in some sweeps by the noise alone.
# With less of either, cells mix faster still, but not statistics such as assortativity.
_BLUR, _SHARE_AT_RANDOM = 3.0, 0.35
_PARTS_APART = 64.0  # more than log degrees and noise span
_FEW_WORDS, _MANY_CELLS = 8, 2**17  # from which a CPU is quicker a column at a time


def draw(space: CellSpace, schedules: np.ndarray) -> tuple[np.ndarray, ...]:
    """The rows in pairs, and for two modes the order of the columns.

    A full row has little to trade with a nearly empty one, so rows mostly meet their like.
    """
    n_rows, n_columns = space.positions.shape
    rows = roughly_by_degree(space, schedules)
    if not space.symmetric:
        return rows, rng.permutation(rng.fork(schedules, 1), n_columns)
    # Here the rows are the columns too, whose order must be random.
    order = rng.permutation(rng.fork(schedules, 1), n_rows // 2)
    places = (2 * order[..., None] + np.arange(2)).reshape(len(rows), -1)
    rows[:, : places.shape[1]] = np.take_along_axis(rows, places, 1)
    return (rows,)


def roughly_by_degree(space: CellSpace, schedules: np.ndarray) -> np.ndarray:
    at_random = rng.uniform(rng.fork(schedules, 2), (1,)) < _SHARE_AT_RANDOM
    blur = _BLUR * rng.uniform(rng.fork(schedules, 0), space.log_degrees.shape)
    places = blur - space.log_degrees * ~at_random
    if space.tight is not None:  # a tight column changes only where two of its rows meet
        near = neighbourhoods(space.tight, rng.fork(schedules, 5))
        near = near[:, -places.shape[1] :] if space.transposed else near[:, : places.shape[1]]
        places = places + _PARTS_APART * near * (rng.uniform(rng.fork(schedules, 6), (1,)) < 0.5)
    if space.parts is not None:  # or the rows of a small part would hardly ever meet
        places = places + _PARTS_APART * space.parts * (1 if space.tight is None else 2**12)
    return np.argsort(places).astype(np.int32)


def step(space: CellSpace, key: Key, state: Array) -> tuple[Array, Info]:
    large = state.shape[1] <= _FEW_WORDS and len(state) > _MANY_CELLS
    by_column = large and space.transposed and namespace(state) is not np and not space.gpu
    state, differ, odd, exchanged = (_by_column if by_column else _whole)(space, key, state)
    # The first word is sample enough for a rate.
    matches = (ones_in(differ[..., 0]) - ones_in(odd[:, 0])) // 2
    return state, tally(4, matches, ones_in(exchanged[..., 0]))


KERNEL = Kernel("trade", step, draw=draw)


def _whole(space: CellSpace, key: Key, state: Array) -> tuple[Array, ...]:
    xp = namespace(state)
    upper, lower = _meetings(space, *key.moves)
    free = xp.minimum(take(space.caps, upper), take(space.caps, lower)) > 0
    top = take(state, upper)
    # A cell that may not change meets itself. NumPy would be slow to spread a mask over words.
    differ = top ^ take(state, xp.where(free, lower, upper))
    matching = match_at_once if xp is np or space.gpu else match_in_turn
    odd, exchanged, flips = matching(top, differ, rng.bits(key.coins, (len(upper),)))
    state ^= by_cell(space, flips, upper, lower)
    return state, differ, odd, exchanged


def _by_column(space: CellSpace, key: Key, state: Array) -> tuple[Array, ...]:
    """The same bits, where a column's cells lie together. Only flat arrays vectorise well."""
    (rows, columns), (n, m), words = key.moves, space.positions.shape, state.shape[1]
    pair_of = put(jnp.zeros_like(rows), rows, jnp.arange(n, dtype=np.int32) >> 1)
    upper, lower, pair_of = stored((rows[: n - 1 : 2], rows[1::2], pair_of))
    none = jnp.zeros(n // 2 * words, np.uint32)

    def match(carry: tuple[Array, ...], column: tuple[Array, Array]) -> tuple[tuple, tuple]:
        cells, caps = stored(
            [lax.dynamic_slice_in_dim(x, column[0] * n, n) for x in (state, space.caps)]
        )
        other = stored(jnp.where(jnp.minimum(take(caps, upper), take(caps, lower)), lower, upper))
        top, bottom = stored((take(cells, upper).ravel(), take(cells, other).ravel()))
        carry, exchanged = _match(m, carry, (top, top ^ bottom, column[1], None))
        return carry, (top ^ bottom, exchanged)

    def flip(carry: tuple[Array, Array], column: tuple[Array, tuple]) -> tuple[tuple, None]:
        (waiting, flips), first = _mark_first(carry[0], column[1]), column[0] * n * words
        flips = take(stored(jnp.pad(flips, (0, words))).reshape(-1, words), pair_of)
        cells = lax.dynamic_slice_in_dim(carry[1], first, n * words) ^ stored(flips.ravel())
        return (waiting, lax.dynamic_update_slice_in_dim(carry[1], cells, first, 0)), None

    (odd, _, _), found = lax.scan(match, (none, none, none), (columns, rng.bits(key.coins, (m,))))
    (_, flat), _ = lax.scan(flip, (none, state.ravel()), (columns, found), reverse=True)
    return tuple(x.reshape(-1, words) for x in (flat, found[0], odd, found[1]))


def by_cell(space: CellSpace, flips: Array, upper: Array, lower: Array) -> Array:
    """A gather through the inverse map is much faster than a scatter of the words."""
    xp, flips = namespace(flips), flips.reshape(upper.size, -1)
    order = xp.arange(upper.size, dtype=np.int32).reshape(upper.shape)
    source = put(put(xp.full(space.spare + 1, -1, np.int32), upper, order), lower, order)
    source = put(source, space.spare, np.int32(-1))
    if xp is np:
        return put(take(flips, source), np.flatnonzero(source < 0), 0)
    return take(flips, xp.maximum(source, 0)) & everywhere(source >= 0)[:, None]


def match_in_turn(
    top: Array, differ: Array, column_keys: Array, continues: Array = None
) -> tuple[Array, Array, Array]:
    """The pairs with a column left over, the second columns of exchanges, and all their columns.

    Matching starts afresh at each column where `continues` is clear.
    """
    none, columns = jnp.zeros_like(top[0]), (top, differ, column_keys, continues)
    (odd, _, _), exchanged = lax.scan(partial(_match, len(top)), (none, none, none), columns)
    return odd, exchanged, lax.scan(_mark_first, none, (differ, exchanged), reverse=True)[1]


def _match(
    n_columns: int, carry: tuple[Array, ...], column: tuple[Array, ...]
) -> tuple[tuple, Array]:
    (unmatched, first_top, earlier_coin), (top, differ, column_key, continues) = carry, column
    unmatched = unmatched if continues is None else unmatched & continues
    coin = rng.words(column_key, top.shape)
    up = coin | earlier_coin if n_columns >= _FEWEST_COLUMNS_FOR_BIAS else coin
    exchanged = differ & unmatched & (first_top ^ top) & up
    return (unmatched ^ differ, (first_top & ~differ) | (top & differ), coin), exchanged


def _mark_first(waiting: Array, column: tuple[Array, Array]) -> tuple[Array, Array]:
    differ, exchanged = column
    return (waiting & ~differ) | exchanged, exchanged | (waiting & differ)


def match_at_once(
    top: Array, differ: Array, column_keys: Array, continues: Array = None
) -> tuple[Array, Array, Array]:
    """The same from whole arrays, and three running values."""
    coins, same = rng.words(column_keys, top.shape[1:]), ~differ
    if len(top) >= _FEWEST_COLUMNS_FOR_BIAS:
        coins = coins | _later(coins, 1)
    odd, last_top = _running(differ, continues), _running(top & differ, same)
    exchanged = differ & ~odd & (_later(last_top, 1) ^ top) & coins
    ahead = _running(exchanged[::-1], same[::-1])
    return odd[-1], exchanged, exchanged | (_later(ahead, 1)[::-1] & differ)


def _running(values: Array, kept: Array | None) -> Array:
    """`x[k] = x[k - 1] & kept[k] ^ values[k]`, where None keeps every bit."""
    if namespace(values) is np:
        rows = list(values := values.copy())
        if kept is None:
            for earlier, row in pairwise(rows):
                row ^= earlier
        else:
            for earlier, row, mask in zip(rows, rows[1:], kept[1:], strict=False):
                row ^= earlier & mask
        return values
    # Doubling takes a few launches on a GPU, where a scan takes several for each column.
    for shift in (2**k for k in range((len(values) - 1).bit_length())):
        values ^= _later(values, shift) if kept is None else _later(values, shift) & kept
        kept = None if kept is None else kept & _later(kept, shift)
    return values


def _later(values: Array, shift: int) -> Array:
    xp = namespace(values)
    return xp.concatenate([xp.zeros((shift, *values.shape[1:]), values.dtype), values[:-shift]])


def _meetings(space: CellSpace, rows: Array, columns: Array = None) -> tuple[Array, ...]:
    """The cells `(columns, pairs)` of the upper and the lower row of each pair. None repeats."""
    n_rows, n_columns = space.positions.shape
    flat, pairs = space.positions.ravel(), rows[: n_rows // 2 * 2].reshape(-1, 2).T
    if not space.symmetric:
        return tuple(take(flat, row[None] * n_columns + columns[:, None]) for row in pairs)
    visits, exists = visits_on_ring(n_rows, space.loops is not None)
    columns, xp = take(rows, visits), namespace(rows)
    return tuple(
        xp.where(exists, take(flat, row[None] * n_columns + columns), space.spare) for row in pairs
    )


@lru_cache(4)
def visits_on_ring(n_vertices: int, loops: bool) -> tuple[np.ndarray, np.ndarray]:
    """Which vertices each pair of one-mode data takes as its columns, and which are no padding.

    Pairs sit on a ring and each takes the half of the ring ahead of it, so that the four cells
    between two pairs belong to just one of them. With loops, its upper vertex is a column too.
    """
    pairs = n_vertices // 2
    ahead, pair = np.arange(2, pairs // 2 * 2 + 2)[:, None], np.arange(pairs)[None]
    taken_by_opposite = (ahead // 2 * 2 == pairs) & (2 * pair >= pairs)
    visits = np.where(taken_by_opposite, -1, (2 * pair + ahead) % (2 * pairs))
    visits = np.concatenate([visits, np.full((n_vertices % 2, pairs), n_vertices - 1)])
    visits = np.concatenate([2 * pair, visits]) if loops else visits
    return np.maximum(visits, 0).astype(np.int32), visits >= 0
