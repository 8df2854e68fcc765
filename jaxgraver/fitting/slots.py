"""Cells that the model cannot tell apart, merged so that a large sparse graph has few."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.invariants import mutual_degrees
from jaxgraver.data.table import Cells, Integers, Table, cell_keys
from jaxgraver.fiber.classes import numbered
from jaxgraver.fiber.free_cells import runs
from jaxgraver.fiber.sums import MARGINS
from jaxgraver.fitting.design import ENDS, Design
from jaxgraver.runtime.memory import require_memory

MOST_PAIRS = 250_000  # of classes, beyond which the beta model sums them on a grid
_A_LISTED_CAP = 8  # each allows so many more, as the grid has to take it out again
_BYTES_A_SLOT = 500
_MOST_INDEXED = 2**24


@dataclass(frozen=True, eq=False)
class Slots:
    """A slot is the cells between two classes of vertices, or one class's loops.

    When mutual ties are kept it is dyads instead, with the *forward* arc from the lower class.
    Under one grouping of strata and no `mutual`, a vertex has a class for each group that it faces,
    which depends on its degree into that group alone.

    Attributes:
        of: the class of each vertex, with a column for each group that it faces.
        group: each vertex's column in `of`, as seen from the other end.
        keys: `cell_keys` of each slot's classes, in order. The second class of loops is shifted
            by the number of classes.
        gridded: whether the cells with the default cap, but for loops, are left to `Grid`.
    """

    table: Table
    of: Integers
    group: Integers
    keys: Integers
    gridded: bool

    @classmethod
    def find(cls, design: Design, may_grid: bool = True) -> Self:
        table = design.table
        n, kept = table.vertex_offset + table.shape[1], table.constraints
        # Any other term may tell any two vertices apart.
        by_class = {*MARGINS, "blocks", "joint_degrees", "strata"}.issuperset(design.names)
        split = by_class and len(kept.strata) == 1 and not kept.mutual
        group = kept.strata[0].of[:n] if split else np.zeros(n, np.int64)
        of = _classes(design, group, split) if by_class else np.arange(n)[:, None]
        pairs = len(np.unique(of[: table.shape[0]])) * len(np.unique(of[table.vertex_offset :]))
        many = (
            may_grid and table.default_cap and pairs > MOST_PAIRS + _A_LISTED_CAP * table.caps.size
        )
        unkeyed = cls(table, of, group, np.zeros(0, np.int64), bool(design.boundary and many))
        return replace(unkeyed, keys=unkeyed._all_keys())

    @property
    def unordered(self) -> bool:
        return self.table.symmetric or self.table.constraints.mutual

    @cached_property
    def sizes(self) -> Integers:
        return np.bincount(self.of.ravel())

    @cached_property
    def typical(self) -> Integers:
        """One vertex of each class."""
        return self._members[np.cumsum(self.sizes) - self.sizes]

    @cached_property
    def typical_nodes(self) -> Integers:
        """For each node, the node of its class's typical vertex, with the columns of `of`."""
        like = self.typical[self.of]
        return np.vstack([like, like + len(like)]) if self.table.kind == "directed" else like

    @cached_property
    def ends(self) -> tuple[Integers, Integers, NDArray[np.bool_]]:
        """The two classes of each slot, and whether it holds loops."""
        a, shifted, _ = Cells.from_keys(self.keys, self.keys)
        loop, b = np.divmod(shifted, len(self.sizes))
        return a, b, loop > 0

    @cached_property
    def n_cells(self) -> NDArray[np.float64]:
        a, b, loop = self.ends
        pairs = self.sizes[a] * (self.sizes[b] - (a == b)) / (1 + ((a == b) & self.unordered))
        return np.where(loop, self.sizes[a], pairs)

    @cached_property
    def cells(self) -> tuple[Integers, Integers]:
        """A row and a column for each slot. Within one class they are the same vertex."""
        a, b, _ = self.ends
        return self.typical[a], self.typical[b] - self.table.vertex_offset

    def lookup(self, cells: Cells, default: float, backward: bool = False) -> NDArray[Any]:
        """A value for each slot, from caps or fixed cells, whose vertices have classes alone."""
        return cells.lookup(*self.table.listed(*self.cells[:: -1 if backward else 1]), default)

    def at(self, rows: Integers, columns: Integers) -> tuple[Integers, NDArray[np.bool_]]:
        """Each cell's slot, or -1 if it has none, and whether it is a backward arc."""
        a, b, backward = self._classes_at(rows, columns)
        if self._index is not None:
            return self._index[a, b], backward
        return Cells.from_keys(self.keys, np.arange(len(self.keys))).lookup(a, b, -1), backward

    def tally(self, n_kinds: int, kind: Any, slot: Integers, counts: Any = None) -> NDArray[Any]:
        """Totals by kind and slot, with one more column for the cells that have no slot."""
        n = len(self.keys) + 1
        return 1.0 * np.bincount(kind * n + slot % n, counts, n_kinds * n).reshape(-1, n)

    def members(self, slot: int, backward: bool = False) -> Iterator[tuple[int, int]]:
        """The rows and columns of a slot's forward or backward cells."""
        a, b, loop = (part[slot] for part in self.ends)
        starts = np.cumsum(self.sizes) - self.sizes
        us, vs = (self._members[starts[c] :][: self.sizes[c]].tolist() for c in (a, b))
        for k, u in enumerate(us):
            for v in [u] if loop else vs[k + 1 :] if a == b and self.unordered else vs:
                if loop or u != v:
                    turned = backward or (self.table.symmetric and u > v)
                    yield (v, u) if turned else (u, v - self.table.vertex_offset)

    @cached_property
    def _members(self) -> Integers:
        return np.argsort(self.of.ravel(), kind="stable") // self.of.shape[1]

    @cached_property
    def _index(self) -> NDArray[np.int32] | None:
        if 2 * len(self.sizes) ** 2 > _MOST_INDEXED:
            return None
        index = np.full((len(self.sizes), 2 * len(self.sizes)), -1, np.int32)
        index[self.keys >> 32, self.keys & 0xFFFFFFFF] = np.arange(len(self.keys))
        return index

    def _classes_at(self, rows: Integers, columns: Integers) -> tuple[Any, Any, Any]:
        u, v = rows, columns + self.table.vertex_offset
        a, b = self.of[u, self.group[v]], self.of[v, self.group[u]]
        turned = ((a > b) | ((a == b) & (u > v))) & self.unordered
        a, b = np.where(turned, b, a), np.where(turned, a, b)
        return a, b + len(self.sizes) * (u == v), turned & self.table.constraints.mutual

    def _all_keys(self) -> Integers:
        table, n = self.table, len(self.sizes)
        if not table.default_cap:
            rows, columns, _ = table.caps.where(table.caps.values > 0)
            return np.unique(cell_keys(*self._classes_at(rows, columns)[:2]))
        if self.gridded:
            rows, columns, _ = table.caps.updated(table.fixed)
            loops = np.arange(n * table.loops)
            listed = cell_keys(*self._classes_at(rows, columns)[:2])
            return np.union1d(listed, cell_keys(loops, loops + n))
        faces = np.empty(n, np.int64)
        faces[self.of] = np.arange(self.of.shape[1])[None]
        own = self.group[self.typical]
        rows = np.flatnonzero(self.typical < table.shape[0])
        columns = np.flatnonzero(self.typical >= table.vertex_offset)
        offered = cell_keys(own, faces)[columns]
        order = np.argsort(offered, kind="stable")
        wanted = cell_keys(faces, own)[rows]
        low, high = (np.searchsorted(offered[order], wanted + step) for step in (0, 1))
        require_memory(
            _BYTES_A_SLOT * int((high - low).sum()) // (1 + table.symmetric),
            f"Fitting this model, which tells {n:,} kinds of vertex apart,",
            "Use fewer groups, or a statistic that needs no fit.",
        )
        owner, at = runs(low, high - low)
        a, b = rows[owner], columns[order[at]]
        real = np.where(a == b, self.sizes[a] > 1, (a < b) | (not self.unordered))
        loops = np.flatnonzero((own == faces) & table.loops)
        return np.sort(np.append(cell_keys(a[real], b[real]), cell_keys(loops, loops + n)))


def _classes(design: Design, group: Integers, split: bool) -> Integers:
    """Vertices share a class if they agree in every group and sum, and have no listed cell."""
    table, n, kept = design.table, len(group), design.table.constraints
    alone = np.zeros(n, np.int64)
    for rows, columns, _ in table.caps, table.fixed:
        ends = np.append(rows, columns + table.vertex_offset)
        alone[ends] = ends + 1
    traits = [alone, np.arange(n) >= table.shape[0]]
    traits += [mutual_degrees(table)] if kept.mutual else []
    for grouping in *kept.blocks, *kept.strata:
        traits += [*grouping.of.reshape(-1, n)]
    require_memory(
        64 * table.n_nodes * sum(grouping.size for grouping in kept.strata),
        "A parameter for each vertex in each stratum",
        "Use fewer groups, or a statistic that needs no fit.",
    )
    degrees = [degrees_into(table, grouping.of) for grouping in kept.strata]
    if split:
        faces = np.arange(degrees[0].shape[1])[None]
        return numbered(numbered(*traits)[:, None], faces, *degrees[0].reshape(-1, n, faces.size))
    fitted = np.isin(np.arange(table.n_nodes) >= table.shape[0], ENDS.get(design.names[0], ()))
    own = (
        table.degrees * (fitted & (not degrees))
        if design.boundary is None
        else design.boundary.classes.of
    )
    for into in own[:, None], *degrees:
        traits += [*into.T.reshape(-1, n)]
    return numbered(*traits)[:, None]


def degrees_into(table: Table, group: Integers) -> Integers:
    """Each node's degree into each group."""
    rows, columns, counts = table.counts
    columns = columns + table.column_offset
    degrees = np.zeros((table.n_nodes, group.max() + 1), np.int64)
    np.add.at(degrees, (rows, group[columns]), counts)
    np.add.at(degrees, (columns, group[rows]), counts)
    return degrees
