"""The columns that each two rows share, and sums over the pairs of rows."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from jaxgraver.runtime.arrays import Array, stored
from jaxgraver.runtime.lazy_jax import jnp
from jaxgraver.statistics.primitives import bits
from jaxgraver.statistics.primitives.batch import OTHER, Batch, Side
from jaxgraver.statistics.primitives.costs import NEVER, Cost, Ways
from jaxgraver.statistics.primitives.keys import key_type
from jaxgraver.statistics.primitives.wedges import edges_upward, four_cycles

# Past this many pairs, a value for each takes too much memory to be worth it.
_MOST_PAIRS = 2**23


@lru_cache(4)
def upper_triangle(n: int) -> tuple[Array, ...]:
    return np.triu_indices(n, 1)


def shared(batch: Batch, side: Side) -> Array:
    """Whole numbers of a small type `(chains, pairs)`, in the order of `upper_triangle`."""
    if batch.xp is np:
        return batch.cheapest(_ways_to_share, side)
    rows = batch.bit_rows(side)
    return bits.shared_at(rows, rows, *_compiled_pairs(rows.shape[1])).T


def _compiled_pairs(n: int) -> tuple[Array, Array]:
    return stored(tuple(jnp.asarray(end[:, None], jnp.int32) for end in upper_triangle(n)))


def _ways_to_share(batch: Batch, side: Side) -> Ways:
    (n, m), heights = batch.form.oriented(side), batch.totals(OTHER[side])[0]
    pairs, words, wedges = n * (n - 1) / 2, -(-m // 64), heights @ (heights - 1.0) / 2
    (listing, _), (packing, packed) = batch.costs("edges"), batch.costs("bit_rows")
    on_host = {
        _shared_by_bits: packing.plus(pairs * (0.9 * words + 2), max(n * words, pairs / 16)),
        _shared_by_wedges: listing.plus(10 * heights.sum() + 3 * wedges + pairs / 5, pairs / 4),
    }
    return Ways(packed.plus(pairs * (0.3 + 0.004 * m), pairs), on_host)


def _shared_by_bits(batch: Batch, side: Side) -> Array:
    n, m = batch.form.oriented(side)
    # On a ring of rows, the offsets up to half of it meet every pair, in long runs of memory.
    rows = np.ascontiguousarray(batch.bit_rows(side))
    twice = np.concatenate([rows, rows[:, : n // 2]], 1)
    found = np.empty((n // 2, n, batch.size), np.min_scalar_type(m))
    both, counts = np.empty_like(rows), np.empty(rows.shape, np.uint8)
    for offset, out in enumerate(found, 1):
        np.bitwise_count(np.bitwise_and(rows, twice[:, offset : offset + n], both), counts)
        np.add.reduce(counts, 0, out.dtype, out)
    return found.reshape(-1, batch.size).take(_places_on_ring(n), 0).T


@lru_cache(4)
def _places_on_ring(n: int) -> Array:
    first, second = upper_triangle(n)
    gap = second - first
    return np.where(gap <= n // 2, (gap - 1) * n + first, (n - gap - 1) * n + second)


def _shared_by_wedges(batch: Batch, side: Side) -> Array:
    """Each cell meets the one before it in its column, then the one before that, and so on."""
    (n, m), ties = batch.form.oriented(side), batch.ties(side)
    shift, n_pairs = n.bit_length(), n * (n - 1) // 2
    keys = np.sort((ties.targets << shift | ties.rows).astype(key_type(batch.size * m << shift)))
    rows = (keys & (1 << shift) - 1).astype(np.intp)
    heights = np.broadcast_to(batch.totals(OTHER[side]), (batch.size, m))
    at, firsts = _by_place_in_column(heights.tobytes())
    earlier, later = (rows * (2 * n - 3 - rows) >> 1) - 1, (ties.chains * n_pairs + rows).take(at)
    found = np.zeros(batch.size * n_pairs, np.min_scalar_type(m))
    for gap, first in enumerate(firsts, 1):
        np.add.at(found, later[first:] + earlier.take(at[first:] - gap), found.dtype.type(1))
    return found.reshape(batch.size, n_pairs)


@lru_cache(2)
def _by_place_in_column(heights: bytes) -> tuple[Array, list[int]]:
    """Of cells sorted by column: the first of each, then the second; and where each turn starts."""
    lengths = np.frombuffer(heights, np.int64)
    before = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    order = np.argsort(before.astype(np.min_scalar_type(lengths.max())), kind="stable")
    return order, np.cumsum(np.bincount(before))[:-1].tolist()


def shared_between(batch: Batch, first: Array, second: Array) -> Array:
    """`(rows, rows, chains)`: the bits that each of some bit rows shares with each of others."""
    words, pairs = len(first), first.shape[1] * second.shape[1]
    size = 2 * pairs * (words if words > 24 else 1)
    batch.plan.charge(Cost(pairs * (4 + 2 * words), size), Cost(pairs * (2 + 0.3 * words), size))
    return bits.ones(first[:, :, None] & second[:, None])


def pair_sum(batch: Batch, side: Side, term: Callable[[Array, Array, Array], Array]) -> Array:
    """The sum of `term(shared, total of one row, total of the other)` over the pairs of rows."""
    (n, m), xp = batch.form.oriented(side), batch.xp
    whole = np.int32 if m * m < 2**31 else np.int64
    totals = batch.totals(side).astype(whole).T
    if xp is np:
        ends = [totals.take(end, 0) for end in upper_triangle(n)]
    else:
        ends = [bits.gathered(totals, end) for end in _compiled_pairs(n)]
    terms = term(shared(batch, side).T.astype(whole), *ends)
    fits = terms.dtype == np.int32 and n * n * m * m < 2**31
    return terms.sum(0, dtype=np.int32 if fits else np.float64).astype(np.float64)


def butterflies(batch: Batch) -> Array:
    """Two rows and two columns whose four cells all hold ties."""
    return batch.cheapest(_ways_to_butterflies) if batch.xp is np else _butterflies_by_pairs(batch)


def checkerboards(batch: Batch) -> Array:
    """Two rows and two columns with ties on just one of their diagonals."""
    return batch.cheapest(_ways_to_checker) if batch.xp is np else _checkerboards_by_pairs(batch)


def pair_sum_costs(batch: Batch, side: Side) -> tuple[Cost, Cost]:
    """Compiled, and in NumPy."""
    n = batch.form.oriented(side)[0]
    if (pairs := n * n / 2) > _MOST_PAIRS:
        return NEVER, NEVER
    compiled, on_host = _ways_to_share(batch, side)
    return compiled.plus(0.2 * pairs), min(on_host.values()).plus(2 * pairs, pairs / 4)


def _ways_to_butterflies(batch: Batch) -> Ways:
    compiled, by_pairs = pair_sum_costs(batch, _shorter(batch))
    rows, columns = batch.totals("rows")[0], batch.totals("columns")[0]
    sides = (rows, edges_upward(rows, columns)), (columns, edges_upward(columns, rows))
    search = 100 * rows.sum() + 20 * sum(up @ (degrees - up / 2) for degrees, up in sides)
    by_cycles = batch.costs("edges")[0].plus(search / (1 + batch.form.symmetric), 8 * rows.sum())
    return Ways(compiled, {_butterflies_by_pairs: by_pairs, _butterflies_by_cycles: by_cycles})


def _ways_to_checker(batch: Batch) -> Ways:
    compiled, on_host = _ways_to_butterflies(batch)
    algorithms = _checkerboards_by_pairs, _checkerboards_by_cycles
    return Ways(compiled, dict(zip(algorithms, on_host.values(), strict=True)))


def _shorter(batch: Batch) -> Side:
    return "rows" if batch.form.shape[0] <= batch.form.shape[1] else "columns"


def _butterflies_by_pairs(batch: Batch) -> Array:
    return pair_sum(batch, _shorter(batch), lambda both, *_: both * (both - 1) >> 1)


def _checkerboards_by_pairs(batch: Batch) -> Array:
    return pair_sum(batch, _shorter(batch), lambda both, a, b: (a - both) * (b - both))


def _butterflies_by_cycles(batch: Batch) -> Array:
    if batch.form.symmetric and not batch.form.loops:
        return 2 * four_cycles(batch)  # either diagonal of a cycle can be the two rows
    form = batch.form.part("rows", batch.form.shape[0])
    return four_cycles(batch.of(batch.ties("rows"), form=form).one_mode())


def _checkerboards_by_cycles(batch: Batch) -> Array:
    """Of all pairs of ties, those in line or with a third corner filled are taken away."""
    ties, totals = batch.ties("rows"), batch.totals("rows")
    widths, heights = ties.at_rows(totals), ties.at_columns(batch.totals("columns"))
    spoilt = ties.sum(widths * heights - (widths + heights - 1) / 2)
    return totals.sum(1) ** 2 / 2 - spoilt + 2 * _butterflies_by_cycles(batch)
