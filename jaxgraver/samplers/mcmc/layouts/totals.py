"""What a table keeps, as the arrays that kernels take."""

import numpy as np

from jaxgraver.data.table import Integers, Table
from jaxgraver.fiber.classes import numbered
from jaxgraver.fiber.sums import kept_sums
from jaxgraver.samplers.mcmc.kernels.constrained.spaces import CellTotals, Classes, EdgeTotals

_MOST_SIDES = 3  # more groupings of blocks than this change sides together


def vertex_degrees(table: Table) -> Integers:
    """Two-mode columns come after the rows. A directed vertex has its two degrees added."""
    return table.degrees.reshape(2, -1).sum(0) if table.kind == "directed" else table.degrees


def classes(table: Table) -> tuple[Classes, Classes, np.ndarray]:
    """The classes for single edges and for mutual ties, and the groups of one-mode vertices.

    A swap keeps a grouping's blocks if its two rows share a group, or its two columns do.
    """
    blocks, strata = (
        [each.of for each in part] for part in (table.constraints.blocks, table.constraints.strata)
    )
    rows, columns = slice(table.shape[0]), slice(table.column_offset, None)
    blank = np.zeros(table.n_nodes, np.int64)

    def of_side(side: int, variant: int) -> np.ndarray:
        given = [of for k, of in enumerate(blocks) if variant >> k % _MOST_SIDES & 1 == side]
        return numbered(*(of[(rows, columns)[side]] for of in (blank, *strata, *given)))

    variants = range(2 ** min(len(blocks), _MOST_SIDES))
    single = Classes(*(np.array([of_side(side, v) for v in variants], np.int32) for side in (0, 1)))
    if table.kind != "directed":
        return single, single, single.rows[0]
    # The arc back has its sender where the arc out has its receiver.
    pairs = (zip(own, other[::-1], strict=True) for own, other in (single, single[::-1]))
    dyad = Classes(*(np.array([numbered(*pair) for pair in side], np.int32) for side in pairs))
    return single, dyad, dyad.rows[0]


def of_cells(table: Table, free: np.ndarray) -> tuple[CellTotals, Integers]:
    """With the data's values. `free` says which cells can change, and ends with the spare one."""
    rows, columns = table.cell_order()
    counts, spare = np.append(table.dense_counts()[rows, columns], 0), len(rows)
    cells = np.flatnonzero(free)
    numbers = kept_sums(table, rows[cells], columns[cells], margins=False)
    # The spare cell makes a total of its own, so that there always is one.
    cells, numbers = np.append(np.tile(cells, len(numbers)), spare), np.append(numbers, -1)
    order = np.argsort(numbers, kind="stable")
    cells, numbers, dyads = cells[order], numbers[order], np.zeros((2, 0), np.int64)
    if table.constraints.mutual:
        back = table.cell_positions()[columns, rows]
        out = np.flatnonzero((free[:-1] | free[back]) & (rows != columns))
        dyads, numbers = np.array([out, back[out]]), np.append(numbers, numbers[-1] + 1 + rows[out])
    numbers = np.unique(numbers, return_inverse=True)[1]
    wanted = np.bincount(numbers, np.append(counts[cells], counts[dyads].prod(0)))
    return CellTotals._make(x.astype(np.int32) for x in (cells, dyads, numbers)), wanted.astype(int)


def of_edges(table: Table) -> EdgeTotals:
    nodes, codes, start = np.arange(table.n_nodes), [], 0
    sides = [(g.of, g.of, g.size) for g in table.constraints.blocks]
    for g in table.constraints.strata:
        sides += [(nodes, g.of, g.size), (g.of, nodes, table.n_nodes)][: 2 - table.symmetric]
    for near, far, size in sides:
        codes.append((start + near * size, far))
        start += (int(near.max()) + 1) * size
    by_row, by_column = np.array(codes, np.int64).reshape(-1, 2, table.n_nodes).swapaxes(0, 1)
    by_row, by_column = by_row[:, : table.shape[0]], by_column[:, table.column_offset :]
    u, v, _ = table.without_fixed().counts
    u, v = (np.append(u, v), np.append(v, u)) if table.symmetric else (u, v)
    numbers = np.unique(by_row[:, u] + by_column[:, v])
    return EdgeTotals(np.ascontiguousarray(by_row), np.ascontiguousarray(by_column), numbers)


def length_bins(table: Table) -> np.ndarray | None:
    if not (terms := table.constraints.named("lengths")):
        return None
    return terms[0].design(table, *np.indices(table.shape, sparse=True))[0].astype(np.int8)
