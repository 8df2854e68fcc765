"""The cells that the degrees alone force to be empty or full."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.table import Cells, Integers, Table
from jaxgraver.fiber.cache import once_per_table
from jaxgraver.fiber.classes import DegreeClasses
from jaxgraver.fiber.residual import residual_components

_CHUNK = 2**20


@dataclass(frozen=True, eq=False)
class Boundary:
    """The components of the residual graph, by class.

    A cell with a cap above 0 is *free* if its row and column share a component. Otherwise it is
    *forced*: to 0 if the row's component has the lower number, and to its cap if not.
    """

    classes: DegreeClasses
    row_component: Integers
    column_component: Integers

    @property
    def table(self) -> Table:
        """The table without its fixed cells."""
        return self.classes.table

    @cached_property
    def node_components(self) -> tuple[Integers, Integers]:
        """The component of each row and of each column of the table."""
        of, table = self.classes.of, self.table
        rows, columns = of[: table.shape[0]], of[table.column_offset :]
        return self.row_component[rows], self.column_component[columns]

    @cached_property
    def component_shapes(self) -> tuple[Integers, Integers]:
        """How many rows and how many columns each component has."""
        rows, columns = self.node_components
        n = 1 + max(rows.max(initial=0), columns.max(initial=0))
        return np.bincount(rows, minlength=n), np.bincount(columns, minlength=n)

    @cached_property
    def active(self) -> NDArray[np.bool_]:
        """Whether each class has a free cell."""
        rows, columns = self.component_shapes
        return (rows * columns > 0)[self.row_component]

    @cached_property
    def two_sided(self) -> NDArray[np.bool_]:
        """Whether each class lies in a bipartite component of the graph of free cells."""
        odd = self.table.symmetric & (self.row_component == self.column_component)
        return self.active & ~odd

    def gap(self, rows: Integers, columns: Integers) -> Integers:
        """0 for a free cell, negative for an empty one and positive for a full one."""
        return self.node_components[0][rows] - self.node_components[1][columns]

    def free_among(self, cells: Cells) -> Cells:
        return cells.where(self.gap(cells.rows, cells.columns) == 0)

    @cached_property
    def n_free(self) -> int:
        table, listed = self.table, self.free_among(self.table.caps)
        pairs = int(np.dot(*self.component_shapes))
        if table.kind != "bipartite":
            diagonal = int(np.count_nonzero(np.equal(*self.node_components)))
            # An undirected loop has no mirror image, and the halving below expects one.
            pairs += -diagonal if table.hollow else diagonal * table.symmetric
        unlisted = pairs // (1 + table.symmetric) - listed.size if table.default_cap else 0
        return unlisted + int(np.count_nonzero(listed.values))

    @property
    def n_forced(self) -> int:
        return self.table.n_pairs - self.table.n_structural_zeros - self.n_free

    @property
    def dof(self) -> int:
        """Free cells less independent degrees: the dimension of the fiber's real polytope."""
        bipartite = len(set(self.row_component[self.two_sided].tolist()))
        nodes = int(self.classes.sizes[self.active].sum())
        return self.n_free - nodes + bipartite // (1 + self.table.symmetric)

    def cells(self, *, free: bool) -> Iterator[Cells]:
        """The free or the forced cells with their caps, a few rows at a time."""
        table = self.table
        if not table.default_cap:
            listed = table.caps.where(table.caps.values > 0)
            yield listed.where((self.gap(listed.rows, listed.columns) == 0) == free)
            return
        of_row, of_column = self.node_components
        order = np.argsort(of_column, kind="stable")
        low, high = (np.searchsorted(of_column[order], of_row + step) for step in (0, 1))
        starts, lengths = (low, high - low) if free else (high, len(order) - high + low)
        cuts = np.flatnonzero(np.diff(np.cumsum(lengths) // _CHUNK)) + 1
        for chunk in np.split(np.arange(len(of_row)), cuts):
            owner, at = runs(starts[chunk], lengths[chunk])
            rows, columns = chunk[owner], order[at % max(len(order), 1)]
            cells = Cells(rows, columns, table.cap_at(rows, columns))
            cells = cells.where(is_cell(table, rows, columns) & (cells.values > 0))
            yield cells.where(np.argsort(cells.keys))


def runs(starts: Integers, lengths: Integers) -> tuple[Integers, Integers]:
    """The ranges `start, ..., start + length - 1` end to end, after the range that each is from."""
    owner = np.repeat(np.arange(len(starts)), lengths)
    return owner, np.arange(len(owner)) + (starts + lengths - np.cumsum(lengths))[owner]


def is_cell(table: Table, rows: Integers, columns: Integers) -> NDArray[Any]:
    """False on a hollow diagonal, and below the diagonal when undirected."""
    return ((rows <= columns) | (not table.symmetric)) & ((rows != columns) | (not table.hollow))


@once_per_table
def find_boundary(table: Table) -> Boundary:
    classes = DegreeClasses.find(table.without_fixed())
    found = Boundary(classes, *residual_components(classes))
    if not table.hollow:
        return found
    # Two twins with free cells only to each other would hide two components in one.
    rows, columns = found.node_components
    twins = (classes.sizes[classes.of[: len(rows)]] == 2) & (rows == columns)
    twins &= np.add(*found.component_shapes)[rows] == 4
    if twins.any():
        classes = DegreeClasses.find(classes.table, np.resize(twins, table.n_nodes))
        found = Boundary(classes, *residual_components(classes))
    return found
