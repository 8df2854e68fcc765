"""Holes in a support: closed walks that are no sum of 4-cycles, such as one round a ring.

The flow round a hole is a weighted sum of cells that no 4-cycle changes. It can mix very slowly
while every single cell mixes fast, so the pilot watches it.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.constraints import Grouping
from jaxgraver.data.table import Integers, Table
from jaxgraver.fiber.classes import numbered
from jaxgraver.fiber.conjugate_gradients import conjugate_gradients
from jaxgraver.fiber.sums import kept_sums

Floats = NDArray[np.float64]

_MOST_WORK = 2e8  # the multiplications in one product of three matrices
_MOST_STEPS = 200
_MOST_RECTANGLES = 200


def flow_weights(
    support: NDArray[np.bool_], symmetric: bool, table: Table | None = None
) -> Floats | None:
    """Weights for a random blend of these flows; None with no hole, or if too large to tell.

    Given the table, only the 4-cycles that keep its blocks and strata count. A flow may be constant
    under `mutual` or `connected`, which are not linear. The diagonal weighs the number of loops.
    """
    rows, columns = np.flatnonzero(support.any(1)), np.flatnonzero(support.any(0))
    free = support[rows][:, columns].astype(float)
    if not free.size or free.size * min(free.shape) > _MOST_WORK:
        return None
    rectangles: list[Any] = [np.s_[:, :]]
    totals = np.zeros((0, *free.shape), np.int64)
    if table is not None and (table.constraints.blocks or table.constraints.strata):
        rectangles = []
        for rectangle in _rectangles(table, rows, columns):
            rectangles.append(rectangle)
            if len(rectangles) > _MOST_RECTANGLES:
                return None
        cells = np.repeat(rows, len(columns)), np.tile(columns, len(rows))
        totals = kept_sums(table, *cells, margins=False).reshape(-1, *free.shape)
    # If any three rows share a column, 4-cycles can shorten every closed walk to nothing.
    elif any((free.sum(axis) > 2 / 3 * free.shape[axis]).all() for axis in (0, 1)):
        return None
    noise = np.random.default_rng(0).normal(size=free.shape) * free
    kept = _unchanged_part(free, noise + noise.T if symmetric else noise, rectangles, totals)
    if np.abs(kept).max() < 1e-6:
        return None
    weights = np.zeros(support.shape)
    weights[np.ix_(rows, columns)] = kept
    return weights


def _rectangles(table: Table, rows: Integers, columns: Integers) -> Iterator[Any]:
    """Submatrices whose 4-cycles keep every total: in one stratum, and on one side in one block."""

    def groups(nodes: Integers, groupings: tuple[Grouping, ...]) -> list[Integers]:
        group = numbered(0 * nodes, *(each.of[nodes] for each in groupings))
        return [np.flatnonzero(group == k) for k in np.flatnonzero(np.bincount(group) > 1)]

    coarse, fine = table.constraints.strata, table.constraints.strata + table.constraints.blocks
    for of_rows, of_columns in ((fine, coarse), (coarse, fine))[
        : 1 + bool(table.constraints.blocks)
    ]:
        sides = groups(rows, of_rows), groups(columns + table.column_offset, of_columns)
        yield from (np.ix_(*pair) for pair in product(*sides))


def _unchanged_part(
    free: Floats, weights: Floats, rectangles: list[Any], totals: Integers
) -> Floats:
    """Project on the weights that add up to 0 round those 4-cycles, and in each line and total."""
    dot = np.linalg.multi_dot
    parts = [(where, f := free[where], dot([f, f.T, f])) for where in rectangles]

    def laplacian(flat: Floats) -> Floats:
        w = flat.reshape(free.shape)
        sums = np.bincount(totals.ravel(), np.tile(flat, len(totals)))
        image = w.sum(0)[None] + w.sum(1)[:, None] + sums[totals].sum(0)
        for where, f, squares in parts:
            part = w[where]
            beside = dot([part, f.T, f]) + dot([f, f.T, part])
            image[where] += part * squares - beside + dot([f, part.T, f])
        return (free * image).ravel()

    changed = conjugate_gradients(laplacian, laplacian(weights.ravel()), 1e-12, _MOST_STEPS)
    return weights - changed.reshape(free.shape)
