"""NODF, the nestedness of Almeida-Neto and others (2008).

A pair of rows with different totals adds the share of the poorer one's columns that the richer
holds too. So each cell adds the richer rows in its column, over its own row's total, and no pair
of rows needs to be visited.
"""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.runtime.arrays import Array
from jaxgraver.runtime.lazy_jax import jnp
from jaxgraver.statistics.declaration import MATRIX, statistic
from jaxgraver.statistics.measure import Evaluator, Form, Measure, rounding
from jaxgraver.statistics.primitives.batches import (
    Batch,
    Side,
    edge_cost,
    edge_entries,
    host_measure,
    unpacked,
    word_batches,
)
from jaxgraver.statistics.primitives.keys import key_type, run_starts
from jaxgraver.statistics.primitives.shared import has_fixed_totals
from jaxgraver.statistics.primitives.views import fits_gpu, in_batches, presences

PLACE = 5


@statistic(
    MATRIX, "nestedness: poorer rows and columns as subsets of richer", sparse=True, presence=True
)
def nodf(network: Network, form: Form) -> Measure:
    sides: tuple[Side, ...] = ("rows",) if form.symmetric else ("rows", "columns")
    scale = 100 / sum(n * (n - 1) / 2 for n in form.shape[: len(sides)])
    n_ties, longest = network.table.counts.size, max(form.shape)
    compiled: dict[str, Any] = {}
    if form.gpu and fits_gpu(longest**2):
        evaluate, cost = Evaluator(_wide, (form, sides)), 0.06 * form.area * longest
        compiled = {"evaluate": evaluate, "parameters": np.asarray(scale), "cost": cost}
    by_edges = host_measure(
        network,
        form,
        lambda batch: scale * _from_edges(batch),
        edge_entries(network, form),
        edge_cost(network, form) + 60.0 * n_ties,
        lambda observed: rounding(observed, n_ties + longest**2),
        **compiled,
    )
    if form.layout != "packed" or not has_fixed_totals(network):
        return by_edges
    cells = network.table.cell_positions()
    widths, heights = (
        network.table.degrees[: form.shape[0]],
        network.table.degrees[-form.shape[1] :],
    )
    classes = _classes(cells, widths, heights)
    both = [classes] if form.symmetric else [classes, _classes(cells.T, heights, widths)]
    cost = sum(
        50 + 0.4 * cells.size + 0.8 * cells.shape[1] for side in both for _, cells, _ in side
    )
    if cost > by_edges.host_cost:
        return by_edges
    return replace(by_edges, on_host=partial(_from_words, form, both, scale), host_cost=cost)


def _from_edges(batch: Batch) -> NDArray[np.float64]:
    ties, (n, m) = batch.ties(), batch.form.shape
    rows, columns = ties.chains * n + ties.rows, ties.chains * m + ties.columns
    total = _nested(rows, columns, m, batch.size)
    return total if batch.form.symmetric else total + _nested(columns, rows, n, batch.size)


def _nested(rows: Array, columns: Array, n_columns: int, n_chains: int) -> NDArray[np.float64]:
    """Rows and columns are numbered through all chains."""
    totals = np.bincount(rows, minlength=1)
    most = int(totals.max())
    shift = most.bit_length()
    keys = columns << shift | (most - totals).take(rows)
    keys = np.sort(keys.astype(key_type(n_chains * n_columns << shift)))
    columns = keys >> shift
    shares = (run_starts(keys) - run_starts(columns)) / (most - (keys & (1 << shift) - 1))
    # Chains are summed apart, so that none takes on the rounding of those before it.
    ends = np.searchsorted(columns, np.arange(n_chains + 1, dtype=keys.dtype) * n_columns)
    return np.add.reduceat(np.append(shares, 0), ends[:-1]) * (ends[1:] > ends[:-1])


# The total of some rows, the places of their cells, and a type that holds their sums.
Class = tuple[int, NDArray[np.int32], Any]


def _classes(cells: NDArray[np.int32], totals: Array, heights: Array) -> list[Class]:
    """The rows with each total, richest first. A column with one cell adds nothing."""
    order = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)]
    cells, totals = cells[order][:, heights > 1], totals[order].tolist()
    cuts = [k for k in range(len(totals)) if not k or totals[k] != totals[k - 1]]
    tallest = int(heights.max())
    return [
        (totals[a], cells[a:b], np.min_scalar_type(totals[a] * (b - a) * tallest))
        for a, b in pairwise([*cuts, len(totals)])
    ]


def _from_words(form: Form, sides: list[list[Class]], scale: float, draws: Array) -> Array:
    if form.symmetric:
        draws = np.pad(draws, ((0, 1), (0, 0)))  # the diagonal
    values = []
    for words in word_batches(draws, form.area / 4):
        words, total = np.ascontiguousarray(words), np.zeros(32 * words.shape[1])
        for classes in sides:
            small, richer = np.min_scalar_type(sum(len(cells) for _, cells, _ in classes)), None
            for row_total, cells, whole in classes:
                ones = unpacked(words.take(cells, 0))
                ones = ones.sum(0, dtype=small) if len(ones) > 1 else ones[0]
                if richer is None:
                    richer = ones.astype(small)
                    continue
                total += np.multiply(ones, richer, dtype=whole).sum(0, dtype=whole) / row_total
                richer += ones
        values.append(scale * total)
    return np.concatenate(values)


def _wide(form: Form, sides: tuple[Side, ...], scale: Array, draws: Array) -> Array:
    def nested(x: Array) -> Array:
        totals = x.sum(2).astype(jnp.float64)
        shares = (x @ x.mT) / jnp.maximum(totals, 1)[:, :, None]
        return jnp.where(totals[:, :, None] < totals[:, None], shares, 0).sum((1, 2))

    def total(some: Array) -> Array:
        return sum(nested(presences(form, side, some)) for side in sides)

    return scale * in_batches(form, total, draws, max(form.shape) ** 2)
