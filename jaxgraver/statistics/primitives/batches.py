"""Draws in batches that fit in the cache, and measures that NumPy evaluates on them."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.statistics.measure import Form, Measure, measure
from jaxgraver.statistics.primitives.batch_views import (
    Batch,
    CellBatch,
    EdgeBatch,
    Edges,
    OctetBatch,
)
from jaxgraver.statistics.primitives.batch_views import Side as Side
from jaxgraver.statistics.primitives.batch_views import pack as pack

# Intermediate arrays are kept near this many entries, so that they stay in the cache.
BATCH_ENTRIES = 2**17


def data_batch(network: Network) -> Batch:
    """The data, as a batch of one."""
    rows, columns, counts = network.table.values
    return EdgeBatch(Form.of(network, "edges"), 1, Edges(0 * rows, rows, columns, counts))


def batches(form: Form, draws: Any, entries: float) -> Iterator[Batch]:
    """The draws in order, so many at a time that `entries` numbers for each fit in the cache."""
    draws, most = np.asarray(draws), max(1, int(BATCH_ENTRIES // max(1, entries)))
    if form.layout == "edges":
        for some in (draws[at : at + most] for at in range(0, len(draws), most)):
            chains = np.repeat(np.arange(len(some)), some.shape[2])
            rows, columns = some.swapaxes(0, 1).astype(np.intp, order="C").reshape(2, -1)
            yield EdgeBatch(
                form, len(some), Edges(chains, rows, columns, np.ones(len(rows), np.uint8))
            )
    elif form.layout == "entries":
        for some in (draws[at : at + most] for at in range(0, len(draws), most)):
            filled = some[:, 2] != 0
            chains = np.repeat(np.arange(len(some)), filled.sum(1))
            rows, columns = (some[:, end][filled].astype(np.intp) for end in (0, 1))
            values = some[:, 2][filled].astype(np.float64 if form.weighted else np.int64)
            yield EdgeBatch(form, len(some), Edges(chains, rows, columns, values))
    elif form.layout == "counts":
        for at in range(0, draws.shape[1], most):
            yield CellBatch(form, np.ascontiguousarray(draws[:, at : at + most].T))
    else:
        words = np.ascontiguousarray(draws.T, "<u4")
        n_bits, n_octets = min(8, 1 << most.bit_length() - 1), max(1, most // 8)
        step = -(-n_octets // 4)
        for first in range(0, len(words), step):
            some = words[first : first + step, :, None].view(np.uint8)
            octets = np.ascontiguousarray(some.mT).reshape(4 * len(some), -1)
            for part in np.array_split(octets, -(-4 // n_octets)):
                views: dict = {}
                for bit in range(0, 8, n_bits):
                    yield OctetBatch(form, part, range(bit, bit + n_bits), views)


def word_batches(draws: NDArray[np.uint32], entries: float) -> Iterator[NDArray[np.uint32]]:
    """Packed draws, a few words at a time, for work that makes `entries` bytes for each chain."""
    most = max(1, int(BATCH_ENTRIES // max(1, entries)))
    return (draws[:, at : at + most] for at in range(0, draws.shape[1], most))


def unpacked(words: NDArray[np.uint32]) -> NDArray[np.uint8]:
    """`(..., words)` to `(..., chains)` of 0 and 1."""
    bits = np.unpackbits(np.ascontiguousarray(words, "<u4").view(np.uint8), bitorder="little")
    return bits.reshape(*words.shape[:-1], 32 * words.shape[-1])


def edge_cost(network: Network, form: Form) -> float:
    """The nominal nanoseconds of `Batch.edges` for one draw."""
    edges = network.table.counts.size
    per_cell, per_edge = {"packed": (0.15, 12), "counts": (1.5, 12)}.get(form.layout, (0, 3))
    return per_cell * form.n_cells + per_edge * edges


def edge_entries(network: Network, form: Form) -> float:
    """What `Batch.edges`, and a little work on each edge, count as towards the size of a batch."""
    return 4 * network.table.counts.size + (form.n_cells / 8 if not form.listed else 0)


def bit_row_cost(network: Network, form: Form) -> float:
    """The nominal nanoseconds of `Batch.bit_rows` for one draw."""
    area = form.shape[0] * (form.shape[1] + 32)
    if form.listed:
        return 0.1 * area + 8 * (1 + form.symmetric) * network.table.counts.size
    return (0.3 if form.layout == "packed" else 2.0) * area


def over_batches(
    form: Form, function: Callable[[Batch], Any], entries: float, draws: Any
) -> NDArray[Any]:
    """`function` of each batch, joined. Only an array statistic keeps its own type."""
    values = [function(batch) for batch in batches(form, draws, entries)]
    return np.concatenate(values, dtype=np.float64 if values[0].ndim == 1 else None)


def host_measure(
    network: Network,
    form: Form,
    function: Callable[[Batch], Any],
    size: float,
    host_cost: float,
    tolerance: Any = 0.0,
    *,
    evaluate: Callable[[Any, Any], Any] | None = None,
    parameters: Any = (),
    **fields: Any,
) -> Measure:
    """A measure whose values, on the data too, are `function(batch)`, of shape `(chains, ...)`.

    `size` is the number of entries for one draw in the largest array that it makes. `tolerance`
    may be a function of the observed value.
    """
    observed = np.asarray(function(data_batch(network)), np.float64)[0]
    tolerance = tolerance(observed) if callable(tolerance) else tolerance
    on_host = partial(over_batches, form, function, size)
    return measure(
        evaluate, parameters, observed, tolerance, on_host=on_host, host_cost=host_cost, **fields
    )
