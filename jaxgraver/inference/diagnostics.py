"""R-hat and effective sizes, for series shaped `(draws, chains, groups)`.

They follow Vehtari and others (2021) and, for nested R-hat, Margossian and others (2024). The tests
compare them with ArviZ, which takes longer to import than a short run takes, and wants long chains.

Ranking a million draws would cost more than making them. Given its schedule a group's chains are
independent copies, so some of each are ranked and their efficiency is credited to all.
"""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from jaxgraver.inference.result import Diagnostics

WATCHED_CHAINS = 128
_RANKED_DRAWS = 2**14
_MOST_BUNDLES = 128
_LONG = 64  # below this length, split R-hat cannot stay under 1.01 even for independent draws
_DRAWS_A_NEST = 400  # and likewise nested R-hat


def diagnose(series: np.ndarray, draws: int, independent: bool = False) -> Diagnostics:
    """Effective sizes are for `draws` such values. A constant series has nothing to mix."""
    length, chains, groups = series.shape
    chains = min(chains, WATCHED_CHAINS, max(2, _RANKED_DRAWS // (length * groups)))
    trace = np.ascontiguousarray(series[:, :chains].T).reshape(-1, length)
    if independent:
        return Diagnostics(ess=draws, ess_tail=draws, trace=trace)
    if length < 4:
        return Diagnostics(trace=trace)
    if trace.min() == trace.max():
        return Diagnostics(rhat=1.0, nested_rhat=1.0, ess=draws, ess_tail=draws, trace=trace)
    with np.errstate(all="ignore"):  # chains that stand still divide by zero
        ordered, bulk = np.sort(trace, None), _normal_scores(trace)
        folded = _normal_scores(np.nan_to_num(np.abs(trace - ordered[trace.size // 2])))
        varying = [scores for scores in (bulk, folded) if np.ptp(scores)]
        rhat = max(map(_split_rhat, varying))
        nested = math.nan
        if chains * length >= _DRAWS_A_NEST:
            nested = max(_nested_rhat(x.reshape(groups, chains, length)) for x in varying)
        cuts = ordered[[trace.size // 20, trace.size * 19 // 20]]
        tail = max(autocorrelation_time(trace <= cut) for cut in cuts)
    ess = draws / autocorrelation_time(bulk)
    return Diagnostics(rhat=rhat, nested_rhat=nested, ess=ess, ess_tail=draws / tail, trace=trace)


def tail_efficiency(extreme: np.ndarray, otherwise: float) -> float:
    """Effective draws for each draw in the mean of an indicator, which gives a p-value's error.

    A rare event needs every chain, so chains are averaged in bundles and none is left out. With
    hardly any event, or hardly any exception, the efficiency is taken to be `otherwise`.
    """
    length, chains, groups = extreme.shape
    hits = np.count_nonzero(extreme)
    if min(hits, extreme.size - hits) < 10 or length < 4:
        return otherwise
    bundles = math.gcd(chains, _MOST_BUNDLES) if chains > _MOST_BUNDLES else chains
    means = extreme.reshape(length, -1, bundles * groups).mean(1).T
    share, variance = hits / extreme.size, means.var() * autocorrelation_time(means) / means.size
    return min(share * (1 - share) / extreme.size / variance, 1) if variance > 0 else otherwise


def autocorrelation_time(trace: np.ndarray) -> float:
    """The draws that are worth one, at least 1, from `(chains, draws)` by Geyer's initial sequence.

    Deviations are from the mean of all chains, so chains that disagree count as correlated.
    """
    length = trace.shape[1]
    spectra = np.fft.rfft(trace - trace.mean(), 2 * length)
    covariances = np.fft.irfft((spectra * spectra.conj()).real.sum(0))[: length + length % 2]
    if not covariances[0] > 0:
        return 1.0
    pairs = covariances.reshape(-1, 2).sum(1) / covariances[0]
    return max(1.0, 2 * float(np.maximum(np.minimum.accumulate(pairs), 0).sum()) - 1)


def _split_rhat(scores: np.ndarray) -> float:
    length = scores.shape[1]
    halves = np.stack([scores[:, : length // 2], scores[:, -(length // 2) :]])
    if length >= _LONG:
        return _rhat(halves.reshape(-1, length // 2))
    # Short chains are strung together, early halves apart from late ones, which shows a drift.
    # That hides a slow chain, so this is no less than long chains as slow as these would give.
    strings = max(1, min(halves[0].size // (4 * _LONG), len(scores)))
    strung = halves[:, : len(scores) // strings * strings].reshape(2 * strings, -1)
    return max(_rhat(strung), math.sqrt(1 + (autocorrelation_time(scores) - 1) / (_LONG / 2)))


def _rhat(chains: np.ndarray) -> float:
    length, within = chains.shape[1], chains.var(1, ddof=1).mean()
    return _root((length - 1) / length + chains.mean(1).var(ddof=1) / within)


def _nested_rhat(nests: np.ndarray) -> float:
    means = nests.mean(2)
    within = nests.var(2, ddof=1).mean() + (means.var(1, ddof=1).mean() if len(means[0]) > 1 else 0)
    return _root(1 + means.mean(1).var(ddof=1) / within)


def _root(ratio: float) -> float:
    return math.inf if math.isnan(ratio) else math.sqrt(ratio)


def _normal_scores(values: np.ndarray) -> np.ndarray:
    """Blom's scores of the ranks. Equal values share their mean rank."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    shares = (np.cumsum(counts) - (counts - 1) / 2 - 3 / 8) / (values.size + 1 / 4)
    return np.interp(np.log(shares / (1 - shares)), *_normal_quantiles())[which]


@lru_cache(1)
def _normal_quantiles() -> tuple[np.ndarray, np.ndarray]:
    """Against the log odds, in which they are nearly straight."""
    log_odds = np.linspace(-20, 20, 801)
    return log_odds, np.array([NormalDist().inv_cdf(p) for p in 1 / (1 + np.exp(-log_odds))])
