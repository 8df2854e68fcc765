"""NODF, the nestedness of Almeida-Neto and others (2008).

A pair of rows with different totals adds the share of the poorer one's columns that the richer
holds too. So each tie adds the richer rows in its column, over its own row's total, and NumPy need
visit no pair of rows.
"""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.declaration import MATRIX, STRUCTURE, statistic
from jaxgraver.statistics.defining import define, kept_totals
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.batch import Batch, Side
from jaxgraver.statistics.primitives.batches import BATCH_ENTRIES
from jaxgraver.statistics.primitives.bits import unpacked
from jaxgraver.statistics.primitives.costs import Ways
from jaxgraver.statistics.primitives.keys import key_type, run_starts
from jaxgraver.statistics.primitives.pairs import pair_sum, pair_sum_costs

# The total of some rows, the places of their cells, and a type that holds their sums.
Class = tuple[int, Array, Any]


@statistic(MATRIX, "nestedness: poorer rows and columns as subsets of richer", **STRUCTURE)
def nodf(network: Network, form: Form) -> Measure:
    """If the totals of both sides are kept, the rows with one total are the same in all draws.

    A shortcut then unpacks each such class together.
    """
    scale = 200 / sum(n * (n - 1) for n in form.shape[form.symmetric :])
    error = partial(rounding, terms=max(form.shape) ** 2)
    general = define(network, form, _nodf, options=(scale,), tolerance=error)
    if form.layout != "packed" or len(kept := kept_totals(network)) < 2:
        return general
    cells, widths, heights = network.table.cell_positions(), kept["rows"][0], kept["columns"][0]
    sides = [_classes(cells, widths, heights)]
    sides += [] if form.symmetric else [_classes(cells.T, heights, widths)]
    cost = sum(50 + 0.4 * at.size + 0.8 * at.shape[1] for side in sides for _, at, _ in side)
    by_classes = replace(general, on_host=partial(_of_words, form, sides, scale), host_cost=cost)
    return by_classes if cost <= general.host_cost else general


def _nodf(batch: Batch, scale: float) -> Array:
    overlap = partial(batch.cheapest, _ways) if batch.xp is np else partial(_by_pairs, batch)
    return scale * (overlap("rows") + (0 if batch.form.symmetric else overlap("columns")))


def _ways(batch: Batch, side: Side) -> Ways:
    (compiled, by_pairs), ties = pair_sum_costs(batch, side), batch.totals(side)[0].sum()
    pairs = batch.form.oriented(side)[0] ** 2 / 2
    sorting = batch.costs("edges")[0].plus(20 * ties)
    return Ways(compiled.plus(pairs), {_by_pairs: by_pairs.plus(2 * pairs), _by_sorting: sorting})


def _by_pairs(batch: Batch, side: Side) -> Array:
    def share(both: Array, a: Array, b: Array) -> Array:
        return both * ((a != b) / batch.xp.maximum(batch.xp.minimum(a, b), 1).astype(np.float64))

    return pair_sum(batch, side, share)


def _by_sorting(batch: Batch, side: Side) -> Array:
    ties, totals = batch.ties(side), batch.totals(side)
    most = int(totals.max())
    shift = most.bit_length()
    keys = ties.targets << shift | ties.at_rows(most - totals)
    keys = np.sort(keys.astype(key_type(batch.size * ties.form.shape[1] << shift)))
    richer = run_starts(keys) - run_starts(keys >> shift)
    return ties.sum(richer / (most - (keys & (1 << shift) - 1)))


def _classes(cells: Array, totals: Array, heights: Array) -> list[Class]:
    """The rows with each total, richest first. A column with one cell adds nothing."""
    order = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)]
    cells, totals = cells[order][:, heights > 1], totals[order].tolist()
    cuts = [k for k in range(len(totals)) if not k or totals[k] != totals[k - 1]]
    tallest = int(heights.max())
    return [
        (totals[a], cells[a:b], np.min_scalar_type(totals[a] * (b - a) * tallest))
        for a, b in pairwise([*cuts, len(totals)])
    ]


def _of_words(form: Form, sides: list[list[Class]], scale: float, draws: Array) -> Array:
    if form.symmetric:
        draws = np.pad(draws, ((0, 1), (0, 0)))  # the diagonal
    values, most = [], max(1, 4 * BATCH_ENTRIES // form.area)
    for words in np.split(draws, range(most, draws.shape[1], most), 1):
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
