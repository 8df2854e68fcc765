"""The cells of a batch that are not 0, each undirected one once and either way round."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, starmap
from typing import Self

import numpy as np

from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.measure import Form
from jaxgraver.statistics.primitives.bits import set_bits
from jaxgraver.statistics.primitives.costs import Cost, Plan


@dataclass(eq=False)
class Edges:
    """In NumPy, one flat list for all the chains, chain after chain.

    Compiled, the arrays have another shape and include padding, so only the methods may add up what
    is computed from `rows`, `columns` and `values`, and the other attributes are not to be read.
    """

    form: Form
    size: int
    plan: Plan
    chains: Array
    rows: Array
    columns: Array
    values: Array

    @property
    def parts(self) -> tuple[Array, ...]:
        return self.chains, self.rows, self.columns, self.values

    @cached_property
    def sources(self) -> Array:
        """The rows, numbered through all chains."""
        return self.chains * self.form.shape[0] + self.rows if self.size > 1 else self.rows

    @cached_property
    def targets(self) -> Array:
        return self.chains * self.form.shape[1] + self.columns if self.size > 1 else self.columns

    @cached_property
    def bounds(self) -> Array:
        """Where each chain's edges start, and where the last end."""
        return np.searchsorted(self.chains, np.arange(self.size + 1))

    def turned(self) -> Self:
        form = self.form._replace(shape=self.form.oriented("columns"))
        return replace(self, form=form, rows=self.columns, columns=self.rows)

    def both_ways(self) -> "Edges":
        """Each edge and its reverse, but a loop once."""
        pairs = zip(self.parts, self.turned().parts, strict=True)
        ties = Edges(self.form, self.size, self.plan, *(np.stack(x, 1).ravel() for x in pairs))
        if not self.form.loops:
            return ties
        return ties.where((ties.rows != ties.columns) | (np.arange(len(ties.rows)) % 2 == 0))

    def at_rows(self, values: Array) -> Array:
        """Each edge's entry of `(chains, rows)`, or of `(1, rows)`."""
        self._charge(1, 0.5)
        return values.ravel().take(self.rows if len(values) == 1 else self.sources)

    def at_columns(self, values: Array) -> Array:
        self._charge(1, 0.5)
        return values.ravel().take(self.columns if len(values) == 1 else self.targets)

    def shared(self, first: Array, second: Array) -> Array:
        """The bits that each edge's row of `first` shares with its column's row of `second`."""
        self._charge(4 + 2 * len(first), 0.5 * len(first))
        first, second = (rows.T.reshape(-1, len(rows)) for rows in (first, second))
        both = first.take(self.sources, 0)
        return set_bits(np.bitwise_and(both, second.take(self.targets, 0), both))

    def where(self, keep: Array) -> "Edges":
        self._charge(4, 0.3)
        kept = np.flatnonzero(keep)
        return Edges(self.form, self.size, self.plan, *(x.take(kept) for x in self.parts))

    def descending(self) -> Array:
        """`(chains, slots)`: positive values from the largest down, and then at least one 0."""
        self._charge(6, 60)
        lengths = np.diff(self.bounds)[:, None]
        negated = np.zeros((self.size, lengths.max() + 1))
        negated[np.arange(negated.shape[1]) < lengths] = -1.0 * self.values
        return -np.sort(negated)

    def sum(self, terms: Array) -> Array:
        """float64 `(chains,)`. Chains are added apart, so none takes on the rounding of others."""
        self._charge(1, 0.5)
        sums, filled = np.zeros(self.size), self.bounds[1:] > self.bounds[:-1]
        sums[filled] = np.add.reduceat(np.asarray(terms, np.float64), self.bounds[:-1][filled])
        return sums

    def tally(self, bins: Array, length: int, terms: Array = None) -> Array:
        """`(chains, length)`: the edges in each bin, as int64, or the sums of their terms."""
        self._charge(3, 4)
        self.plan.charge(Cost(2 * length, length), Cost(2 * length, length))
        sums = np.bincount(self.chains * length + bins, terms, self.size * length)
        return sums.reshape(self.size, length).astype(int if terms is None else float, copy=False)

    def sparse(self, values: Array) -> Array:
        """For SciPy: one matrix, with those of the chains down its diagonal."""
        from scipy.sparse import csr_array

        ends = self.sources.astype(np.int32), self.targets.astype(np.int32)
        return csr_array((values, ends), tuple(self.size * n for n in self.form.shape), float)

    def each_sparse(self) -> Iterator[Array]:
        """For SciPy: the values of each chain."""
        from scipy.sparse import csr_array

        for own in starmap(slice, pairwise(self.bounds)):
            ends = self.rows[own], self.columns[own]
            yield csr_array((self.values[own], ends), self.form.shape, float)

    def _charge(self, host: float, compiled: float) -> None:
        # Compiled, the chains of a dense layout share their cells, and are taken side by side.
        slots = 4 * len(self.rows) if self.form.listed else self.form.n_cells
        self.plan.charge(Cost(host * len(self.rows)), Cost(compiled * slots))
