"""The search for a second undirected network with the same degrees."""

from collections.abc import Iterable

import numpy as np

from jaxgraver.network.table import Cells, Integers, Table

MAX_CELLS = 200_000
MAX_BRANCHES = 20_000
_ROUNDS = 8
_INFEASIBLE = 2


def finds_switch(table: Table, edges: Cells) -> bool:
    """Whether some edge can swap ends with one of a few others, drawn with a fixed seed."""

    def has_room(u: Integers, v: Integers) -> np.ndarray:
        low, high = np.minimum(u, v), np.maximum(u, v)
        return (u != v) & (table.counts.lookup(low, high, 0) < table.cap_at(low, high))

    rng = np.random.default_rng(0)
    a, b, _ = edges
    for _ in range(_ROUNDS):
        partner = rng.permutation(edges.size)
        for c, d in (a[partner], b[partner]), (b[partner], a[partner]):
            if np.any((a != d) & (b != c) & has_room(a, c) & has_room(b, d)):
                return True
    return False


def proves_no_move(table: Table, free: Iterable[Cells]) -> bool:
    """Whether an integer program shows, within the limits above, that no move applies.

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
