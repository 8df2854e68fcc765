"""A narrower model's fit in numbers."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, Self

import numpy as np

from jaxgraver.data.table import Cells, Integers, Table
from jaxgraver.fitting import families
from jaxgraver.fitting.estimate import Estimate
from jaxgraver.fitting.families import Floats
from jaxgraver.fitting.narrow.likelihood import Likelihood, Numbering
from jaxgraver.fitting.narrow.parameters import Parameters
from jaxgraver.fitting.narrow.slots import Slots
from jaxgraver.fitting.narrow.solver import Solution, least_squares, solve


@dataclass(frozen=True, eq=False)
class NarrowFitted(Estimate):
    """The extended maximum likelihood fit, given all the totals that the table keeps."""

    slots: Slots
    whole: Likelihood
    solution: Solution

    @classmethod
    def of(cls, table: Table, lbfgs: bool) -> Self:
        slots = Slots.find(table)
        whole = Likelihood.of(slots)
        return cls(table, slots, whole, solve(whole, lbfgs))

    @property
    def model(self) -> Likelihood:
        """The slots that have a choice."""
        return self.solution.point.likelihood

    @cached_property
    def parameters(self) -> Parameters:
        return Parameters(self.slots, self.whole, self.solution)

    @cached_property
    def dof(self) -> int:
        choices = self.slots.n_cells[self.model.slots] @ (self.model.allowed.sum(axis=0) - 1)
        return int(choices) - self.parameters.rank

    @property
    def exists(self) -> bool:
        return bool(self.model.allowed.sum() == self.whole.without(False).allowed.sum())

    @property
    def n_forced(self) -> int:
        return int((self._forced @ self.slots.n_cells).sum())

    @property
    def mean_count(self) -> float:
        model, arcs = self.model, self._arcs
        counts = (model.outcomes.T @ model.observed * model.varies)[arcs]
        return float(counts.sum() / max((model.varies[arcs] @ self._n_cells).sum(), 1))

    @cached_property
    def pearson(self) -> float:
        """Under `mutual` its terms are the dyads, each with four outcomes."""
        if self.table.constraints.mutual:
            return float((self.model.observed * (self._inverse_chances - 1)).sum())
        return self._total(families.pearson)

    @cached_property
    def deviance(self) -> float:
        if self.table.constraints.mutual:
            return 2 * self.solution.point.loss
        return self._total(families.deviance)

    def moments_at(self, rows: Integers, columns: Integers) -> tuple[Floats, Floats]:
        mean, variance = self._moments
        return self.at_cells(mean, rows, columns), self.at_cells(variance, rows, columns)

    def at_cells(self, values: Floats, rows: Integers, columns: Integers) -> Floats:
        """The cells' values, from a row for each direction as `spread` gives."""
        slot, backward = self.slots.at(*np.broadcast_arrays(rows, columns))
        return values[backward.astype(np.int8), slot]

    def spread(self, values: Floats) -> Floats:
        """From the slots that have a choice to all, and one more for the cells that have none."""
        wide = np.zeros((len(values), len(self.whole.slots) + 1))
        wide[:, self.model.slots] = values
        return wide

    def pearson_weights(self, poisson: bool) -> tuple[float, Floats]:
        """For 0/1 data: the statistic, and what each feature adds to it in each slot.

        With `poisson`, each cell's variance is taken to be its mean.
        """
        model = self.model
        if poisson:
            mean = self._moments[0][:, model.slots]
            weights = np.zeros(model.varies.shape)
            weights[self._arcs] = 1 / np.where(model.varies[self._arcs], mean, 0.5) - 2
            empty = (mean * model.varies[self._arcs] @ self._n_cells).sum()
            return float(empty + (weights * (model.outcomes.T @ model.observed)).sum()), weights
        inverse = self._inverse_chances
        gains = np.linalg.solve(model.outcomes[1:], inverse[1:] - inverse[:1])
        return self.pearson, gains.astype(float)

    def fixes(self, weights: Floats) -> bool:
        """Whether a weighted sum of the features is a sum of the kept totals, up to rounding."""
        point, size = self.solution.point, np.abs(weights).max(initial=1)
        for near in 1e-2, 1e-6, 1e-11:
            step = least_squares(point, point.weighted(weights), 1e-6)
            weights = weights - self.model.by_feature(step)
            if np.abs(point.changes(weights)).max(initial=0) > near * size:
                return False
        return True

    def forced(self) -> Iterator[tuple[int, int, int]]:
        for backward, slot in np.argwhere(self._forced).tolist():
            count = round(self._moments[0][backward, slot])
            yield from ((*cell, count) for cell in self.slots.members(slot, bool(backward)))

    def largest_residuals(self, k: int) -> Cells:
        mean, variance = self._moments
        with np.errstate(all="ignore"):
            size = np.where(variance > 0, mean**2 / variance, 0)[:, :-1]
        filled = set(zip(*(part.tolist() for part in self.table.counts[:2]), strict=True))
        order = np.argsort(-size, axis=None, kind="stable")[: np.count_nonzero(size)]
        members = (self.slots.members(at % size.shape[1], at >= size.shape[1]) for at in order)
        empty = (cell for cells in members for cell in cells if cell not in filled)
        rows, columns = np.array(sorted([*filled, *islice(empty, k)]), np.int64).reshape(-1, 2).T
        mean, variance = self.moments_at(rows, columns)
        cells = Cells(rows, columns, self.table.counts.lookup(rows, columns, 0) - mean)
        cells = cells.where(variance > 0)
        values = cells.values / np.sqrt(variance[variance > 0])
        order = np.argsort(-np.abs(values).astype(np.float32), kind="stable")
        return cells._replace(values=values).where(order[:k])

    def node_numbers(self) -> Integers:
        """The parameter of each node or, under strata, of each node in each group."""
        table, slots, start = self.table, self.slots, Numbering.of(self.table)
        n = len(slots.of)
        like = slots.typical[slots.of]
        like = np.vstack([like, like + n]) if table.kind == "directed" else like
        if not table.constraints.strata:
            return start.degrees + like[:, 0]
        numbers, first = [], start.strata
        for grouping in table.constraints.strata:
            # The two sides of two-mode data share no group, and the rest are NaN.
            numbers.append(first + like * grouping.size + np.arange(grouping.size)[None])
            first += table.n_nodes * grouping.size
        return np.hstack(numbers)

    def mutual_numbers(self) -> Integers:
        return Numbering.of(self.table).mutual + self.slots.typical[self.slots.of[:, 0]]

    @property
    def _arcs(self) -> slice:
        """The features that are cells."""
        return slice(1 + self.table.constraints.mutual)

    @property
    def _n_cells(self) -> Floats:
        return self.slots.n_cells[self.model.slots]

    @property
    def _inverse_chances(self) -> Floats:
        chances = self.solution.point.chances
        return np.divide(1, chances, out=np.zeros(chances.shape), where=self.model.allowed)

    @cached_property
    def _forced(self) -> Any:
        return self.whole.varies[self._arcs] & (self._moments[1][:, :-1] == 0)

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        """Of one cell of each slot, in each direction."""
        whole, model, point, arcs = self.whole, self.model, self.solution.point, self._arcs
        mean = np.pad((whole.outcomes.T @ whole.observed)[arcs], [(0, 0), (0, 1)])
        fitted = (model.outcomes.T @ point.chances * model.trials[None])[arcs]
        mean[:, model.slots] = np.where(model.varies[arcs], fitted, mean[:, model.slots])
        variance = self.spread(np.einsum("ffs->fs", point.covariance)[arcs])
        n_cells = np.append(self.slots.n_cells, 1)[None]
        return mean / n_cells, variance / n_cells

    def _total(self, term: Any) -> float:
        """The sum of `term(count, eta, cap)` over the free cells."""
        model, logs = self.model, self.solution.point.log_chances
        trials = model.trials / self._n_cells
        eta = logs[1] - logs[0] + np.where(model.poisson, np.log(trials), 0)
        caps = np.where(model.poisson, np.inf, trials)
        rows, columns, counts = self.table.counts
        slot = self.slots.at(rows, columns)[0]
        free = np.isin(slot, model.slots)
        at = np.searchsorted(model.slots, slot[free])
        empty = self._n_cells - np.bincount(at, minlength=len(eta))
        filled = term(counts[free], eta[at], caps[at]).sum()
        return max(float(filled + empty @ term(0, eta, caps)), 0.0)
