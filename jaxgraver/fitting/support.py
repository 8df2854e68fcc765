"""Sums over all free cells, without visiting each.

Cells between two classes are alike and make one block. A component with too many pairs of classes
is summed on a grid of parameter values instead, and its listed cells are then corrected.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from jaxgraver.data.table import Cells, Integers
from jaxgraver.fiber.free_cells import Boundary, runs
from jaxgraver.fitting.families import CellFunction, Floats
from jaxgraver.fitting.interpolation import Stencil

MAX_BLOCKS = 250_000


class Blocks(NamedTuple):
    """Pairs of classes, with the cap and the number of their cells."""

    rows: Integers
    columns: Integers
    caps: Floats
    n_cells: Floats

    def values(self, function: CellFunction, beta: Floats) -> Floats:
        return self.n_cells * function(beta[self.rows] + beta[self.columns], self.caps)


@dataclass(frozen=True, eq=False)
class Support:
    """The free cells.

    Attributes:
        blocks: those that are summed directly, in row-major order, and then, with negative
            numbers of cells, what the grid counts and should not.
        gridded: the row classes and column classes of each component on the grid.
    """

    boundary: Boundary
    blocks: Blocks
    gridded: list[tuple[Integers, Integers]]

    @classmethod
    def of(cls, boundary: Boundary, max_blocks: float = MAX_BLOCKS) -> Self:
        classes, table = boundary.classes, boundary.table
        of_row, of_column = boundary.row_component, boundary.column_component
        listed = classes.caps.where(of_row[classes.caps.rows] == of_column[classes.caps.columns])
        rows = np.arange(classes.n_rows)
        order = classes.offset + np.argsort(of_column[classes.offset :], kind="stable")
        n = len(boundary.component_shapes[0])
        first = np.searchsorted(of_column[order], np.arange(n + 1))
        widths = np.diff(first) * (table.default_cap > 0)
        ends = np.concatenate([listed.rows, listed.columns])
        n_listed = np.bincount(of_row[ends], minlength=n)
        n_blocks = np.bincount(of_row[rows], minlength=n) * widths
        large = n_blocks > np.maximum(max_blocks, 4 * n_listed)

        a, at = runs(first[of_row[rows]], (widths * ~large)[of_row[rows]])
        pairs = Cells(a, order[at], np.full(len(a), float(table.default_cap)))
        pairs = pairs.where(pairs.rows <= pairs.columns).updated(listed)
        pairs = pairs.where((pairs.values > 0) & (classes.n_cells(pairs.rows, pairs.columns) > 0))

        wrong = listed.where(large[of_row[listed.rows]])
        loops = rows[large[of_row[rows]] & table.hollow]
        loops = loops[of_row[loops] == of_column[loops + classes.offset]]
        n_loops = classes.sizes[loops] / (1 + table.symmetric)
        blocks = Blocks(
            np.concatenate([pairs.rows, wrong.rows, loops]),
            np.concatenate([pairs.columns, wrong.columns, loops + classes.offset]),
            np.concatenate([pairs.values, np.full(wrong.size + len(loops), table.default_cap)]),
            np.concatenate(
                [classes.n_cells(pairs.rows, pairs.columns), -np.ones(wrong.size), -n_loops]
            ),
        )
        gridded = [
            (rows[of_row[rows] == k], order[first[k] : first[k + 1]]) for k in np.flatnonzero(large)
        ]
        return cls(boundary, blocks, gridded)

    def operator(self, function: CellFunction, beta: Floats) -> Callable[[Floats], Floats]:
        """The map from `u` to each class's sum, over its cells, of `function * u[other end]`."""
        rows, columns = self.blocks.rows, self.blocks.columns
        values = self.blocks.values(function, beta)
        on_grid = self._on_grid(function, beta)

        def apply(u: Floats) -> Floats:
            sums = np.bincount(rows, values * u[columns], len(u))
            return sums + np.bincount(columns, values * u[rows], len(u)) + on_grid(u)

        return apply

    def margins(self, function: CellFunction, beta: Floats) -> Floats:
        """Each class's sum over the free cells of its nodes."""
        return self.operator(function, beta)(np.ones(len(beta)))

    def total(self, function: CellFunction, beta: Floats, without: Cells | None = None) -> float:
        """The sum over the free cells, leaving out those in `without`."""
        blocks, excess = self.blocks, 0.0
        if without is not None:
            classes = self.boundary.classes
            gone = classes.totals(without._replace(values=np.ones(without.size)))
            direct = np.flatnonzero(blocks.n_cells > 0)
            positions = Cells(blocks.rows[direct], blocks.columns[direct], direct)
            at = positions.lookup(gone.rows, gone.columns, -1)
            # Taken off the numbers of cells where possible, since values can be huge.
            taken = np.bincount(at[at >= 0], gone.values[at >= 0], len(blocks.rows))
            blocks = blocks._replace(n_cells=blocks.n_cells - taken)
            rest = gone.where(at < 0)
            caps = np.full(rest.size, classes.table.default_cap)
            excess = Blocks(rest.rows, rest.columns, caps, rest.values).values(function, beta).sum()
        on_grid = self._on_grid(function, beta)(np.ones(len(beta))).sum() / 2
        return float(blocks.values(function, beta).sum() + on_grid - excess)

    def _on_grid(self, function: CellFunction, beta: Floats) -> Callable[[Floats], Floats]:
        sizes, table = self.boundary.classes.sizes, self.boundary.table
        sides: list[Any] = []
        for rows, columns in self.gridded:
            left = Stencil.at(beta[rows])
            right = left if np.array_equal(rows, columns) else Stencil.at(beta[columns])
            values = function(left.sums_with(right), table.default_cap)
            sides.append((rows, left, columns, right, values))
            # An undirected component meets its columns as the rows of its mirror image.
            if not table.symmetric:
                sides.append((columns, right, rows, left, values))

        def apply(u: Floats) -> Floats:
            sums = np.zeros(len(u))
            for own, here, others, there, values in sides:
                mass = there.spread(sizes[others] * u[others])
                sums[own] += sizes[own] * here.read(np.correlate(values, mass, "valid"))
            return sums

        return apply
