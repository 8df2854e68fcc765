"""Compare draws with the data as they arrive, in memory that does not grow with the draws."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jaxgraver.errors import InputError
from jaxgraver.inference.standard import Moments, Standard, standard_from
from jaxgraver.inference.tallies import Reduction, Reference, Sums
from jaxgraver.statistics.measure import Measure

SCORE_TOLERANCE = 1e-7  # entries that tie with each other reach their scores by different sums
_WEIGHTED_VALUES = 2**16
_LOUD_ENTRIES = 100  # about so many are scored in each draw


@dataclass(frozen=True, eq=False)
class Scorer:
    """Reduces each draw to one number, the statistic itself or an array's most extreme entry.

    `standard` holds the fields of a `Standard` as rows. One that only `gathers` sums has no series.
    """

    measure: Measure
    alternative: str
    standard: np.ndarray
    gathers: bool = False

    @classmethod
    def plain(cls, measure: Measure, alternative: str) -> "Scorer":
        """Final for a scalar. An array's gathers the sums for `standardised_by`."""
        standard = Standard(np.zeros(measure.observed.size), 1).rows()
        return cls(measure, alternative, standard, measure.observed.ndim > 0)

    def standardised_by(self, sums: Sums) -> "Scorer":
        if not self.is_array:
            return self
        standard = standard_from(self.moments(sums), self.measure.tolerance.ravel())
        return Scorer(self.measure, self.alternative, standard.rows())

    @property
    def is_array(self) -> bool:
        return self.measure.observed.ndim > 0

    @property
    def side(self) -> int:
        """+1 if large values count against the model, -1 if small ones do, and 0 if both."""
        side = {"greater": 1, "less": -1, "two-sided": 0}[self.alternative]
        return side if self.measure.extreme == "large" else -side

    @cached_property
    def reduction(self) -> Reduction:
        """`reduction(parameters, values, weights)` is `tally` as array code, and is hashable."""
        standard = Standard(*self.standard)
        bins = int(standard.bins[0])
        one_value_a_bin = standard.whole.all() and (standard.width == 1).all()
        return Reduction(self.is_array, self.side, bins, bool(bins and not one_value_a_bin))

    @cached_property
    def parameters(self) -> Reference:
        observed, standard = self.measure.observed.ravel(), Standard(*self.standard)
        finite, never = np.isfinite(observed), np.full(observed.size, np.inf)
        tolerance = np.where(finite, self.measure.tolerance.ravel(), 0)
        low, high = -never, never
        if self.is_array and not self.gathers:
            loud = math.sqrt(2 * math.log(max(observed.size / _LOUD_ENTRIES / 4, 1)))
            low = np.where(np.isnan(observed) | (self.side > 0), low, standard.value_at(-loud))
            high = np.where(np.isnan(observed) | (self.side < 0), high, standard.value_at(loud))
        ties = observed - tolerance, observed + tolerance
        return Reference(observed, *ties, np.where(finite, observed, 0), low, high, standard)

    @cached_property
    def _loudest_quiet(self) -> float:
        """No entry scores more than this unless `Reduction.in_blocks` has looked at it."""
        reference = self.parameters
        edges = np.stack([reference.quiet_low, reference.quiet_high])
        tolerance = np.nan_to_num(self.measure.tolerance.ravel())
        scores = self.scores(edges + np.array([[-1], [1]]) * tolerance)
        return float(scores.max(initial=-np.inf, where=np.isfinite(edges)))

    def tally(
        self, values: np.ndarray, weights: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The series and the sums of a batch of draws. Weights of None are all 1."""
        reduction, reference = self.reduction, self.parameters
        values = values.reshape(len(values), self.measure.observed.size)
        if not self.is_array:
            return reduction(reference, values, weights)
        if not len(values):
            return np.empty(0), self.no_sums()
        if weights is not None and not (weights == 1).all():
            series, sums = np.full(len(values), -np.inf), self.no_sums()
            width = max(_WEIGHTED_VALUES // len(values), 1)
            for entries in (slice(k, k + width) for k in range(0, values.shape[1], width)):
                part = reference.at(entries), values[:, entries].astype(float)
                best, sums[:, entries] = reduction(*part, weights)
                series = np.maximum(series, best)
            return series, sums
        series, sums = reduction.in_blocks(reference, values)
        if not self.gathers and (quiet := series <= self._loudest_quiet).any():
            series[quiet] = reduction.most_extreme(reference, values[quiet])
        return series, sums

    def scores(self, values: np.ndarray) -> np.ndarray:
        return self.reduction.scores(Standard(*self.standard), values)

    def series(self, values: np.ndarray) -> np.ndarray:
        if self.is_array:
            return self.reduction.most_extreme(self.parameters, values.reshape(len(values), -1))
        if undefined := np.count_nonzero(np.isnan(values)):
            raise self.undefined_on(f"{undefined:,} of {len(values):,} draws")
        return self.tally(values)[0]

    def undefined_on(self, some_draws: str) -> InputError:
        return InputError(
            f"The statistic {self.measure.name!r} is undefined (not finite) on {some_draws}. Say "
            "what it is worth there, with jaxgraver.statistics.custom(f, undefined=value), where "
            'the value may be infinite. For a path length, you can test network.keep("connected").'
        )

    def no_sums(self) -> np.ndarray:
        return np.zeros((self.reduction.rows, self.measure.observed.size))

    def moments(self, sums: Sums) -> Moments:
        finite = sums.weight - sums.minus_infinite - sums.plus_infinite - sums.undefined
        finite = np.where(finite > 1e-12 * sums.weight, finite, np.nan)
        shift, square, cube = (x / finite for x in (sums.difference, sums.square, sums.cube))
        variance = square - shift**2
        return Moments(
            draws=float(sums.weight[0]),
            finite=np.nan_to_num(finite / sums.weight),
            mean=self.parameters.offset + shift,
            sd=np.sqrt(np.where(variance <= 1e-14 * square, 0, variance)),
            third=cube - 3 * shift * square + 2 * shift**3,
            whole=sums.fractional == 0,
        )

    def extreme(self, series: np.ndarray, weights: np.ndarray | None) -> tuple[np.ndarray, int]:
        """Which draws are at least as extreme as the data, and how many tails the test has."""
        observed = self.series(self.measure.observed[None])[0]
        if self.is_array:
            return series >= observed - SCORE_TOLERANCE, 1
        above, below = series >= observed, series <= observed
        if self.side:
            return above if self.side > 0 else below, 1
        return min(above, below, key=lambda tail: np.average(tail, weights=weights)), 2


class Scored(NamedTuple):
    """One statistic on some draws: its series, and its sums with a leading axis of replicates."""

    series: np.ndarray
    sums: np.ndarray


def total_of(replicates: Sequence[np.ndarray] | np.ndarray) -> Sums:
    return Sums.of(np.sum(replicates, 0))
