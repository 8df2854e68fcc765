"""Draws in batches that fit in the cache, or in a GPU's memory."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.table import Kind
from jaxgraver.runtime.arrays import Array
from jaxgraver.runtime.lazy_jax import jnp, lax
from jaxgraver.statistics.measure import Form, Subset
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.costs import Plan
from jaxgraver.statistics.primitives.dense import DenseBatch, OctetBatch
from jaxgraver.statistics.primitives.edges import Edges

# Intermediate arrays are kept near this many entries, so that they stay in the cache.
BATCH_ENTRIES = 2**17
# A GPU has no use for small batches, so there they only bound the memory.
_GPU_ENTRIES = 2**26


def _of_edges(form: Form, size: int, plan: Plan, *parts: Array) -> Batch:
    return Batch(form, size, plan, Edges(form, size, plan, *parts))


def data_batch(network: Network, form: Form | None = None) -> Batch:
    """The data, as a batch of one. It states the costs of draws in `form`."""
    cells = network.table.values
    return _of_edges(form or Form.of(network, "entries"), 1, Plan(), 0 * cells.rows, *cells)


def batch_of(kind: Kind, tied: Array) -> Batch:
    """From `(graphs, rows, columns)` booleans. It serves to tally the motifs themselves."""
    form = Form(kind, tied.shape[1:], "entries")
    return _of_edges(form, len(tied), Plan(), *np.nonzero(tied), np.ones(tied.sum()))


def batches(
    form: Form, draws: Any, entries: float, plan: Plan | None = None, reads: Subset | None = None
) -> Iterator[Batch]:
    """The draws in order, so many at a time that `entries` numbers for each fit in the cache.

    Of lists, edges that no row or column of `reads` holds may be left out.
    """
    draws, most = np.asarray(draws), max(1, int(BATCH_ENTRIES // max(1, entries)))
    plan = plan or Plan()
    if form.listed:
        for some in (draws[at : at + most] for at in range(0, len(draws), most)):
            yield _of_edges(form, len(some), plan, *_listed(form, some, reads))
    elif form.layout == "counts":
        for some in (draws[:, at : at + most].T for at in range(0, draws.shape[1], most)):
            yield DenseBatch(form, len(some), plan, some)
    else:
        words = np.ascontiguousarray(draws.T, "<u4")
        n_bits, n_octets = min(8, 1 << most.bit_length() - 1), max(1, round(most / 8))
        step = -(-n_octets // 4)
        for first in range(0, len(words), step):
            some = words[first : first + step, :, None].view(np.uint8)
            octets = np.ascontiguousarray(some.mT).reshape(4 * len(some), -1)
            for part in np.array_split(octets, -(-4 // n_octets)):
                common: dict = {}
                for masks in (1 << np.arange(8, dtype=np.uint8)).reshape(-1, n_bits):
                    yield OctetBatch(form, plan, part, masks, common)


def _listed(form: Form, draws: Array, reads: Subset | None) -> tuple[Array, ...]:
    size, n_parts, slots = draws.shape
    kept = draws[:, 2] != 0 if form.layout == "entries" else True
    if reads and not form.symmetric:
        kept = kept & reads.chosen.take(draws[:, int(reads.side == "columns")].astype(np.intp))
    if np.all(kept):
        chains, parts = np.repeat(np.arange(size), slots), draws.swapaxes(0, 1)
    else:
        at = np.flatnonzero(kept)
        chains = at // slots
        at += chains * (slots * (n_parts - 1))
        parts = np.array([draws.ravel()[part * slots :].take(at) for part in range(n_parts)])
    rows, columns = parts[:2].astype(np.intp, order="C").reshape(2, -1)
    if form.layout == "edges":
        return chains, rows, columns, np.ones(len(chains), np.uint8)
    return chains, rows, columns, parts[2].astype(float if form.weighted else np.int64).ravel()


def fits_gpu(entries: float) -> bool:
    """Whether a GPU can work on arrays of this size for each of a word's chains."""
    return 32 * entries <= _GPU_ENTRIES


def in_batches(form: Form, function: Callable, draws: Array, entries: float) -> Array:
    """Compiled, `function(draws)` a few chains at a time. It makes `entries` numbers a chain."""
    axis = 0 if form.listed else 1
    entries *= 32 if form.layout == "packed" else 1
    total, most = draws.shape[axis], _GPU_ENTRIES if form.gpu else BATCH_ENTRIES
    n_slices = -(-total // max(1, int(most // max(1, entries))))
    if n_slices == 1:
        return function(draws)
    size = -(-total // n_slices)
    # The last slice is moved back to fit, so that every slice has one shape.
    starts = np.minimum(np.arange(0, total, size), total - size)
    results = lax.map(lambda at: function(lax.dynamic_slice_in_dim(draws, at, size, axis)), starts)
    results = results.reshape(len(starts) * size, -1, *results.shape[2:])
    if len(results) > total:
        results = jnp.concatenate([results[:-size], results[len(results) - total - size :]])
    return results.reshape(-1, *results.shape[2:])
