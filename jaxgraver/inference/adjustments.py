"""P-values adjusted for testing many entries at once."""

import math

import numpy as np

from jaxgraver.inference.result import StatisticResult

LEVEL = 0.05
NAMES = {"fdr": "FDR", "max": "max-stat", "bh": "BH", "holm": "Holm"}


def holm(pvalues: np.ndarray) -> np.ndarray:
    later = len(pvalues) - np.argsort(np.argsort(pvalues))
    return stepped_down(pvalues, later * pvalues)


def stepped_down(ranks: np.ndarray, pvalues: np.ndarray) -> np.ndarray:
    """No entry passes before a more extreme one has. `ranks` puts the most extreme first."""
    order = np.lexsort((-pvalues, ranks))
    return _unsorted(np.maximum.accumulate(pvalues[order]), order)


def benjamini_hochberg(pvalues: np.ndarray) -> np.ndarray:
    return false_discovery_rates(pvalues, len(pvalues) * pvalues)


def false_discovery_rates(ranks: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """For each entry, the least rate of any threshold that lets it through.

    `ranks` puts the most extreme entry first, and `expected` is the number of entries that would
    be as extreme as each by chance.
    """
    order = np.argsort(ranks)
    rates = expected[order] / np.arange(1, len(order) + 1)
    return _unsorted(np.minimum.accumulate(rates[::-1])[::-1], order)


def _unsorted(pvalues: np.ndarray, order: np.ndarray) -> np.ndarray:
    result = np.empty(len(order))
    result[order] = np.minimum(pvalues, 1)
    return result


def draws_needed(test: StatisticResult, adjustment: str, level: float = LEVEL) -> int:
    """The fewest draws that an adjustment needs, or 0 if their number holds no entry back.

    An entry is held back if no draw reached it, and yet the adjustment cannot let it through.
    """
    if adjustment not in test.adjusted or test.least_pvalue is None:
        return 0
    unreached = test.pvalue <= test.least_pvalue * (1 + 1e-9)
    if not (unreached & (test.adjusted[adjustment] > level)).any():
        return 0
    tested = np.count_nonzero(~np.isnan(test.pvalue))
    penalty = {"holm": tested, "bh": tested / np.count_nonzero(unreached)}.get(adjustment, 1)
    draws = len(test.null_distribution)
    needed = math.ceil((draws + 1) * test.least_pvalue * penalty / level - 1 - 1e-6)
    return needed if needed > draws else 0
