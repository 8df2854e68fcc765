"""Keep the adjustments that compare scores from being much weaker than those that compare ranks.

A rare and distant mode inflates an entry's spread, and then no value of it scores high. So an entry
passes at a level if its score does, or if its rank does at a fraction of that level. The histograms
bound the draws that only a rank lets through, and their share is added to the level. Where the
scores are sound there are none.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jaxgraver.inference.histograms import Tails

MOST_ENTRIES = 256  # with more, a rank seldom passes anything
_HANDICAP = 2  # so no adjusted p-value exceeds three times Holm's
_ROUNDING = 1 + 1e-9


class Ranks(NamedTuple):
    """The entries' p-values, and what is known of those that each draw would get as the data.

    Attributes:
        total: the weight of the draws and the data, over the number of tails of a p-value.
        counted: whether every draw weighs 1.
    """

    pvalues: np.ndarray
    tails: Tails
    total: float
    data_weight: float
    counted: bool

    def levels(
        self,
        level_of: Callable[[np.ndarray], np.ndarray],
        scores: np.ndarray,
        by_rank: np.ndarray,
        step_down: bool,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The level at which each entry passes, and the weight of draws to be added to it.

        `level_of` gives that of a score. With `step_down`, entries that have passed by their rank
        leave their share of the level to the rest, as in Holm's method.
        """
        tails, by_rank = self.tails, _HANDICAP * by_rank
        levels, of_bins = np.minimum(level_of(scores), by_rank), level_of(tails.score)
        distinct, which = np.unique(levels, return_inverse=True)
        added = np.zeros(len(distinct))
        for k, level in enumerate(distinct * _ROUNDING):
            left = (by_rank * _ROUNDING**2 >= level) | (not step_down)
            pvalue = level / _HANDICAP / np.count_nonzero(left)
            room = np.floor(pvalue * self.total) if self.counted else pvalue * self.total
            near = slice(np.searchsorted(tails.further, room))
            entry, weight = tails.entry[near], tails.weight[near]
            data = tails.holds_data[near] & (self.pvalues[entry] <= pvalue)
            inside = np.clip(room - self.data_weight * data - tails.further[near], 0, weight)
            passes = left[entry] & ((inside == weight) | ~tails.tied[near])
            added[k] = inside[passes & (of_bins[near] > level)].sum()
        return levels, added[which]
