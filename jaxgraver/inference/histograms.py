"""What the histogram of each entry of an array statistic says of its null distribution."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jaxgraver.inference.scoring import SCORE_TOLERANCE, Scorer
from jaxgraver.inference.standard import Standard
from jaxgraver.inference.tallies import Sums

MOST_RANKED = 256  # with more entries, a rank seldom passes anything
_HANDICAP = 2  # so no adjusted p-value exceeds three times Holm's
_ROUNDING = 1 + 1e-9


def null_bins(scorer: Scorer, sums: Sums) -> np.ndarray:
    """`(2, bins, entries)`: the mean of the draws in each bin, and their share of all draws."""
    bins, standard = scorer.reduction.bins, Standard(*scorer.standard)
    weights = sums.histogram[:bins]
    if scorer.reduction.bin_sums:
        values = sums.histogram[bins:] / np.where(weights > 0, weights, 1)
        values += scorer.parameters.offset
    else:
        values = standard.origin + 0.5 + np.arange(bins)[:, None]
    infinite = np.full((1, weights.shape[1]), np.inf)
    values = np.concatenate([-infinite, values, infinite])
    weights = np.concatenate([[sums.minus_infinite], weights, [sums.plus_infinite]])
    # Most bins of a rare count are empty, so those in use go first and the rest are dropped.
    used = np.argsort(weights == 0, 0, kind="stable")[: max((weights > 0).sum(0).max(), 1)]
    return np.take_along_axis(np.stack([values, weights / sums.weight]), used[None], 1)


def entries_beyond(scorer: Scorer, sums: Sums, thresholds: np.ndarray, most: float) -> np.ndarray:
    """How many entries score at least each threshold, summed over draws that reach at `most`.

    A bin counts as its most extreme value, and an undefined value as a tie, so this errs high.
    """
    bins, observed = scorer.reduction.bins, scorer.parameters.observed
    weights = np.where(np.isnan(observed), 0, sums.histogram[:bins])
    place, entry = np.nonzero(weights)
    some = Standard(*scorer.standard[:, entry])
    low = some.origin + place * some.width + some.whole / 2
    ends = (scorer.reduction.scores(some, end) for end in (low, low + some.width - some.whole))
    binned = np.maximum(*ends)
    binned[(place == 0) & (scorer.side <= 0) | (place == bins - 1) & (scorer.side >= 0)] = np.inf
    scores, masses = [np.minimum(binned, most)], [weights[place, entry]]
    others = sums.minus_infinite, sums.plus_infinite, sums.undefined
    for value, mass in zip((-np.inf, np.inf, observed), others, strict=True):
        met = (mass > 0) & ~np.isnan(observed)
        scores.append(scorer.scores(value + np.zeros(len(mass)))[met])
        masses.append(mass[met])
    return weight_beyond(np.concatenate(scores), np.concatenate(masses), thresholds)


class Tails(NamedTuple):
    """The bins in use, once for each side that is tested, the outermost first.

    Attributes:
        entry: its place among the tested entries.
        further: the weight of the entry's draws that lie further out.
        score: no draw in the bin scores less.
        tied: whether the bin holds one value only.
        holds_data: whether the entry's p-value is that of this side.
    """

    entry: np.ndarray
    weight: np.ndarray
    further: np.ndarray
    score: np.ndarray
    tied: np.ndarray
    holds_data: np.ndarray


def tails_of(scorer: Scorer, sums: Sums) -> Tails:
    bins, tested = scorer.reduction.bins, ~np.isnan(scorer.parameters.observed)
    standard = Standard(*scorer.standard[:, tested])
    weights = np.vstack([sums.minus_infinite, sums.histogram[:bins], sums.plus_infinite])[:, tested]
    place = np.arange(-1, bins + 1)[:, None]
    low = standard.origin + place * standard.width + standard.whole / 2
    inner = (place > 0) & (place < bins - 1)
    tied = inner & (standard.whole * standard.width == 1)
    sides = []
    for side in [scorer.side] if scorer.side else [1, -1]:
        edges = low + (side < 0) * (standard.width - standard.whole)
        edges[[0, -1]] = [[-np.inf], [np.inf]]
        scores = side * standard.signed_scores(edges) - SCORE_TOLERANCE
        scores[1 if side > 0 else -2] = -np.inf
        further = np.cumsum(weights[::-side], 0)[::-side] - weights
        own = ((sums.above <= sums.below)[tested] == (side > 0)) | bool(scorer.side)
        parts = np.broadcast_arrays(np.arange(tested.sum()), weights, further, scores, tied, own)
        sides.append([part[weights > 0] for part in parts])
    tails = Tails(*map(np.concatenate, zip(*sides, strict=True)))
    order = np.argsort(tails.further)
    return Tails(*(part[order] for part in tails))


def weight_beyond(values: np.ndarray, weights: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    """The weight of the values that are at least each threshold."""
    order = np.argsort(values)
    beyond = np.append(np.cumsum(weights[order][::-1])[::-1], 0)
    return beyond[np.searchsorted(values[order], thresholds)]


class Ranks(NamedTuple):
    """Keeps the adjustments that compare scores from being much weaker than those by ranks.

    A rare and distant mode inflates an entry's spread, and then no value of it scores high. So an
    entry passes at a level if its score does, or if its rank does at a fraction of that level. The
    histograms bound the draws that only a rank lets through, and their share is added to the level.
    Where the scores are sound there are none.

    Attributes:
        pvalues, tails: the entries' own, and what is known of those of each draw as the data.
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
