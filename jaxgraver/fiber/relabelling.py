"""The distinct networks that shuffling the labels makes of one."""

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.table import Table
from jaxgraver.fiber.classes import numbered
from jaxgraver.fiber.diagram import WORK_AN_ARC, distinct


def relabellings(table: Table, limit: float) -> NDArray[np.float64] | None:
    """`(cells, networks)`, within the caps and with the fixed cells. None past the limit of work.

    Every order of a group's first k + 1 vertices is an order of the first k, followed by at most
    one exchange with the last. So repeats can be dropped after each vertex.
    """
    if table.n_pairs * sum(table.shape) * WORK_AN_ARC > limit:
        return None
    n, offset = table.vertex_offset + table.shape[1], table.vertex_offset
    (term,), is_row = table.constraints.named("relabel"), np.arange(n) < table.shape[0]
    group = numbered(is_row, *(each.of[:n] for each in table.constraints.blocks))
    (rows, columns), positions = table.cell_order(), table.cell_positions()
    values, codes = np.unique(table.dense_values()[rows, columns], return_inverse=True)
    found = codes.astype(np.int32)[None]
    for v in np.flatnonzero(is_row == (term.side == "rows") if term.side else group >= 0):
        partners, swapped = np.flatnonzero(group[: v + 1] == group[v]), []
        if (limit := limit - len(partners) * len(found) * (len(rows) + 8 * WORK_AN_ARC)) < 0:
            return None
        for u in partners:
            order = np.arange(n)
            order[[u, v]] = v, u
            swapped.append(found[:, positions[order[rows], order[columns + offset] - offset]])
        found = distinct(np.vstack(swapped))[0]
    x, caps, held = (
        values[found],
        table.dense_caps()[rows, columns],
        table.dense_fixed()[rows, columns],
    )
    within = (x if table.weights is None else x != 0) <= caps[None]
    return x[(within & ((found == codes[None]) | ~held[None])).all(axis=1)].T
