"""A cell as a function of `eta`, the sum of its two parameters.

It is binomial with log odds `eta` under a finite cap, and Poisson with log mean `eta` under none.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
CellFunction = Callable[[Floats, Any], Floats]


def trials(caps: Any) -> Floats:
    """The mean over `exp(eta)` when `eta` is very low."""
    return np.where(np.isfinite(caps), caps, 1.0)


def mean(eta: Floats, caps: Any) -> Floats:
    odds = _odds(eta)
    return trials(caps) * (odds / (1 + odds * np.isfinite(caps)))


def variance(eta: Floats, caps: Any) -> Floats:
    odds = _odds(eta)
    return trials(caps) * odds / (1 + odds * np.isfinite(caps)) ** 2


def pearson(counts: Any, eta: Floats, caps: Any) -> Floats:
    odds = _odds(eta)
    room = np.where(np.isfinite(caps), caps - counts, 1.0)
    return (counts - room * odds) ** 2 / (trials(caps) * odds)


def deviance(counts: Any, eta: Floats, caps: Any) -> Floats:
    expected, finite = mean(eta, caps), np.isfinite(caps)
    room = np.where(finite, caps - counts, 0.0)
    # Written with log1p so that a nearly empty cell keeps its digits.
    share = np.where(room > 0, counts / trials(caps), 0.0)
    failures = room * (np.log1p(-share) + np.log1p(_odds(eta)))
    successes = counts * np.log(np.maximum(counts, 1) / expected)
    return 2 * (successes + np.where(finite, failures, expected - counts))


def _odds(eta: Floats) -> Floats:
    return np.exp(np.minimum(np.maximum(eta, -300.0), 300.0))
