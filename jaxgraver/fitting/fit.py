"""`fit` and what it returns."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.fitting import parameters, residuals
from jaxgraver.fitting.fitted import Fitted, fit_table
from jaxgraver.fitting.narrow.fitted import NarrowFitted
from jaxgraver.fitting.rasch import RaschFit, fit_rasch
from jaxgraver.io import as_network
from jaxgraver.runtime.memory import require_memory

if TYPE_CHECKING:
    from pandas import DataFrame

_NO_ERROR = 1e-9
_BYTES_A_FORCED_CELL = 150


class Residual(NamedTuple):
    """A cell by its labels, with Pearson's residual."""

    row: Hashable
    column: Hashable
    observed: int
    expected: float
    residual: float


class Effect(NamedTuple):
    """A parameter of what is kept: of a pair of groups, or of a vertex's mutual ties."""

    term: str
    of: Hashable
    estimate: float
    standard_error: float


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The null model, fitted to a network by maximum likelihood.

    The sum of a cell's two parameters is its log odds under a finite cap, and its log mean under
    none. Cells that the degrees force to be empty or full keep their count, and the parameters
    describe the other cells. Under `Network.keep` the sum also takes in the `effects`.
    """

    network: Network
    _fitted: Fitted | NarrowFitted

    @cached_property
    def beta(self) -> NDArray[np.float64]:
        """The parameters, in the order of `network.degrees`. Those of the columns add up to 0.

        A vertex with no free cell has -inf if its cells are empty, inf if full, and else NaN.
        Under strata there is a column for each of the `strata`.
        """
        if isinstance(fitted := self._fitted, NarrowFitted):
            return fitted.parameters.of_numbers(fitted.parameters.values, fitted.node_numbers())
        return parameters.node_parameters(fitted)

    @cached_property
    def standard_errors(self) -> NDArray[np.float64]:
        """The asymptotic standard errors of `beta`; NaN where that is not finite."""
        if isinstance(fitted := self._fitted, NarrowFitted):
            errors = fitted.parameters.standard_errors
            return fitted.parameters.of_numbers(errors, fitted.node_numbers())
        return parameters.standard_errors(fitted)

    @property
    def strata(self) -> list[Hashable]:
        """The group that each column of `beta` is for; empty if no strata are kept."""
        return [
            label for grouping in self.network.table.constraints.strata for label in grouping.labels
        ]

    @cached_property
    def effects(self) -> list[Effect]:
        """The parameters of the blocks and of the mutual ties, if those are kept.

        One that adds nothing to `beta` is 0, and has NaN as its standard error.
        """
        if not isinstance(fitted := self._fitted, NarrowFitted):
            return []
        kept, found = fitted.table.constraints, fitted.parameters
        named: list[tuple[str, Hashable, int]] = []
        if kept.mutual:
            numbers = zip(self.network.row_labels, fitted.mutual_numbers().tolist(), strict=True)
            named += [("mutual", *each) for each in numbers]
        start, known = 0, fitted.whole.numbers
        for term, (_, labels, *_) in zip(kept.names[kept.mutual :], kept.blocks, strict=False):
            size = len(labels)
            for number in known[(start <= known) & (known < start + size**2)].tolist():
                a, b = divmod(number - start, size)
                named.append((term, (labels[a], labels[b]), number))
            start += size**2
        at = np.array([number for *_, number in named], np.int64)
        estimates, errors = (found.of_numbers(x, at) for x in (found.values, found.standard_errors))
        absorbed = errors < _NO_ERROR
        estimates[absorbed], errors[absorbed] = 0, np.nan
        values = estimates.tolist(), errors.tolist()
        return [Effect(term, of, *x) for (term, of, _), *x in zip(named, *values, strict=True)]

    @cached_property
    def expected(self) -> NDArray[np.float64]:
        """The fitted counts, shaped like `network.to_numpy()`. A fixed cell keeps its count."""
        rows, columns = self.network.shape
        require_memory(
            24 * rows * columns,
            f"The {rows:,} x {columns:,} matrix of expected counts",
            "Use `beta` or `largest_residuals` instead.",
        )
        return self._fitted.dense_moments()[0]

    @property
    def exists(self) -> bool:
        """Whether the maximum likelihood estimate is finite: no cell or dyad is restricted."""
        return self._fitted.exists

    @property
    def converged(self) -> bool:
        """Whether the fitted totals equal the observed. If not, `fit` has warned."""
        return self._fitted.solution.converged

    @property
    def n_forced(self) -> int:
        return self._fitted.n_forced

    @cached_property
    def forced(self) -> list[tuple[Hashable, Hashable, int]]:
        """The cells that the kept totals force to 0 or to their cap, as `(u, v, count)`."""
        require_memory(
            _BYTES_A_FORCED_CELL * self.n_forced,
            f"Listing {self.n_forced:,} forced cells",
            "Look for the vertices whose `beta` is not finite instead.",
        )
        return list(self._labelled(sorted(self._fitted.forced())))

    @property
    def dof(self) -> int:
        """Degrees of freedom: the free cells less the independent parameters."""
        return self._fitted.dof

    @property
    def deviance(self) -> float:
        return self._fitted.deviance

    @property
    def pearson(self) -> float:
        return self._fitted.pearson

    @property
    def deviance_pvalue(self) -> float | None:
        """The chi-square p-value; None if `dof` is 0 or free cells average under one unit."""
        return self._fitted.asymptotic_pvalue(self.deviance)

    @property
    def pearson_pvalue(self) -> float | None:
        """As `deviance_pvalue`."""
        return self._fitted.asymptotic_pvalue(self.pearson)

    @cached_property
    def rasch(self) -> RaschFit | None:
        """The conditional `log_likelihood` and the columns' `difficulties` under the Rasch model.

        None unless the data is a complete 0/1 matrix with 2 to 200 columns, and keeps no more.
        """
        plain = isinstance(self._fitted, Fitted) and not self.network.kept
        return fit_rasch(cast(Fitted, self._fitted)) if plain else None

    def largest_residuals(self, k: int = 10) -> list[Residual]:
        """The `k` cells furthest from their fitted counts, in standard deviations."""
        if not isinstance(k, int | np.integer) or k < 0:
            raise InputError(f"k must be a whole number from 0 up, not {k!r}.")
        network = self.network
        if isinstance(self._fitted, NarrowFitted):
            rows, columns, values = self._fitted.largest_residuals(int(k))
        else:
            rows, columns, values = residuals.largest_residuals(self._fitted, int(k))
        observed = network.table.counts.lookup(rows, columns, 0)
        expected = self._fitted.moments_at(rows, columns)[0]
        cells = zip(*(x.tolist() for x in (rows, columns, observed, expected, values)), strict=True)
        return [Residual(network.row_labels[i], network.column_labels[j], *x) for i, j, *x in cells]

    def to_pandas(self) -> "DataFrame":
        """A row for each of `beta`, by side (if directed or two-mode), vertex and stratum."""
        from jaxgraver.report.fit_summary import fit_frame

        return fit_frame(self)

    def to_dict(self) -> dict[str, Any]:
        """Values that make strict JSON: NaN and infinity become None."""
        from jaxgraver.report.fit_summary import fit_record

        return fit_record(self)

    def __str__(self) -> str:
        from jaxgraver.report.fit_summary import fit_text

        return fit_text(self)

    def __repr__(self) -> str:
        return f"<Fit pearson={self.pearson:.6g}, dof={self.dof}, exists={self.exists}>"

    def _forced(self) -> Iterator[tuple[Hashable, Hashable, int]]:
        return self._labelled(self._fitted.forced())

    def _labelled(self, cells: Iterable[Any]) -> Iterator[tuple[Hashable, Hashable, int]]:
        rows, columns = self.network.row_labels, self.network.column_labels
        return ((rows[i], columns[j], count) for i, j, count in cells)


def fit(data: Any) -> Fit:
    """Fit its null model to a `Network`, or the beta model to any data that `exact_test` takes.

    >>> path = Network.from_edges([("a", "b"), ("b", "c"), ("c", "d")])
    >>> fit(path).forced
    [('a', 'd', 0), ('b', 'c', 1)]
    """
    network = as_network(data)
    return Fit(network, fit_table(network.table, lbfgs=True))
