"""Compare draws with the data as they arrive, in memory that does not grow with the entries."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxgraver.errors import InputError
from jaxgraver.statistics.measure import Measure


class Sums(NamedTuple):
    """Weighted sums over draws for each entry of an array statistic. Ties count on both sides."""

    weight: np.ndarray
    above: np.ndarray
    below: np.ndarray
    difference: np.ndarray
    square: np.ndarray


@dataclass(frozen=True, eq=False)
class Scorer:
    """Reduces each draw to one number, the statistic itself or an array's most extreme entry.

    `standard` holds the centre and the scale of each entry. Any fixed choice gives a valid test,
    and the null mean and standard deviation give every entry an equal say.
    """

    measure: Measure
    alternative: str
    standard: np.ndarray

    @classmethod
    def plain(cls, measure: Measure, alternative: str) -> "Scorer":
        return cls(measure, alternative, np.repeat([[0.0], [1.0]], measure.observed.size, 1))

    def standardised_by(self, sums: Sums) -> "Scorer":
        if not self.is_array:
            return self
        mean, sd = self.moments(sums)
        varies = sd > self.measure.tolerance.ravel()
        scale = np.where(varies, sd, np.median(sd[varies]) if varies.any() else 1)
        return Scorer(self.measure, self.alternative, np.stack([mean, scale]))

    @property
    def is_array(self) -> bool:
        return self.measure.observed.ndim > 0

    @property
    def side(self) -> int:
        """+1 if large values count against the model, -1 if small ones do, and 0 if both."""
        side = {"greater": 1, "less": -1, "two-sided": 0}[self.alternative]
        return side if self.measure.extreme == "large" else -side

    def _tied(self, values: np.ndarray) -> np.ndarray:
        """`(draws, entries)`, where a tie is exactly equal. An undefined entry counts as a tie."""
        observed, tolerance = self.measure.observed.ravel(), self.measure.tolerance.ravel()
        values = values.reshape(len(values), len(observed))
        if not self.is_array and not np.isfinite(values).all():
            raise InputError(
                f"The statistic {self.measure.name!r} is not finite on some networks with these "
                "degrees. Give it a finite value on all of them."
            )
        return np.where(np.abs(values - observed) > tolerance, values, observed)

    def scores(self, values: np.ndarray) -> np.ndarray:
        """How far out each entry lies, toward the alternative."""
        z = (values - self.standard[0]) / self.standard[1]
        return np.abs(z) if self.side == 0 else self.side * z

    def series(self, values: np.ndarray) -> np.ndarray:
        tied = self._tied(values)
        return np.fmax.reduce(self.scores(tied), 1) if self.is_array else tied[:, 0]

    def no_sums(self) -> np.ndarray:
        return np.zeros((len(Sums._fields), self.measure.observed.size))

    def sums(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The fields of `Sums` as rows. A scalar's stay zero, as its series is kept."""
        if not self.is_array:
            return self.no_sums()
        difference = self._tied(values) - self.measure.observed.ravel()
        terms = difference >= 0, difference <= 0, difference, difference**2
        total = np.full(difference.shape[1], weights.sum(), float)
        return np.stack([total, *(np.einsum("d,de->e", weights, term) for term in terms)])

    def moments(self, sums: Sums) -> tuple[np.ndarray, np.ndarray]:
        shift = sums.difference / sums.weight
        variance = np.maximum(sums.square / sums.weight - shift**2, 0)
        return self.measure.observed.ravel() + shift, np.sqrt(variance)

    def extreme(self, series: np.ndarray, weights: np.ndarray | None) -> tuple[np.ndarray, int]:
        """Which draws are at least as extreme as the data, and how many tails the test has."""
        observed = self.series(self.measure.observed[None])[0]
        if self.is_array:
            return series >= observed - SCORE_TOLERANCE, 1
        above, below = series >= observed, series <= observed
        if self.side:
            return above if self.side > 0 else below, 1
        return min(above, below, key=lambda tail: np.average(tail, weights=weights)), 2


SCORE_TOLERANCE = 1e-7  # entries that tie with each other reach their scores by different sums


class Scored(NamedTuple):
    """One statistic on some draws: its series, and `Sums` with a leading axis of replicates."""

    series: np.ndarray
    sums: np.ndarray


def total_of(replicates: Sequence[np.ndarray] | np.ndarray) -> Sums:
    return Sums(*np.sum(replicates, 0))
