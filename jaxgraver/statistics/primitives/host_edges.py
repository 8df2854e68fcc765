"""Edges in NumPy: one flat list for all the chains of a batch, chain after chain."""

from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from jaxgraver.statistics.measure import Form
from jaxgraver.statistics.primitives.batch import Cost, Edges, Plan
from jaxgraver.statistics.primitives.bits import set_bits

Numbers = NDArray[Any]


class HostEdges(Edges):
    """Code that stays in NumPy may also read `chains`, `sources` and `targets`."""

    def __init__(self, form: Form, size: int, plan: Plan, *parts: Numbers) -> None:
        self.form, self.size, self.plan = form, size, plan
        self.chains, self.rows, self.columns, self.values = self.parts = parts

    @cached_property
    def sources(self) -> Numbers:
        """The rows, numbered through all chains."""
        return self.chains * self.form.shape[0] + self.rows if self.size > 1 else self.rows

    @cached_property
    def targets(self) -> Numbers:
        return self.chains * self.form.shape[1] + self.columns if self.size > 1 else self.columns

    @cached_property
    def bounds(self) -> Numbers:
        """Where each chain's edges start, and where the last end."""
        return np.searchsorted(self.chains, np.arange(self.size + 1))

    def at_rows(self, values: Numbers) -> Numbers:
        self._charge(1, 0.5)
        return values.ravel().take(self.rows if len(values) == 1 else self.sources)

    def at_columns(self, values: Numbers) -> Numbers:
        self._charge(1, 0.5)
        return values.ravel().take(self.columns if len(values) == 1 else self.targets)

    def shared(self, first: Numbers, second: Numbers) -> Numbers:
        self._charge(4 + 2 * len(first), 0.5 * len(first))
        first, second = (rows.T.reshape(-1, len(rows)) for rows in (first, second))
        both = first.take(self.sources, 0)
        return set_bits(np.bitwise_and(both, second.take(self.targets, 0), both))

    def where(self, keep: Numbers) -> Self:
        self._charge(4, 0.3)
        kept = np.flatnonzero(keep)
        return type(self)(self.form, self.size, self.plan, *(x.take(kept) for x in self.parts))

    def descending(self) -> Numbers:
        self._charge(6, 60)
        lengths = np.diff(self.bounds)[:, None]
        negated = np.zeros((self.size, lengths.max() + 1))
        negated[np.arange(negated.shape[1]) < lengths] = -1.0 * self.values
        return -np.sort(negated)

    def turned(self) -> Self:
        form = self.form._replace(shape=self.form.oriented("columns"))
        parts = self.chains, self.columns, self.rows, self.values
        return type(self)(form, self.size, self.plan, *parts)

    def sum(self, terms: Numbers) -> Numbers:
        self._charge(1, 0.5)
        # Chains are added apart, so that none takes on the rounding of those before it.
        sums, filled = np.zeros(self.size), self.bounds[1:] > self.bounds[:-1]
        sums[filled] = np.add.reduceat(
            terms.astype(np.float64, copy=False), self.bounds[:-1][filled]
        )
        return sums

    def tally(self, bins: Numbers, length: int, terms: Any = None) -> Numbers:
        self._charge(3, 4)
        self.plan.charge(Cost(2 * length, length), Cost(2 * length, length))
        sums = np.bincount(self.chains * length + bins, terms, self.size * length)
        return sums.reshape(self.size, length).astype(int if terms is None else float, copy=False)

    def _charge(self, host: float, compiled: float) -> None:
        if self.plan.counting:
            ties, listed = len(self.rows), self.form.listed
            # Compiled, the chains of a dense layout share their cells, and are taken side by side.
            slots = 4 * ties if listed else self.form.n_cells
            self.plan.charge(Cost(host * ties), Cost(compiled * slots))
