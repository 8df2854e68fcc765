"""The search for a second network in a fiber."""

from collections.abc import Iterable

import numpy as np

from jaxgraver.data.components import components
from jaxgraver.data.table import Cells, Integers, Table
from jaxgraver.fiber.sums import kept_sums

MAX_CELLS = 200_000
MAX_BRANCHES = 20_000
_ROUNDS = 8
_TRIES = 4
_INFEASIBLE = 2


def finds_switch(table: Table, edges: Cells) -> bool:
    """Whether one of the free edges can swap ends with a few others, drawn by a fixed seed."""
    rng = np.random.default_rng(0)
    edges = edges.where((edges.rows != edges.columns) | (not table.symmetric))
    for _ in range(_ROUNDS):
        other = edges.where(rng.permutation(edges.size))
        for c, d in (other[:2], other[1::-1])[: 1 + table.symmetric]:
            ends = _switches(table, np.array([edges.rows, edges.columns, c, d]))
            for switch in ends.T[:_TRIES]:
                if not table.constraints.connected or _stays_connected(table, *switch):
                    return True
    return False


def _switches(table: Table, ends: Integers) -> Integers:
    """The `a, b, c, d` for which a-b and c-d may become a-d and c-b, connectedness aside."""

    def at(cells: Cells, u: Integers, v: Integers, default: float = 0) -> np.ndarray:
        return cells.lookup(*table.listed(u, v), default)

    a, b, c, d = ends
    allowed = (a != c) & (b != d)
    for u, v in (a, d), (c, b):
        allowed &= at(table.counts, u, v) < at(table.caps, u, v, table.default_cap)
        allowed &= (at(table.fixed, u, v) == 0) & ((u != v) | (table.kind == "bipartite"))
    if table.constraints.mutual:
        for u, v in (b, a), (d, c), (d, a), (b, c):
            allowed &= at(table.counts, u, v) == 0
    sums = kept_sums(table, np.concatenate([a, c, a, c]), np.concatenate([b, d, d, b]))
    before, after = (np.sort(np.vstack(np.hsplit(x, 2)), axis=0) for x in np.hsplit(sums, 2))
    return ends[:, allowed & (before == after).all(axis=0)]


def _stays_connected(table: Table, a: int, b: int, c: int, d: int) -> bool:
    rows, columns, counts = table.counts
    for u, v in table.listed(a, b), table.listed(c, d):
        counts = counts - ((rows == u) & (columns == v))
    rows, columns = np.append(rows[counts > 0], [a, c]), np.append(columns[counts > 0], [d, b])
    return len(np.unique(components(table.n_nodes, rows, columns + table.vertex_offset)[rows])) == 1


def proves_no_move(table: Table, free: Iterable[Cells]) -> bool:
    """Whether an integer program shows, within the limits above, that no undirected move applies.

    If any move applies then a Graver move does, and that changes no cell by more than 2.
    """
    from scipy import optimize, sparse

    parts: list[Cells] = []
    for part in free:
        parts.append(part)
        if sum(cells.size for cells in parts) > MAX_CELLS:
            return False
    rows, columns, caps = map(np.concatenate, zip(*parts, strict=True))
    counts, n = table.counts.lookup(rows, columns, 0), len(rows)
    ends = np.concatenate([rows, columns]), np.tile(np.arange(n), 2)
    degree = sparse.coo_array((np.ones(2 * n), ends), shape=(table.n_nodes, n))
    each, total = sparse.eye_array(n), sparse.coo_array(np.ones((1, n)))
    # The unknowns are each cell's gain, its loss, and whether it gains rather than loses.
    matrix = sparse.block_array(
        [
            [degree, -degree, None],
            [each, None, -2 * each],
            [None, each, 2 * each],
            [total, None, None],
        ]
    )
    heights = table.n_nodes, n, n, 1
    lower, upper = np.repeat([0, -2, 0, 1], heights), np.repeat([0, 0, 2, np.inf], heights)
    most = np.concatenate([np.minimum(caps - counts, 2), np.minimum(counts, 2), np.ones(n)])
    solution = optimize.milp(
        np.zeros(3 * n),
        integrality=np.ones(3 * n),
        bounds=optimize.Bounds(0, most),
        constraints=optimize.LinearConstraint(matrix, lower, upper),
        options={"node_limit": MAX_BRANCHES},
    )
    return bool(solution.status == _INFEASIBLE)
