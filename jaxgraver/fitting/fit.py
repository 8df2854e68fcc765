"""`fit` and what it returns."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.fiber.sums import key_of, split_keys
from jaxgraver.fitting.design import ENDS
from jaxgraver.fitting.fitted import Fitted, fit_table
from jaxgraver.fitting.rasch import RaschFit, fit_rasch
from jaxgraver.io import as_network
from jaxgraver.nulls.null import Null, under
from jaxgraver.runtime.memory import require_memory

if TYPE_CHECKING:
    from pandas import DataFrame

_NO_ERROR = 1e-6
_BYTES_A_FORCED_CELL = 150


class Residual(NamedTuple):
    """A cell by its labels, with Pearson's residual."""

    row: Hashable
    column: Hashable
    observed: int
    expected: float
    residual: float


class Effect(NamedTuple):
    """A parameter of what is kept: of a pair of groups, a margin's cell, a vertex's mutual ties."""

    term: str
    of: Hashable
    estimate: float
    standard_error: float


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The null model, fitted to a network by maximum likelihood.

    Each sum that the null model keeps has a parameter, in `beta` or in `effects`. Those of a cell
    add up to its log odds under a finite cap, and to its log mean under none. Cells that the sums
    force to be empty or full keep their count, and the parameters describe the other cells.
    """

    network: Network
    _fitted: Fitted

    @cached_property
    def beta(self) -> NDArray[np.float64]:
        """The parameters, in the order of `network.degrees`. Those of the columns add up to 0.

        A vertex with no free cell has -inf if its cells are empty, inf if full, and else NaN, as
        does one whose degree is not kept. Under strata there is a column for each of the `strata`.
        """
        found = self._fitted.parameters
        return found.of_nodes(found.values)

    @cached_property
    def standard_errors(self) -> NDArray[np.float64]:
        """The asymptotic standard errors of `beta`; NaN where that is not finite."""
        found = self._fitted.parameters
        return found.of_nodes(found.standard_errors)

    @property
    def strata(self) -> list[Hashable]:
        """The group that each column of `beta` is for; empty if no strata are kept."""
        return [label for each in self._fitted.table.constraints.strata for label in each.labels]

    @cached_property
    def effects(self) -> list[Effect]:
        """The parameters of all else that is kept: mutual ties, blocks, margins, the total.

        One that adds nothing to `beta` is 0, and has NaN as its standard error.
        """
        design, slots, found = self._fitted.design, self._fitted.slots, self._fitted.parameters
        named: list[tuple[str, Hashable, int]] = []
        if design.table.constraints.mutual:
            keys = key_of(len(design.terms), slots.typical[slots.of[:, 0]]).tolist()
            named += [("mutual", *each) for each in zip(self.network.row_labels, keys, strict=True)]
        of, numbers = split_keys(found.whole.keys)
        for at, term in enumerate(design.terms):
            if term.name not in ENDS:
                labels = (term.label(self.network, n) for n in numbers[of == at].tolist())
                named += zip(repeat(str(term)), labels, found.whole.keys[of == at].tolist())
        if not named:
            return []
        keys = np.array([key for *_, key in named], np.int64)
        estimates, errors = (found.of_keys(x, keys) for x in (found.values, found.standard_errors))
        absorbed = errors < _NO_ERROR
        estimates[absorbed], errors[absorbed] = 0, np.nan
        values = estimates.tolist(), errors.tolist()
        return [Effect(term, of, *x) for (term, of, _), *x in zip(named, *values, strict=True)]

    @cached_property
    def expected(self) -> NDArray[np.float64]:
        """The fitted counts, shaped like `network.to_numpy()`. A fixed cell keeps its count."""
        rows, columns = self.network.table.shape
        require_memory(
            24 * rows * columns,
            f"The {rows:,} x {columns:,} matrix of expected counts",
            "Use `beta` or `largest_residuals` instead.",
        )
        return self._fitted.dense_moments()[0].reshape(self.network.table.array_shape)

    @property
    def exists(self) -> bool:
        """Whether the maximum likelihood estimate is finite: no cell or dyad is restricted."""
        return self._fitted.exists

    @property
    def converged(self) -> bool:
        """Whether the fitted totals equal the observed. If not, `fit` has warned."""
        return self._fitted.converged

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
        return self._pvalue(self.deviance)

    @property
    def pearson_pvalue(self) -> float | None:
        """As `deviance_pvalue`."""
        return self._pvalue(self.pearson)

    @cached_property
    def rasch(self) -> RaschFit | None:
        """The conditional `log_likelihood` and the columns' `difficulties` under the Rasch model.

        None unless the data is a 0/1 matrix with 2 to 200 columns, and keeps no more.
        """
        return fit_rasch(self._fitted)

    def largest_residuals(self, k: int = 10) -> list[Residual]:
        """The `k` cells furthest from their fitted counts, in standard deviations."""
        if not isinstance(k, int | np.integer) or k < 0:
            raise InputError(f"k must be a whole number from 0 up, not {k!r}.")
        network = self.network
        rows, columns, values = self._fitted.largest_residuals(int(k))
        observed = network.table.counts.lookup(rows, columns, 0)
        expected = self._fitted.moments_at(rows, columns)[0]
        cells = zip(*(x.tolist() for x in (rows, columns, observed, expected, values)), strict=True)
        return [Residual(network.row_labels[i], network.column_labels[j], *x) for i, j, *x in cells]

    def to_pandas(self) -> "DataFrame":
        """A row for each of `beta`, by side (if directed or two-mode), vertex and stratum.

        If no vertex has a parameter, a row for each of the `effects`.
        """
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

    def _pvalue(self, statistic: float) -> float | None:
        # 0/1 cells that are free average under one unit.
        if self._fitted.mean_count < 1 or self.dof == 0:
            return None
        from scipy.special import chdtrc

        return float(chdtrc(self.dof, statistic))

    def _forced(self) -> Iterator[tuple[Hashable, Hashable, int]]:
        return self._labelled(self._fitted.forced())

    def _labelled(self, cells: Iterable[Any]) -> Iterator[tuple[Hashable, Hashable, int]]:
        rows, columns = self.network.row_labels, self.network.column_labels
        return ((rows[i], columns[j], count) for i, j, count in cells)


def fit(data: Any, *, null: Null | str | None = None) -> Fit:
    """Fit a null model, by default the beta model, to any data that `exact_test` takes.

    >>> path = Network.from_edges([("a", "b"), ("b", "c"), ("c", "d")])
    >>> fit(path).forced
    [('a', 'd', 0), ('b', 'c', 1)]
    """
    network = under(as_network(data), null)
    return Fit(network, fit_table(network.table))
