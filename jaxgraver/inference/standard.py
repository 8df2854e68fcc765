"""One scale for all the entries of an array statistic, fixed by draws that the test does not use.

Any fixed score gives a valid test. But rare counts are skewed, so by z-scores they would own the
maximum. The score here has about a normal tail whatever the skew: it is close to the signed root
of the deviance of a Poisson law with the entry's first three moments.
"""

import math
from typing import NamedTuple

import numpy as np

from jaxgraver.runtime.arrays import Array, namespace

LARGEST_SCORE = 1e12
_BINNED_SCORES = 6.0
_BINS_IN_ALL, _FEWEST_BINS, _MOST_BINS = 2**21, 8, 256


class Moments(NamedTuple):
    """Of the finite values of each entry, which are a share `finite` of `draws` draws."""

    draws: float
    finite: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    third: np.ndarray
    whole: np.ndarray


class Standard(NamedTuple):
    """How each entry is scored and binned. The defaults give z-scores and no histogram.

    Attributes:
        skew_above, skew_below: the skewness that bends the score on each side of the centre.
        infinite: the score of an infinite value, which is as far out as it is rare.
        origin, width, bins: the entry's histogram. Its two end bins are open.
        whole: 1 where the values were whole numbers.
    """

    centre: Array
    scale: Array
    skew_above: Array = 0.0
    skew_below: Array = 0.0
    infinite: Array = LARGEST_SCORE
    origin: Array = 0.0
    width: Array = 1.0
    bins: Array = 0.0
    whole: Array = 0.0

    def rows(self) -> np.ndarray:
        return np.stack(np.broadcast_arrays(*self)).astype(float)

    def _shrinkage(self, z: Array) -> Array:
        xp = namespace(z)
        bend = xp.maximum(2 / 3 * z * xp.where(z > 0, self.skew_above, self.skew_below), -2 / 3)
        bend = xp.where(bend == 0, 1e-30, bend)
        return xp.sqrt(xp.log1p(bend) / bend)

    def signed_scores(self, values: Array) -> Array:
        xp = namespace(values)
        z = xp.clip((values - self.centre) / self.scale, -LARGEST_SCORE, LARGEST_SCORE)
        return xp.where(xp.isinf(values), xp.sign(z) * self.infinite, z * self._shrinkage(z))

    def value_at(self, score: float) -> np.ndarray:
        """About where each entry reaches this signed score."""
        z = np.full_like(self.centre, score)
        for _ in range(10):
            z = score / self._shrinkage(z)
        return self.centre + self.scale * z


def standard_from(moments: Moments, tolerance: np.ndarray) -> Standard:
    draws, whole = max(moments.draws, 1), moments.whole
    varies, rare = moments.sd > tolerance, 0.5 / draws
    # A count that never moved is taken to move by one, either way, in half a draw.
    typical = np.median(moments.sd[varies]) if varies.any() else 1
    scale = np.where(varies, moments.sd, np.where(whole, math.sqrt(rare), typical))
    skew = np.where(varies, moments.third / scale**3, 0)
    skew *= skew**2 / (skew**2 + 6 / draws)  # a small skew is mostly noise
    unseen = np.where(whole & ~varies, 1 / scale, 0)
    standard = Standard(
        centre=np.nan_to_num(moments.mean),
        scale=scale,
        skew_above=skew + unseen,
        skew_below=skew - unseen,
        infinite=np.sqrt(-2 * np.log(np.clip(1 - moments.finite, rare, 1))),
        whole=whole,
    )
    low, high = standard.value_at(-_BINNED_SCORES), standard.value_at(_BINNED_SCORES)
    low, high = np.where(whole, np.ceil(low), low), np.where(whole, np.floor(high) + 1, high)
    inner = min(max(_BINS_IN_ALL // len(low), _FEWEST_BINS), _MOST_BINS) - 2
    if whole.all():
        inner = int(np.clip((high - low).max(), 1, inner))
    width = (high - low) / inner
    width = np.where(whole, np.maximum(np.ceil(width), 1), np.where(width > 0, width, 1))
    return standard._replace(origin=low - width - whole / 2, width=width, bins=inner + 2)
