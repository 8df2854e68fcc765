"""The search for a second network in a fiber."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from jaxgraver.data.checks import MAX_COUNT
from jaxgraver.data.components import components
from jaxgraver.data.table import Cells, Integers, Table
from jaxgraver.fiber.sums import kept_sums

MAX_CELLS = 200_000
MAX_BRANCHES = 20_000
_MOST_SEARCHED = 400  # cells, for a likely move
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
    parts: list[Cells] = []
    for part in free:
        parts.append(part)
        if sum(cells.size for cells in parts) > MAX_CELLS:
            return False
    rows, columns, caps = map(np.concatenate, zip(*parts, strict=True))
    counts = table.counts.lookup(rows, columns, 0)
    most = np.minimum(np.append(caps - counts, counts), 2)
    found = _search(np.stack([rows, columns]), most, 0 * most, 0, MAX_BRANCHES)
    return bool(found.status == _INFEASIBLE)


def has_likely_move(design: Integers, counts: Integers, caps: Integers, least_odds: float) -> bool:
    """Whether an integer program finds a move of 1 in some cells that has at least these odds.

    They are those of the conditional law or of the uniform one, whichever are less in each cell.
    """
    cells = np.arange(len(counts))
    while len(cells):  # a move raises a cell and lowers another in each sum that it touches
        ways = [(x[cells], sums[cells]) for x in (counts > 0, counts < caps) for sums in design]
        touched = np.all([np.bincount(sums, way)[sums] > 0 for way, sums in ways], 0)
        if touched.all():
            break
        cells = cells[touched]
    if not 1 < len(cells) <= _MOST_SEARCHED or least_odds > 1:
        return False
    x, room = counts[cells], (caps - counts)[cells].astype(float)
    uncapped = room > MAX_COUNT
    odds = np.append(np.where(uncapped, 1, room) / (x + 1), x / np.where(uncapped, 1, room + 1))
    prices = -np.log(odds.clip(1e-9, 1))
    return _search(design[:, cells], odds > 0, prices, -np.log(least_odds), 50).x is not None


def _search(design: Integers, most: Any, prices: Any, budget: float, branches: int) -> Any:
    """For a move within the budget. `most` and `prices` are of each cell's gain, and then loss."""
    from scipy import optimize, sparse

    n, largest = design.shape[1], float(most.max(initial=1))
    cells, each = np.tile(np.arange(n), len(design)), sparse.eye_array(n)
    kept = sparse.coo_array((np.ones(design.size), (design.ravel(), cells)))
    # The last unknowns say whether each cell gains rather than loses.
    rules = [
        (sparse.hstack([kept, -kept, 0 * kept]), 0, 0),
        (sparse.hstack([each, 0 * each, -largest * each]), -largest, 0),
        (sparse.hstack([0 * each, each, largest * each]), 0, largest),
        (np.pad([np.ones(2 * n), prices], [(0, 0), (0, n)]), [1, 0], [np.inf, budget]),
    ]
    given = {"bounds": (0, np.append(most, np.ones(n))), "options": {"node_limit": branches}}
    return optimize.milp(np.zeros(3 * n), integrality=1, constraints=rules, **given)
