"""Strongly connected components of the residual graph, in time linear in the listed cells.

A row has an arc to each column whose cell can gain a unit, and a column to each row whose cell
can lose one. In a sparse graph nearly every cell can gain, so SciPy's search, which needs every
arc, would be quadratic. This one takes the arcs that are missing instead.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator

import numpy as np

from jaxgraver.data.table import Cells, Integers, cell_keys
from jaxgraver.fiber.classes import DegreeClasses


def residual_components(classes: DegreeClasses) -> tuple[Integers, Integers]:
    """The component of each class as a row and as a column. No arc leads to a lower number.

    An undirected class is both, in the double cover. Any other has one number, given twice.
    """
    table, caps = classes.table, classes.caps
    filled = classes.totals(table.counts)
    room = caps.lookup(filled.rows, filled.columns, table.default_cap)
    full = filled.where(filled.values == room * classes.n_cells(filled.rows, filled.columns))
    if table.default_cap:
        lone = np.flatnonzero((classes.sizes[: classes.n_rows] == 1) & table.hollow)
        diagonal = Cells(lone, lone + classes.offset, lone)
        gains = [full, caps.where(caps.values == 0), diagonal]
    else:
        gains = [caps.where(caps.values > filled.lookup(caps.rows, caps.columns, 0))]

    n_rows = classes.n_rows
    shift = n_rows - classes.offset
    n = len(classes.sizes) + shift

    def ends(parts: list[Cells]) -> tuple[Integers, Integers]:
        rows, columns = [part.rows for part in parts], [part.columns for part in parts]
        if table.symmetric:
            rows, columns = rows + columns, columns + rows
        return np.concatenate(rows), np.concatenate(columns) + shift

    tails, heads = map(np.concatenate, zip(ends(gains), ends([filled])[::-1], strict=True))
    rows, columns = (range(n_rows), range(n_rows, n)) if table.default_cap else (range(0),) * 2
    finished = [v for tree in _trees(range(n), n, tails, heads, rows, columns) for v in tree]
    component = np.empty(n, np.int64)
    for number, tree in enumerate(_trees(finished[::-1], n, heads, tails, columns, rows)):
        component[tree] = number
    return component[: n - shift], component[shift:]


def _trees(
    roots: Iterable[int], n: int, tails: Integers, heads: Integers, dense: range, targets: range
) -> Iterator[list[int]]:
    """Depth-first trees, each in order of finishing: one pass of Kosaraju's algorithm.

    A node in `dense` has an arc to each of `targets` except those listed for it.
    """
    arcs = np.sort(cell_keys(tails, heads))
    first = np.searchsorted(arcs, np.arange(n + 1) << 32).tolist()
    listed = (arcs & 0xFFFFFFFF).data
    resume = [targets.start if v in dense else first[v] for v in range(n)]
    onward = list(range(n + 1))  # a node points to itself until it is visited

    def unvisited_from(v: int) -> int:
        while onward[v] != v:
            onward[v] = onward[onward[v]]
            v = onward[v]
        return v

    def successor(v: int) -> int | None:
        end = first[v + 1]
        if v in dense:
            w = unvisited_from(resume[v])
            while w < targets.stop:
                at = bisect_left(listed, w, first[v], end)
                if at == end or listed[at] != w:
                    resume[v] = w
                    return w
                w = unvisited_from(w + 1)
            return None
        for at in range(resume[v], end):
            if onward[w := listed[at]] == w:
                resume[v] = at
                return w
        return None

    for root in roots:
        if onward[root] != root:
            continue
        onward[root] += 1
        path, tree = [root], []
        while path:
            if (w := successor(path[-1])) is None:
                tree.append(path.pop())
            else:
                onward[w] += 1
                path.append(w)
        yield tree
