"""The cells that fit worst, found without visiting every empty cell."""

import numpy as np

from jaxgraver.data.table import Cells, Integers
from jaxgraver.fiber.free_cells import is_cell, runs
from jaxgraver.fitting import families
from jaxgraver.fitting.families import Floats
from jaxgraver.fitting.fitted import Fitted


def largest_residuals(fitted: Fitted, k: int) -> Cells:
    """The `k` free cells with the largest Pearson residuals in size, largest first."""
    table = fitted.boundary.table
    listed = fitted.boundary.free_among(table.caps)
    parts = [fitted.edges, listed.where(listed.values > 0)]
    if table.default_cap and k:
        parts += _likeliest_empty_cells(fitted, k)
    keys = np.concatenate([part.keys for part in parts])
    keys.sort()
    rows, columns, _ = Cells.from_keys(keys, keys).where(np.diff(keys, prepend=-1) > 0)
    counts = table.counts.lookup(rows, columns, 0)
    values = families.residual(counts, fitted.eta_at(rows, columns), table.cap_at(rows, columns))
    # Rounded, so that equal cells come in row-major order on every machine.
    order = np.argsort(-np.abs(values).astype(np.float32), kind="stable")
    return Cells(rows, columns, values).where(order[:k])


def _likeliest_empty_cells(fitted: Fitted, k: int) -> list[Cells]:
    """Empty cells with the default cap, including the `k` of highest `eta` in each component."""
    table, beta = fitted.boundary.table, fitted.beta[fitted.classes]
    of_row, of_column = fitted.boundary.node_components
    heights, widths = fitted.boundary.component_shapes
    by_row = _ranked(of_row, beta[: len(of_row)])
    by_column = _ranked(of_column, beta[table.column_offset :])
    row_ends, column_ends = np.cumsum(heights), np.cumsum(widths)
    found = []
    for c in np.flatnonzero(heights * widths):
        rows = by_row[row_ends[c] - heights[c] : row_ends[c]]
        columns = by_column[column_ends[c] - widths[c] : column_ends[c]]
        depth = 8 * k
        while True:
            # The `depth` highest sums have ranks whose product is at most `depth`.
            lengths = np.minimum(depth // np.arange(1, min(depth, len(rows)) + 1), len(columns))
            i, j = runs(np.zeros_like(lengths), lengths)
            a, b = rows[i], columns[j]
            top = np.argsort(-fitted.eta_at(a, b), kind="stable")[:depth]
            a, b = a[top], b[top]
            if table.symmetric:
                a, b = np.minimum(a, b), np.maximum(a, b)
            empty = is_cell(table, a, b) & (table.counts.lookup(a, b, 0) == 0)
            empty &= table.cap_at(a, b) == table.default_cap
            if np.count_nonzero(empty) >= 2 * k or depth >= len(rows) * len(columns):
                break
            depth *= 4
        found.append(Cells(a, b, empty).where(empty))
    return found


def _ranked(components: Integers, beta: Floats) -> Integers:
    return np.lexsort((-beta, components))
