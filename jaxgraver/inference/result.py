"""What `exact_test` returns."""

import math
import os
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.nulls.null import Null, null_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

_UNCONNECTED_TRIADS = ["003", "012", "102"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Diagnostics:
    """Evidence that the chains have mixed in one quantity. NaN marks what does not apply.

    Attributes:
        rhat: rank-normalised split R-hat.
        nested_rhat: nested R-hat, across groups of chains with separate schedules.
        ess, ess_tail: the bulk and the tail effective sample size of all the draws.
        trace: `(chains, draws)` values from some chains of each group, group by group.
    """

    rhat: float = math.nan
    nested_rhat: float = math.nan
    ess: float = math.nan
    ess_tail: float = math.nan
    trace: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 0)), repr=False)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class StatisticResult(Diagnostics):
    """The test of one statistic.

    For an array statistic, `statistic`, `pvalue`, `mid_pvalue`, `mcse`, `null_mean`, `null_sd` and
    the effect sizes have an entry for each of `entries`. The rest describe the most extreme score.

    Attributes:
        statistic: the observed value.
        mid_pvalue: the p-value with ties counted half. It is no longer exact.
        mcse: the Monte Carlo standard error of the p-value.
        null_distribution: the value on each draw.
        null_weights: the probability of each of those values, unless all are equal.
        exceedances: how many draws were at least as extreme as the data; for an array, at most.
        upper_bound: a 95% upper bound on the p-value, given when exceedances are few.
        converged: whether the chains mixed and reached the precision asked for.
        asymptotic_pvalue, dof: the chi-square approximation, where it makes sense.
        adjusted: an array's p-values under "fdr" (the false discovery rate, from the draws), "max"
            (the maximum statistic), "holm" and "bh" (Benjamini-Hochberg).
        global_pvalue: the max-statistic test of all of an array's entries at once.
        global_score: the score of an array's most extreme entry, which that test compares.
        least_pvalue: the p-value of an entry that no draw reached.
        null_bins: `(2, bins, entries)`: values, and their probabilities, for each entry.
        note: anything else that a reader must know about this statistic.
    """

    name: str
    statistic: Any
    pvalue: Any
    mid_pvalue: Any = None
    mcse: Any
    null_mean: Any
    null_sd: Any
    null_distribution: NDArray[np.float64] = field(repr=False)
    null_weights: NDArray[np.float64] | None = field(default=None, repr=False)
    exceedances: int = 0
    upper_bound: float | None = None
    converged: bool = True
    asymptotic_pvalue: float | None = None
    dof: int | None = None
    entries: Sequence[Hashable] | None = field(default=None, repr=False)
    adjusted: Mapping[str, NDArray[np.float64]] = field(default_factory=dict, repr=False)
    global_pvalue: float | None = None
    global_score: float | None = None
    least_pvalue: float | None = None
    null_bins: NDArray[np.float64] | None = field(default=None, repr=False)
    note: str = ""

    @property
    def zscore(self) -> Any:
        """Null standard deviations from the null mean. NaN if the draws did not vary."""
        return quotient(self.statistic - self.null_mean, self.null_sd)

    @property
    def ratio(self) -> Any:
        """The observed value over the null mean. NaN if that is 0."""
        return quotient(self.statistic, self.null_mean)

    @property
    def significance_profile(self) -> Any:
        """An array's z-scores, scaled to length 1. Of the triads, the 13 connected ones count."""
        counted = ~np.isnan(self.null_mean)
        if is_triad_census(self.entries):
            counted[:3] = False
        z = np.where(counted, np.nan_to_num(self.zscore, posinf=0, neginf=0), np.nan)
        return plain(z / (np.sqrt(np.nansum(z**2)) or 1))

    def null_interval(self, level: float = 0.95) -> tuple[Any, Any]:
        """`(low, high)`: the central part of the null distribution that holds `level` of it.

        The ends of an array's entries come from histograms, so they are exact for small counts,
        and otherwise right to within a bin. They are NaN where no draws were kept.
        """
        _check_level(level)
        shape, ends = np.shape(self.statistic), np.full((2, np.size(self.statistic)), np.nan)
        if self.null_bins is not None:
            ends = _central_interval(self.null_bins[0], self.null_bins[1], level)
        elif not shape and len(self.null_distribution):
            values, weights = np.sort(self.null_distribution), np.ones(len(self.null_distribution))
            if self.null_weights is not None:
                weights = self.null_weights[np.argsort(self.null_distribution)]
            ends = _central_interval(values[:, None], weights[:, None], level)
        low, high = np.where(np.isnan(self.statistic), np.nan, ends.reshape(2, *shape))
        return plain(low), plain(high)

    def significant(self, level: float = 0.05, adjustment: str | None = "fdr") -> "DataFrame":
        """The entries whose adjusted p-value is at most `level`, the most extreme first.

        Labels are columns: `source` and `target` for pairs, `row` and `column` for cells, and
        otherwise `entry`. `adjustment` is a key of `adjusted`, or None for the raw p-values.
        """
        from jaxgraver.report.pandas_export import entries_frame, passing

        _check_level(level)
        return entries_frame(self, passing(self, level, adjustment))

    def to_pandas(self) -> "DataFrame":
        """One row; for an array statistic, a labelled row an entry, with adjusted p-values."""
        from jaxgraver.report.pandas_export import statistic_frame

        return statistic_frame(self)

    def plot(
        self, ax: "Axes | None" = None, kind: Literal["auto", "histogram", "ratio"] = "auto"
    ) -> "Axes":
        """Draw a scalar's null distribution, or an array's entries against theirs.

        "ratio" divides a curve or a list of entries by its null mean: the normalised rich club.
        """
        from jaxgraver.report.plots import plot_statistic

        return plot_statistic(self, ax, kind)

    def __repr__(self) -> str:
        if self.global_pvalue is None:
            found = f"statistic={self.statistic:g}, pvalue={self.pvalue:.3g}, mcse={self.mcse:.2g}"
        else:
            found = f"{np.size(self.statistic):,} entries, global_pvalue={self.global_pvalue:.3g}"
        return f"<StatisticResult {self.name!r}: {found}, converged={self.converged}>"


def quotient(top: Any, bottom: Any) -> Any:
    """NaN where `bottom` is 0, and a plain float for a scalar."""
    with np.errstate(invalid="ignore"):
        return plain(top / np.where(bottom == 0, np.nan, bottom))


def plain(values: Any) -> Any:
    return values if np.ndim(values) else float(values)


def _central_interval(values: np.ndarray, weights: np.ndarray, level: float) -> np.ndarray:
    """For each column, the values below and above which at most `(1 - level) / 2` lies.

    The values that have any weight must increase down each column.
    """
    reached = np.cumsum(weights, 0)
    total, tail = reached[-1], (1 - level) / 2
    places = [(reached < share * total * (1 - 1e-12)).sum(0) for share in (tail, 1 - tail)]
    return np.where(total > 0, np.take_along_axis(values, np.array(places), 0), np.nan)


def is_triad_census(entries: Sequence[Hashable] | None) -> bool:
    return entries is not None and len(entries) == 16 and list(entries)[:3] == _UNCONNECTED_TRIADS


def _check_level(level: Any) -> None:
    if not (isinstance(level, Real) and 0 < float(level) < 1):
        raise InputError(f"level must lie between 0 and 1, as 0.05 and 0.95 do, not {level!r}.")


class Reported:
    """The views that one result and a set of them share."""

    def to_dict(self: Any) -> dict[str, Any]:
        """Everything but the draws, in values that make strict JSON: NaN becomes None."""
        from jaxgraver.report.records import result_record

        return result_record(self)

    def to_html(self: Any, path: str | os.PathLike[str]) -> None:
        """Write a report, as one page that needs no other file."""
        from jaxgraver.report.page import write_page

        write_page(self, path)

    def __str__(self: Any) -> str:
        from jaxgraver.report.text import as_text

        return as_text(self)

    def __repr__(self: Any) -> str:
        from jaxgraver.report.text import as_line

        return as_line(self)

    def _repr_html_(self: Any) -> str:
        from jaxgraver.report.html import render

        return render("notebook.html", self)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result(Reported, Mapping[str, StatisticResult]):
    """A mapping from each statistic's name to its test, and the record of the run.

    Attributes:
        draws: how many draws the p-values rest on; with `method="enumerate"`, the fiber's size.
        max_draws: the budget that an open-ended run had.
        burn_in, thinning: steps before a chain's first draw, and between its draws. With
            `method="besag_clifford"`, `burn_in` is the length of each leg.
        acceptance: for each kernel and move length, the share of proposals accepted.
        overlap: diagnostics of the units that a draw shares with the observed network.
        log10_fiber_size, log10_fiber_size_error: the number of networks with these degrees,
            where the method finds it, and its standard error.
        independent: whether the draws were made directly, with no chains to converge.
        partial: whether the run was interrupted or ran out of time.
        problems: why the run has not converged, and what to do. Empty if it has.
        notes: anything else that a reader must know. `network.notes` has those on the data.
    """

    network: Network
    statistics: Mapping[str, StatisticResult]
    method: str
    alternative: str
    law: str
    kernel: str
    seed: int
    draws: int
    max_draws: int | None = None
    chains: int = 0
    groups: int = 0
    burn_in: int = 0
    thinning: int = 0
    acceptance: Mapping[str, Mapping[int, float]] = field(default_factory=dict)
    overlap: Diagnostics | None = None
    log10_fiber_size: float | None = None
    log10_fiber_size_error: float | None = None
    partial: bool = False
    problems: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    seconds: float = 0.0
    device: str = ""
    versions: Mapping[str, str] = field(default_factory=dict)
    independent: bool = False

    @property
    def null(self) -> Null:
        """The null model. `str` gives its expression, and `network.model` says it in words."""
        return null_of(self.network)

    @property
    def converged(self) -> bool:
        return not self.problems

    def significant(self, level: float = 0.05, adjustment: str | None = "fdr") -> Network:
        """The backbone: the data with only those ties that `cells` has found significant."""
        from jaxgraver.report.pandas_export import passing

        _check_level(level)
        name = next((name for name in ("cells:observed", "cells") if name in self), None)
        if name is None:
            raise InputError(
                "A backbone needs the statistic 'cells:observed' or 'cells'. For the entries of "
                "another, call result[name].significant()."
            )
        table, passed = self.network.table, np.zeros(np.size(self[name].pvalue), bool)
        passed[passing(self[name], level, adjustment)] = True
        if name == "cells":
            passed = passed[table.cell_positions()[table.counts[:2]]]
        table = table.with_values(table.values.where(passed))
        return replace(self.network, table=table, edge_attributes={}, notes=())

    def __getitem__(self, name: str) -> StatisticResult:
        if name not in self.statistics:
            raise KeyError(f"{name!r} was not tested. This result has: {', '.join(self)}.")
        return self.statistics[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.statistics)

    def __len__(self) -> int:
        return len(self.statistics)

    def to_pandas(self) -> "DataFrame":
        """A row for each statistic. That of an array has the p-value of all its entries at once."""
        from jaxgraver.report.pandas_export import tests_frame

        return tests_frame(self)

    def to_arviz(self) -> Any:
        """The recorded chains: an `InferenceData` for ArviZ 0.x, or a `DataTree` for ArviZ 1."""
        from jaxgraver.report.arviz_export import to_arviz

        return to_arviz(self)

    def plot(
        self, kind: Literal["auto", "histogram", "trace", "rank", "data"] = "auto"
    ) -> "Figure":
        """A panel for each statistic, against its null distribution or as chains; or the data."""
        from jaxgraver.report.plots import plot_result

        return plot_result(self, kind)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole result, network and null distributions too, for `jaxgraver.load`."""
        from jaxgraver.storage.files import save_result

        save_result(self, path)
