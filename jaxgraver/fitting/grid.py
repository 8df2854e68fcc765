"""The beta model's sums over very many pairs of classes, without visiting each.

A cell with the default cap depends on the sum of two parameters alone. So the parameters are spread
over an even grid, by Lagrange interpolation that loses no digit, and the sums are a convolution.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from jaxgraver.data.table import Cells, Integers
from jaxgraver.fiber.free_cells import Boundary, runs
from jaxgraver.fitting import families
from jaxgraver.fitting.families import CellFunction, Floats
from jaxgraver.fitting.slots import Slots

_SPACING = 1 / 128
_POINTS = np.arange(6)[:, None]


@dataclass(frozen=True, eq=False)
class Grid:
    """The cells that have no slot.

    Attributes:
        of: the position of each node's parameter.
    """

    slots: Slots
    boundary: Boundary
    of: Integers

    def margins(self, function: CellFunction, theta: Floats) -> Floats:
        """Each parameter's sum over its free cells."""
        return self.operator(function, theta)(np.ones(len(theta)))

    def operator(self, function: CellFunction, theta: Floats) -> Callable[[Floats], Floats]:
        """The map from `u` to each parameter's sum of `function * u[the cell's other end]`."""
        table, sizes, (a, b, n_cells) = self.slots.table, np.bincount(self.of), self._excess
        excess = n_cells * function(theta[a] + theta[b], table.default_cap)
        sides = []
        for rows, columns in self._components:
            left, right = _Stencil.at(theta[rows]), _Stencil.at(theta[columns])
            sums = left.origin + right.origin + _SPACING * np.arange(left.size + right.size - 1.0)
            values = function(sums, table.default_cap)
            both = [(rows, left, columns, right, values), (columns, right, rows, left, values)]
            # An undirected component meets its columns as the rows of its mirror image.
            sides += both[: 2 - table.symmetric]

        def apply(u: Floats) -> Floats:
            sums = np.zeros(len(u)) - np.bincount(a, excess * u[b], len(u))
            sums -= np.bincount(b, excess * u[a], len(u))
            for own, here, others, there, values in sides:
                mass = there.spread(sizes[others] * u[others])
                sums[own] += sizes[own] * here.read(np.correlate(values, mass, "valid"))
            return sums

        return apply

    def moments_at(self, theta: Floats, rows: Integers, columns: Integers) -> tuple[Floats, Floats]:
        table, gap = self.slots.table, self.boundary.gap(rows, columns)
        cap, eta = table.default_cap, theta[self.of[rows]] + theta[self._of_columns[columns]]
        real = (rows != columns) | (not table.hollow)
        mean = np.where(gap == 0, families.mean(eta, cap), (gap > 0) * families.trials(cap))
        return real * mean, real * (gap == 0) * families.variance(eta, cap)

    @cached_property
    def filled(self) -> Cells:
        rows, columns, _ = counts = self.slots.table.counts
        return counts.where(self.slots.at(rows, columns)[0] < 0)

    @cached_property
    def observed(self) -> Floats:
        """Each parameter's total in the free cells."""
        return self.by_parameter(self.boundary.free_among(self.filled))

    @cached_property
    def n_cells(self) -> Floats:
        """How many cells each parameter has here, free or forced."""
        table, (rows, columns) = self.slots.table, self.slots.cells
        is_row = np.arange(table.n_nodes) < table.shape[0]
        partners = np.where(is_row, *table.shape[::-1]) - (table.kind != "bipartite")
        listed = Cells(rows, columns, 1.0 * ~self.slots.ends[2])
        return np.bincount(self.of, partners) - self.by_parameter(listed)

    def by_parameter(self, cells: Cells) -> Floats:
        ends = np.append(self.of[cells.rows], self._of_columns[cells.columns])
        return np.bincount(ends, np.tile(cells.values, 2), self.of.max() + 1).astype(float)

    def likeliest_empty(self, theta: Floats, k: int) -> tuple[Integers, Integers]:
        """Free cells that include the `k` empty ones of highest mean."""
        table, (of_row, of_column) = self.slots.table, self.boundary.node_components
        order = np.lexsort((-theta[self._of_columns], of_column))
        low, high = (np.searchsorted(of_column[order], of_row + step) for step in (0, 1))
        taken = table.counts.updated(table.caps).updated(table.fixed)
        ends = np.append(taken.rows, taken.columns) if table.symmetric else taken.rows
        passed = 1 + np.bincount(ends, minlength=len(of_row))

        def best(rows: Integers, n: int) -> tuple[Integers, Integers]:
            owner, at = runs(low[rows], np.minimum(high - low, passed + n)[rows])
            return rows[owner], order[at]

        # They lie in the rows whose one best cell is highest.
        rows, columns = best(np.arange(len(of_row)), 1)
        eta = theta[self.of[rows]] + theta[self._of_columns[columns]]
        u, v = table.listed(rows, columns)
        empty = (taken.lookup(u, v, -1) < 0) & ((u != v) | (table.kind == "bipartite"))
        highest = np.full(len(of_row), -np.inf)
        np.maximum.at(highest, rows[empty], eta[empty])
        return best(np.argsort(-highest, kind="stable")[: 2 * k], k)

    @property
    def _of_columns(self) -> Integers:
        return self.of[self.slots.table.column_offset :]

    @cached_property
    def _components(self) -> list[tuple[Integers, Integers]]:
        """The parameters of the rows and of the columns in each component with a free cell."""
        of_row, of_column = self.boundary.node_components
        return [
            (
                np.unique(self.of[: len(of_row)][of_row == k]),
                np.unique(self._of_columns[of_column == k]),
            )
            for k in np.flatnonzero(np.multiply(*self.boundary.component_shapes))
        ]

    @cached_property
    def _excess(self) -> Cells:
        """What the convolution counts and should not: the listed cells and the diagonal."""
        table, (rows, columns), slots = self.slots.table, self.slots.cells, self.slots
        cells = Cells(rows, columns, np.ones(len(rows))).where(~slots.ends[2])
        if table.kind != "bipartite":
            cells = cells.updated(
                Cells(slots.typical, slots.typical, slots.sizes / (1 + table.symmetric))
            )
        rows, columns, n_cells = self.boundary.free_among(cells)
        return Cells(self.of[rows], self._of_columns[columns], n_cells)


class _Stencil(NamedTuple):
    """For each value, the grid points around it and their weights."""

    origin: float
    size: int
    points: Integers
    weights: Floats

    @classmethod
    def at(cls, values: Floats) -> Self:
        steps, n = values / _SPACING, len(_POINTS)
        points = np.floor(steps).astype(np.int64)[None] - (n // 2 - 1) + _POINTS
        gaps, low = steps[None] - points, int(points.min())
        weights = [math.prod(gaps[j] / (k - j) for j in range(n) if j != k) for k in range(n)]
        return cls(low * _SPACING, int(points.max()) + 1 - low, points - low, np.array(weights))

    def spread(self, mass: Floats) -> np.ndarray:
        """Each value's mass, shared among the grid points around it."""
        return np.bincount(self.points.ravel(), (self.weights * mass[None]).ravel(), self.size)

    def read(self, on_grid: Floats) -> Floats:
        """A function at the values, from the same function at the grid points."""
        return (self.weights * on_grid[self.points]).sum(axis=0)
