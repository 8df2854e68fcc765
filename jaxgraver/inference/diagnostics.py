"""R-hat and effective sizes, from arviz-stats, for series shaped `(draws, chains, groups)`.

Ranking a million draws would cost more than making them. Given its schedule a group's chains are
independent copies, so a few of each are ranked and their efficiency is credited to all.
"""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from jaxgraver.inference.result import Diagnostics

WATCHED_CHAINS = 32
_RANKED_DRAWS = 2**14
_BUNDLES = 8


def load_arviz() -> Any:
    """The import is slow, so a run makes it while its kernels compile."""
    from arviz_stats.base import array_stats

    return array_stats


@contextmanager
def _arviz() -> Iterator[Any]:
    # Chains that stand still divide by zero, and the caller reads the NaN.
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)
        yield load_arviz()


def diagnose(series: np.ndarray, draws: int) -> Diagnostics:
    """Effective sizes are for `draws` such values. A constant series has nothing to mix."""
    length, chains, groups = series.shape
    chains = min(chains, WATCHED_CHAINS, max(2, _RANKED_DRAWS // (length * groups)))
    trace = np.ascontiguousarray(series[:, :chains].T).reshape(-1, length)
    if length < 4:
        return Diagnostics(trace=trace)
    spread = np.ptp(trace)
    if spread == 0:
        return Diagnostics(rhat=1.0, nested_rhat=1.0, ess=draws, ess_tail=draws, trace=trace)
    scaled = (trace - trace.min()) / spread  # arviz takes a tiny range for a constant
    with _arviz() as arviz:
        rhat = arviz.rhat(scaled, method="rank")
        nested = arviz.rhat_nested(scaled, np.repeat(np.arange(groups), chains), method="rank")
        bulk = arviz.ess(scaled, method="bulk")
        tail = arviz.ess(scaled, method="tail", prob=(0.05, 0.95))
    bulk, tail = (draws * min(float(ess) / trace.size, 1) for ess in (bulk, tail))
    rhat, nested = (math.inf if math.isnan(value) else float(value) for value in (rhat, nested))
    return Diagnostics(rhat=rhat, nested_rhat=nested, ess=bulk, ess_tail=tail, trace=trace)


def tail_efficiency(extreme: np.ndarray, otherwise: float) -> float:
    """Effective draws for each draw in the mean of an indicator, which gives a p-value's error.

    A rare event needs every chain, so chains are averaged in bundles and none is left out. With
    hardly any event, or hardly any exception, the efficiency is taken to be `otherwise`.
    """
    length, chains, groups = extreme.shape
    hits = np.count_nonzero(extreme)
    if min(hits, extreme.size - hits) < 10 or length < 4:
        return otherwise
    bundles = math.gcd(chains, _BUNDLES)
    means = extreme.reshape(length, -1, bundles * groups).mean(1).T
    with _arviz() as arviz:
        error = float(arviz.mcse(means, method="mean"))
    share = hits / extreme.size
    return min(share * (1 - share) / extreme.size / error**2, 1) if error > 0 else otherwise
