"""The fitted model in numbers, for statistics."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from jaxgraver.data.table import Cells, Integers, Table
from jaxgraver.errors import ConvergenceWarning
from jaxgraver.fiber.cache import once_per_table
from jaxgraver.fiber.free_cells import Boundary, find_boundary
from jaxgraver.fitting import families
from jaxgraver.fitting.estimate import Estimate
from jaxgraver.fitting.families import CellFunction, Floats
from jaxgraver.fitting.narrow.fitted import NarrowFitted
from jaxgraver.fitting.solver import Solution, solve
from jaxgraver.fitting.support import Support


@dataclass(frozen=True, eq=False)
class Fitted(Estimate):
    """The extended maximum likelihood fit of a table, given its degrees alone.

    A free cell has `eta = beta[class of row] + beta[class of column]`; see `families`. Every other
    cell has its observed count as its mean, has variance 0, and adds nothing to a statistic.
    """

    support: Support
    solution: Solution

    @property
    def boundary(self) -> Boundary:
        return self.support.boundary

    @property
    def classes(self) -> Integers:
        """The class of each node. Nodes with a listed cap or a fixed cell are alone in theirs."""
        return self.boundary.classes.of

    @property
    def beta(self) -> Floats:
        """The parameter of each class: always finite, and 0 for a class with no free cell."""
        return self.solution.beta

    @property
    def dof(self) -> int:
        return self.boundary.dof

    @property
    def n_forced(self) -> int:
        return self.boundary.n_forced

    @property
    def exists(self) -> bool:
        return self.n_forced == 0

    def forced(self) -> Iterator[tuple[int, int, int]]:
        """The row, column and count of each forced cell."""
        for rows, columns, caps in self.boundary.cells(free=False):
            counts = np.where(self.boundary.gap(rows, columns) > 0, caps, 0).astype(np.int64)
            yield from zip(rows.tolist(), columns.tolist(), counts.tolist(), strict=True)

    def eta_at(self, rows: Integers, columns: Integers) -> Floats:
        of = self.classes
        return self.beta[of[rows]] + self.beta[of[columns + self.table.column_offset]]

    def moments_between(self, a: Integers, b: Integers) -> tuple[Floats, Floats]:
        """The mean and variance of a cell from class `a` to class `b`. The arrays broadcast.

        A fixed cell counts as a structural zero here.
        """
        boundary = self.boundary
        caps = boundary.classes.caps.lookup(
            np.minimum(a, b), np.maximum(a, b), self.table.default_cap
        ).astype(float)
        gap = boundary.row_component[a] - boundary.column_component[b]
        eta = self.beta[a] + self.beta[b]
        mean = np.where(gap == 0, families.mean(eta, caps), (gap > 0) * families.trials(caps))
        return mean, (gap == 0) * families.variance(eta, caps)

    def moments_at(self, rows: Integers, columns: Integers) -> tuple[Floats, Floats]:
        table = self.table
        rows, columns = np.broadcast_arrays(rows, columns)
        if table.symmetric:
            rows, columns = np.minimum(rows, columns), np.maximum(rows, columns)
        a, b = self.classes[rows], self.classes[columns + table.column_offset]
        mean, variance = self.moments_between(a, b)
        real = (rows != columns) | (not table.hollow)
        return mean * real + self._held.lookup(rows, columns, 0), variance * real

    def total(self, function: CellFunction) -> float:
        """The sum of a smooth `function(eta, caps)` over the free cells."""
        return self.support.total(function, self.beta)

    @cached_property
    def empty_pearson(self) -> float:
        """The sum of `mean**2 / variance`. A count `x` adds `x * (x - 2 * mean) / variance`."""
        return self.total(lambda eta, caps: families.pearson(0, eta, caps))

    @cached_property
    def pearson(self) -> float:
        return self._observed(families.pearson)

    @cached_property
    def deviance(self) -> float:
        return self._observed(families.deviance)

    @cached_property
    def edges(self) -> Cells:
        """The free cells that are not empty."""
        return self.boundary.free_among(self.boundary.table.counts)

    @property
    def mean_count(self) -> float:
        return float(self.edges.values.sum()) / max(self.boundary.n_free, 1)

    @cached_property
    def _held(self) -> Cells:
        rows, columns, _ = self.table.fixed
        return Cells(rows, columns, self.table.counts.lookup(rows, columns, 0))

    def _observed(self, term: Callable[[Any, Floats, Any], Floats]) -> float:
        rows, columns, counts = self.edges
        filled = term(counts, self.eta_at(rows, columns), self.table.cap_at(rows, columns)).sum()
        empty = self.support.total(lambda eta, caps: term(0, eta, caps), self.beta, self.edges)
        return max(float(filled) + empty, 0.0)


def fit_table(table: Table, poisson: bool = False, lbfgs: bool = False) -> Fitted | NarrowFitted:
    """The cached fit. Keeping `connected` does not change it.

    Args:
        poisson: every cell that is not a structural zero loses its cap, unless `mutual` is kept.
        lbfgs: start with Optax's L-BFGS, which is otherwise used only if Newton's method fails.
    """
    table = _uncapped(table) if poisson and not table.constraints.mutual else table
    fitted = _after_lbfgs(table) if lbfgs else _by_newton(table)
    if not fitted.solution.converged:
        fitted = _after_lbfgs(table)
    if not fitted.solution.converged:
        warnings.warn(
            "The fit has not converged: a fitted degree is "
            f"{fitted.solution.degree_error:.2g} from the observed one. Treat the expected counts, "
            "and statistics built on them, as approximate.",
            ConvergenceWarning,
            stacklevel=3,
        )
    return fitted


@once_per_table
def _uncapped(table: Table) -> Table:
    caps = table.caps._replace(values=np.where(table.caps.values > 0, math.inf, 0.0))
    default = math.inf if table.default_cap else 0.0
    return replace(table, default_cap=default, caps=caps.where(caps.values != default))


def _fit(table: Table, lbfgs: bool) -> Fitted | NarrowFitted:
    if len(table.constraints.extra) > table.constraints.connected or (
        table.symmetric and table.loops
    ):
        return NarrowFitted.of(table, lbfgs)
    support = Support.of(find_boundary(table.wider))
    return Fitted(table, support, solve(support, lbfgs))


_by_newton = once_per_table(lambda table: _fit(table, False))
_after_lbfgs = once_per_table(lambda table: _fit(table, True))
