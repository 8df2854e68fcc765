"""The fitted model in numbers, for statistics."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from jaxgraver.data.table import Cells, Integers, Table
from jaxgraver.errors import ConvergenceWarning
from jaxgraver.fiber.cache import once_per_table
from jaxgraver.fiber.classes import numbered
from jaxgraver.fitting import families
from jaxgraver.fitting.design import Design
from jaxgraver.fitting.families import Floats
from jaxgraver.fitting.likelihood import DYAD, Likelihood, Point
from jaxgraver.fitting.parameters import Parameters
from jaxgraver.fitting.slots import Slots
from jaxgraver.fitting.solver import least_squares, solve
from jaxgraver.nulls.binding import unweighted


@dataclass(frozen=True, eq=False)
class Fitted:
    """The extended maximum likelihood fit. Only `dense_moments` is quadratic in the vertices.

    A cell that is fixed or forced has its observed count as its mean, and variance 0.

    Attributes:
        whole: the likelihood of every slot. That of `point` has the slots that have a choice.
        poisson: whether each cell's variance is taken to be its mean.
    """

    design: Design
    slots: Slots
    whole: Likelihood
    point: Point
    poisson: bool

    @property
    def table(self) -> Table:
        return self.design.table

    @cached_property
    def parameters(self) -> Parameters:
        return Parameters(self.design, self.slots, self.whole, self.point)

    @cached_property
    def classes(self) -> Integers:
        """A number for each node. Off the diagonal, a cell's moments depend on its two alone."""
        return numbered(*self.slots.typical_nodes.T)

    @property
    def gap(self) -> float:
        """The largest gap between a fitted and an observed sum."""
        return float(np.abs(self.point.gradient).max(initial=0))

    @property
    def converged(self) -> bool:
        return bool(self.gap <= 1e-8 + 1e-12 * self._model.totals.max(initial=0))

    @cached_property
    def dof(self) -> int:
        if boundary := self.design.boundary:
            return boundary.dof
        return int(self._n_cells @ (self._model.allowed.sum(axis=0) - 1)) - self.parameters.rank

    @property
    def exists(self) -> bool:
        all_allowed = self._model.allowed.sum() == self.whole.without(False).allowed.sum()
        return bool(all_allowed and not self.n_forced)

    @property
    def n_forced(self) -> int:
        boundary = self.design.boundary
        return boundary.n_forced if boundary else int((self._forced @ self.slots.n_cells).sum())

    def forced(self) -> Iterator[tuple[int, int, int]]:
        """The row, column and count of each forced cell."""
        if boundary := self.design.boundary:
            for rows, columns, caps in boundary.cells(free=False):
                counts = np.where(boundary.gap(rows, columns) > 0, caps, 0).astype(np.int64)
                yield from zip(rows.tolist(), columns.tolist(), counts.tolist(), strict=True)
            return
        for backward, slot in np.argwhere(self._forced).tolist():
            count = round(self._moments[0][backward, slot])
            yield from ((*cell, count) for cell in self.slots.members(slot, bool(backward)))

    @cached_property
    def mean_count(self) -> float:
        """Of the free cells."""
        boundary, (rows, columns, counts) = self.design.boundary, self.table.counts
        n_free = boundary.n_free if boundary else (self._model.varies[:2] @ self._n_cells).sum()
        return float(counts @ (self.moments_at(rows, columns)[1] > 0) / max(n_free, 1))

    def moments_at(self, rows: Integers, columns: Integers) -> tuple[Floats, Floats]:
        """The mean and variance of the given cells, in either orientation. The arrays broadcast."""
        rows, columns = np.broadcast_arrays(rows, columns)
        slot, backward = self.slots.at(rows, columns)
        moments = self._moments[:, backward.astype(np.int8), slot]
        if grid := self.whole.grid:
            moments = np.where(slot < 0, grid.moments_at(self.point.theta, rows, columns), moments)
        return moments[0], moments[1]

    def dense_moments(self) -> tuple[Floats, Floats]:
        """The mean and variance of every cell, as matrices."""
        mean = self.table.dense_counts().astype(float)
        variance = np.empty_like(mean)
        n_rows, n_columns = mean.shape
        for rows in np.array_split(np.arange(n_rows), 1 + mean.size // 2**18):
            mean[rows], variance[rows] = self.moments_at(rows[:, None], np.arange(n_columns)[None])
        return mean, variance

    @property
    def of_dyads(self) -> bool:
        """Whether the terms of `pearson` and `deviance` are dyads, each with four outcomes."""
        return self.table.constraints.mutual and not self.poisson

    @cached_property
    def pearson(self) -> float:
        if self.of_dyads:
            return float((self._model.observed * (self._inverse_chances - 1)).sum())
        return self._total(families.pearson)

    @cached_property
    def deviance(self) -> float:
        if self.of_dyads:
            return 2 * float((self._model.observed * np.log(self._inverse_chances)).sum())
        return self._total(families.deviance)

    def pearson_terms(self, rows: Integers, columns: Integers, counts: Any) -> Floats:
        """What cells with these counts add to Pearson's statistic, beyond what empty ones do."""
        if self.of_dyads:
            slot, backward = self.slots.at(*np.broadcast_arrays(rows, columns))
            return counts * self._gains[backward.astype(np.int8), slot]
        mean, variance = self.moments_at(rows, columns)
        return counts * (counts - 2 * mean) / np.where(variance > 0, variance, np.inf)

    def pearson_of_mutual(self, rows: Integers, columns: Integers) -> Floats:
        """What a mutual pair adds beyond its two arcs, if `of_dyads`."""
        return self._gains[2, self.slots.at(*np.broadcast_arrays(rows, columns))[0]]

    @cached_property
    def fixes_pearson(self) -> bool:
        """Whether the kept sums are shown to fix Pearson's statistic of 0/1 cells."""
        if self.whole.grid or not self.design.kept:
            return False
        point, gains = self.point, self._gains[:, self._model.slots]
        size = np.abs(gains).max(initial=1)
        for near in 1e-2, 1e-6, 1e-11:
            gains = gains - self._model.by_feature(
                least_squares(point, point.weighted(gains), 1e-6)
            )
            if np.abs(point.changes(gains)).max(initial=0) > near * size:
                return False
        return True

    def largest_residuals(self, k: int) -> Cells:
        """The `k` free cells with the largest Pearson residuals in size, largest first."""
        table, (mean, variance) = self.table, self._moments
        size = mean**2 / np.where((variance > 0) & (self._n_empty > 0), variance, np.inf)
        order = np.argsort(-size, axis=None, kind="stable")[: min(k, np.count_nonzero(size))]
        filled, keys = set(table.counts.keys.tolist()), table.counts.keys
        members = (self.slots.members(at % size.shape[1], at >= size.shape[1]) for at in order)
        empty = (key for cells in members for u, v in cells if (key := u << 32 | v) not in filled)
        keys = np.append(keys, np.fromiter(islice(empty, k), np.int64))
        if grid := self.whole.grid:
            keys = np.append(keys, table.keys(*grid.likeliest_empty(self.point.theta, k)))
        rows, columns, _ = Cells.from_keys(np.unique(keys), keys)
        mean, variance = self.moments_at(rows, columns)
        cells = Cells(rows, columns, table.counts.lookup(rows, columns, 0) - mean).where(
            variance > 0
        )
        values = cells.values / np.sqrt(variance[variance > 0])
        # Rounded, so that equal cells come in row-major order on every machine.
        order = np.argsort(-np.abs(values).astype(np.float32), kind="stable")
        return cells._replace(values=values).where(order[:k])

    @property
    def _model(self) -> Likelihood:
        return self.point.likelihood

    @property
    def _n_cells(self) -> Floats:
        return self.slots.n_cells[self._model.slots]

    @property
    def _inverse_chances(self) -> Floats:
        return 1 / np.where(self._model.allowed, self.point.chances, 1)

    @cached_property
    def _forced(self) -> Any:
        return self.whole.varies[:2] & (self._moments[1, :, :-1] == 0)

    @cached_property
    def _moments(self) -> Floats:
        """Of one cell, `(2, directions, slots)`. One more slot stands for the cells with none."""
        whole, model, point = self.whole, self._model, self.point
        mean = np.pad((whole.outcomes.T @ whole.observed)[:2], [(0, 0), (0, 1)])
        fitted = (model.outcomes.T @ point.chances * model.trials[None])[:2]
        mean[:, model.slots] = np.where(model.varies[:2], fitted, mean[:, model.slots])
        variance = np.zeros(mean.shape)
        own = fitted * model.varies[:2] if self.poisson else np.einsum("ffs->fs", point.covariance)
        variance[:, model.slots] = own[:2]
        return np.stack([mean, variance]) / np.append(self.slots.n_cells, 1)[None, None]

    @cached_property
    def _n_empty(self) -> Floats:
        slot, backward = self.slots.at(*self.table.counts[:2])
        filled = self.slots.tally(self._moments.shape[1], backward, slot)
        return np.append(self.slots.n_cells, 0)[None] - filled

    @cached_property
    def _gains(self) -> Floats:
        """What each feature of 0/1 data adds to Pearson's statistic, in each slot."""
        model, (mean, variance) = self._model, self._moments
        gains = np.zeros((model.outcomes.shape[1], mean.shape[1]))
        if self.of_dyads:
            inverse = self._inverse_chances
            gains[:, model.slots] = np.linalg.solve(DYAD[1:], inverse[1:] - inverse[:1])
        else:
            gains[:2] = (1 - 2 * mean) / np.where(variance > 0, variance, np.inf)
        return gains

    def _total(self, term: Callable[[Any, Floats, Any], Floats]) -> float:
        """The sum of `term(count, eta, cap)` over the free cells."""

        def at(counts: Any, mean: Floats, variance: Floats, caps: Any) -> Floats:
            free, caps = variance > 0, np.where((caps > 0) & (not self.poisson), caps, np.inf)
            odds = np.where(free, mean**2, 1) / np.where(free, variance * families.trials(caps), 1)
            return free * term(counts * free, np.log(odds), caps)

        table, (rows, columns, counts) = self.table, self.table.counts
        caps = np.append(self.slots.lookup(table.caps, table.default_cap), 0)[None]
        total = at(counts, *self.moments_at(rows, columns), table.cap_at(rows, columns)).sum()
        total += (self._n_empty * at(0, self._moments[0], self._moments[1], caps)).sum()
        if grid := self.whole.grid:
            total += grid.margins(lambda eta, cap: term(0, eta, cap), self.point.theta).sum() / 2
            total -= at(0, *self.moments_at(*grid.filled[:2]), table.default_cap).sum()
        return max(float(total), 0.0)


def fit_table(table: Table, poisson: bool = False, lbfgs: bool = False) -> Fitted:
    """The fit under the table's null model, which is cached. Weights play no part.

    Args:
        poisson: every cell that is not a structural zero loses its cap, unless `mutual` is kept.
        lbfgs: fit afresh, from Optax's L-BFGS, which otherwise runs only if Newton's method fails.
    """
    fits = _fits(table)
    if poisson not in fits or lbfgs:
        fitted = _fit(table, poisson, lbfgs)
        fits[poisson] = fitted if fitted.converged or lbfgs else _fit(table, poisson, True)
    if not (fitted := fits[poisson]).converged:
        warnings.warn(
            f"The fit has not converged: a fitted degree or other sum is {fitted.gap:.2g} from "
            "the observed one. Treat the expected counts, and statistics built on them, as "
            "approximate.",
            ConvergenceWarning,
            stacklevel=3,
        )
    return fitted


_fits: Callable[[Table], dict[bool, Fitted]] = once_per_table(lambda table: {})


def _fit(table: Table, poisson: bool, lbfgs: bool) -> Fitted:
    table = replace(unweighted(table))  # a fit that held the table itself would keep it cached
    if poisson and not table.constraints.mutual:
        caps = table.caps._replace(values=np.where(table.caps.values > 0, math.inf, 0.0))
        default = math.inf if table.default_cap else 0.0
        table = replace(table, default_cap=default, caps=caps.where(caps.values != default))
    design = Design.of(table)
    slots = Slots.find(design)
    whole = Likelihood.of(design, slots)
    point = solve(whole.within(design, slots), bool(design.boundary), lbfgs)
    return Fitted(design, slots, whole, point, poisson)
