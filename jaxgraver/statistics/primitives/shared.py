"""The columns that each two rows share, in NumPy, by whichever way costs least on the data."""

from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.statistics.measure import Form
from jaxgraver.statistics.primitives.batches import (
    Batch,
    Side,
    bit_row_cost,
    data_batch,
    edge_cost,
    edge_entries,
)
from jaxgraver.statistics.primitives.keys import key_type
from jaxgraver.statistics.primitives.wedges import shared_by_wedges

OTHER: dict[Side, Side] = {"rows": "columns", "columns": "rows"}
_MOST_PLACES, _PLACES_AT_ONCE = 2**21, 2**14


class Method(NamedTuple):
    """A function of a batch, its nominal nanoseconds for a draw, and its size for `batches`."""

    function: Callable[[Batch], Any]
    cost: float
    size: float


def cheapest(*methods: Method) -> Method:
    return min(methods, key=lambda method: method.cost)


def set_bits(words: NDArray[np.uint64]) -> NDArray[Any]:
    """How many bits each row has set."""
    counts = np.bitwise_count(words)
    # NumPy is slow to add along short rows.
    if counts.shape[1] < 32:
        return counts.T.astype(np.uint16, order="C").sum(0, dtype=np.uint16)
    return counts.sum(1, dtype=np.uint32)


def has_fixed_totals(network: Network) -> bool:
    """Whether each row and column has as many cells above 0 in every draw."""
    return network.table.binary and not (network.table.symmetric and network.table.loops)


def shared_columns(
    network: Network, form: Form, side: Side, among: NDArray[np.bool_] | None = None
) -> Method:
    """Small whole numbers `(chains, pairs)`, for the pairs of rows in the upper triangle."""
    data = data_batch(network)
    data, turn = (data, side) if among is None else (data.among(side, among), "rows")
    (n, m), heights = data.form.oriented(turn), data.totals(OTHER[turn])[0]
    pairs, words, ties = n * (n - 1) / 2, -(-m // 64), heights.sum()
    share, wedges = n / form.oriented(side)[0], heights @ (heights - 1.0) / 2
    start = 0 if among is None or form.layout != "edges" else 2 * edge_cost(network, form)
    entries = edge_entries(network, form)
    methods = [
        Method(
            partial(shared_by_bits, side=turn),
            start + share * bit_row_cost(network, form) + pairs * (1.1 * words + 2),
            max(n * words, pairs / 16, entries / 8 if form.layout != "packed" else 0),
        ),
        Method(
            partial(shared_by_wedges, side=turn),
            start + share * edge_cost(network, form) + 25 * ties + 10 * wedges + 0.2 * pairs,
            max(entries, pairs / 4),
        ),
    ]
    # Some callers drop the loops, which changes the totals from draw to draw.
    if among is None and network.table.binary and not form.loops and wedges <= _MOST_PLACES:
        by_places = partial(_shared_by_places, side, cache(partial(_places_in_lists, heights)))
        cost = edge_cost(network, form) + 10 * ties + 5 * wedges + 0.2 * pairs
        methods[1] = Method(by_places, cost, max(entries, wedges, pairs / 4))
    best = cheapest(*methods)
    if among is None:
        return best
    return best._replace(function=lambda batch: best.function(batch.among(side, among)))


def shared_by_bits(batch: Batch, side: Side) -> NDArray[Any]:
    n, m = batch.form.oriented(side)
    # On a ring of rows, the offsets up to half of it meet every pair, in long runs of memory.
    rows = np.ascontiguousarray(batch.bit_rows(side).T)
    twice = np.concatenate([rows, rows[:, : n // 2]], 1)
    shared = np.empty((n // 2, n, batch.size), np.min_scalar_type(m))
    both, counts = np.empty_like(rows), np.empty(rows.shape, np.uint8)
    for offset, out in enumerate(shared, 1):
        np.bitwise_count(np.bitwise_and(rows, twice[:, offset : offset + n], both), counts)
        np.add.reduce(counts, 0, out.dtype, out)
    return shared.reshape(-1, batch.size).take(_places_on_ring(n), 0).T


def _places_in_lists(heights: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each two cells of one column, as places in the list of cells sorted by column."""
    places = np.arange(heights.sum())
    before = places - np.repeat(np.cumsum(heights) - heights, heights)
    first = np.repeat(places - np.cumsum(before), before) + np.arange(before.sum())
    return first, np.repeat(places, before)


def _shared_by_places(side: Side, places: Callable[[], Any], batch: Batch) -> NDArray[Any]:
    """`shared_by_wedges` where the totals are fixed, so that the wedges are listed only once."""
    (n, m), ties, (first, second) = batch.form.oriented(side), batch.ties(side), places()
    shift, n_pairs = n.bit_length(), n * (n - 1) // 2
    keys = (ties.chains * m + ties.columns) << shift | ties.rows
    keys = np.sort(keys.astype(key_type(batch.size * m << shift)))
    rows = (keys & (1 << shift) - 1).astype(np.intp).reshape(batch.size, -1)
    starts = (rows * (2 * n - 3 - rows) >> 1) + (np.arange(batch.size) * n_pairs - 1)[:, None]
    shared = np.zeros(batch.size * n_pairs, np.min_scalar_type(m))
    for part in (slice(at, at + _PLACES_AT_ONCE) for at in range(0, len(first), _PLACES_AT_ONCE)):
        pairs = starts.take(first[part], 1) + rows.take(second[part], 1)
        np.add.at(shared, pairs.ravel(), shared.dtype.type(1))
    return shared.reshape(batch.size, n_pairs)


@lru_cache(4)
def upper_triangle(n: int) -> tuple[NDArray[np.intp], ...]:
    return np.triu_indices(n, 1)


@lru_cache(4)
def _places_on_ring(n: int) -> NDArray[np.intp]:
    first, second = upper_triangle(n)
    gap = second - first
    return np.where(gap <= n // 2, (gap - 1) * n + first, (n - gap - 1) * n + second)
