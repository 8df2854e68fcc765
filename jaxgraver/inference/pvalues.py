"""From scored draws to p-values, their errors and their adjustments."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxgraver.inference import adjustments, histograms
from jaxgraver.inference.result import Diagnostics, StatisticResult, plain
from jaxgraver.inference.scoring import SCORE_TOLERANCE, Scored, Scorer, total_of
from jaxgraver.inference.tails import chi_square_tails, clopper_pearson
from jaxgraver.inference.tallies import Sums
from jaxgraver.statistics.measure import Measure

LEAST_PVALUE = 1e-300  # an enumeration can find less, which would round to 0
_FEW_EXCEEDANCES = 25
_CONSTANT_NOTE = "is constant on the fiber, so it cannot detect anything."
_RANKED_NOTE = "has an entry whose rank is far more extreme than its score, so the rank counts."
_REVERSED_NOTE = "has its smallest values, the rarest networks, as its upper tail."


@dataclass(frozen=True)
class Evidence:
    """What a set of draws is worth.

    Attributes:
        effective: the independent draws that would place the tail as precisely; infinite for
            an enumeration.
        weights: of the draws, unless all are equal.
        data_weight: what the data itself adds to both sides of the ratio, so that p is never 0.
    """

    effective: float
    weights: np.ndarray | None = None
    data_weight: float = 1.0

    def weight_of(self, chosen: np.ndarray) -> Any:
        return np.count_nonzero(chosen) if self.weights is None else self.weights[chosen].sum()

    def how_often(self, share: float, draws: int) -> str:
        if self.weights is None:
            return f"{round(share * draws):,} of {draws:,} draws"
        return f"{100 * share:.3g}% of the {draws:,} networks, by probability"

    def share(self, extreme: Any, total: Any, tails: int = 1) -> Any:
        share = tails * (extreme + self.data_weight) / (total + self.data_weight)
        return np.clip(share, LEAST_PVALUE, 1)

    def mid_share(self, extreme: Any, tied: Any, total: Any, tails: int) -> Any:
        """Ties count half, and the data ties with itself."""
        return self.share(extreme - (tied + self.data_weight) / 2, total, tails)

    def error(self, pvalue: Any, tails: int) -> Any:
        return tails * np.sqrt(pvalue / tails * (1 - pvalue / tails) / self.effective)


def summarise(
    scorer: Scorer, scored: Scored, evidence: Evidence, diagnostics: Diagnostics
) -> StatisticResult:
    measure, series, weights = scorer.measure, scored.series, evidence.weights
    sums = total_of(scored.sums)
    if not scorer.is_array and (share := sums.undefined[0] / sums.weight[0]):
        raise scorer.undefined_on(evidence.how_often(share, len(series)))
    extreme, tails = scorer.extreme(series, weights)
    total = len(series) if weights is None else weights.sum()
    exceedances, tail = int(np.count_nonzero(extreme)), evidence.weight_of(extreme)
    pvalue = float(evidence.share(tail, total, tails))
    constant = not scorer.is_array and bool((series == measure.observed).all())
    remarks = [_REVERSED_NOTE] if measure.extreme == "small" else []
    if scorer.is_array:
        fields = _entries(scorer, scored, sums, evidence, total)
        by_score, pvalue = pvalue, fields["global_pvalue"]
        remarks += [_RANKED_NOTE] * (2 * pvalue < by_score)
        if not math.isclose(pvalue, by_score):
            tail = max(pvalue * (total + evidence.data_weight) - evidence.data_weight, 0)
            exceedances = round(tail / total * len(series))
    else:
        mean, sd = _mean_and_spread(series, weights)
        error, tied = evidence.error(pvalue, tails), evidence.weight_of(series == measure.observed)
        fields = {"pvalue": pvalue, "mcse": float(error), "null_mean": mean, "null_sd": sd}
        fields["mid_pvalue"] = float(evidence.mid_share(tail, tied, total, tails))
    if constant:
        remarks = [_CONSTANT_NOTE if measure.constant else "did not vary, so it detected nothing."]
    bound, hits = None, float(tail / total) * evidence.effective
    if not constant and hits < _FEW_EXCEEDANCES and tail <= total / 2:
        bound = min(1, max(tails * clopper_pearson(hits, evidence.effective), pvalue))
    return StatisticResult(
        **_about(measure, scorer.alternative),
        **fields,
        **vars(diagnostics),
        null_distribution=series,
        null_weights=None if weights is None else weights / total,
        exceedances=exceedances,
        upper_bound=pvalue if pvalue == LEAST_PVALUE else bound,
        note=_note(measure, [*remarks, *_odd_draws(scorer, series, sums, evidence, total)]),
    )


def _note(measure: Measure, remarks: list[str]) -> str:
    return " ".join([*(f"{measure.name} {remark}" for remark in remarks), measure.note]).strip()


def _odd_draws(
    scorer: Scorer, series: np.ndarray, sums: Sums, evidence: Evidence, total: float
) -> Iterator[str]:
    """Remarks on the draws with a stand-in value, and on those that the null mean leaves out."""
    value = scorer.measure.undefined
    if scorer.is_array:
        counts = np.stack([sums.minus_infinite + sums.plus_infinite, sums.undefined])
        infinite, undefined = counts[:, ~np.isnan(scorer.parameters.observed)] / sums.weight[0]
    else:
        infinite, undefined = evidence.weight_of(np.isinf(series)) / total, 0
        if value is not None and math.isfinite(value) and (equal := series == value).any():
            often = evidence.how_often(evidence.weight_of(equal) / total, len(series))
            yield f"is undefined, or exactly {value:g}, on {often}. They count as {value:g}."
    kinds = ("infinite", "in order", infinite), ("undefined", "as ties", undefined)
    for kind, how, shares in kinds:
        if entries := np.count_nonzero(shares):
            where = f"in {entries:,} of its entries, on up to" if scorer.is_array else "on"
            yield (
                f"is {kind} {where} {evidence.how_often(np.max(shares), len(series))}. P-values "
                f"count those {how}, and the null mean and sd leave them out."
            )


def _mean_and_spread(series: np.ndarray, weights: np.ndarray | None) -> tuple[float, float]:
    """Of the finite values."""
    if not (finite := np.isfinite(series)).all():
        series, weights = series[finite], None if weights is None else weights[finite]
    if not (len(series) if weights is None else weights.sum()):
        return math.nan, math.nan
    if series.min() == series.max():
        return float(series[0]), 0.0
    mean = float(np.average(series, weights=weights))
    if weights is not None:
        return mean, math.sqrt(np.average((series - mean) ** 2, weights=weights))
    # Pieces stay in the cache, where a temporary copy of millions of draws would not.
    pieces = np.array_split(series, len(series) // 2**15 + 1)
    return mean, math.sqrt(sum(np.square(piece - mean).sum() for piece in pieces) / len(series))


def without_draws(measure: Measure, alternative: str, one_state: bool) -> StatisticResult:
    """A fiber of one element has p = 1. Otherwise nothing is known yet."""
    observed = measure.observed
    known = np.where(np.isnan(observed) | (not one_state), np.nan, 1.0)[()]
    fields: dict[str, Any] = _about(measure, alternative) | {"asymptotic_pvalue": None}
    if observed.ndim:
        fields["adjusted"] = dict.fromkeys(("holm", "bh", "max", "fdr"), known)
        fields["global_pvalue"] = 1.0 if one_state else math.nan
        if one_state:
            fields["null_bins"] = np.stack([observed, np.ones(observed.shape)]).reshape(2, 1, -1)
    return StatisticResult(
        **fields,
        pvalue=known,
        mid_pvalue=known if alternative == "two-sided" else known / 2,
        mcse=0 * known,
        null_mean=observed * known,
        null_sd=0 * known,
        null_distribution=observed.reshape(1) if one_state and not observed.ndim else np.empty(0),
        converged=one_state,
        note=_note(measure, [_CONSTANT_NOTE] if one_state else []),
    )


def _about(measure: Measure, alternative: str) -> dict[str, Any]:
    observed = measure.observed
    about: dict[str, Any] = {"name": measure.name, "entries": measure.entries, "dof": measure.dof}
    about["statistic"] = plain(observed)
    if measure.dof and not observed.ndim:
        upper, lower = chi_square_tails(float(observed), measure.dof)
        both = {"greater": upper, "less": lower, "two-sided": 2 * min(upper, lower)}
        about["asymptotic_pvalue"] = float(both[alternative])
    return about


def _entries(
    scorer: Scorer, scored: Scored, sums: Sums, evidence: Evidence, total: float
) -> dict[str, Any]:
    observed = scorer.measure.observed
    parts = Sums.of(scored.sums.swapaxes(0, 1))
    tails = 1 if scorer.side else 2
    upper = sums.above <= sums.below if tails == 2 else scorer.side > 0
    extreme: Any = np.where(upper, parts.above, parts.below)
    pvalues = evidence.share(extreme.sum(0), total, tails)
    errors = evidence.error(pvalues, tails)
    if math.isfinite(evidence.effective) and len(extreme) > 1:
        # An entry may mix more slowly than the maximum does. Independent replicates show it.
        residuals = extreme - parts.weight * (extreme.sum(0) / total)
        between = np.sqrt(len(extreme) * residuals.var(0, ddof=1)) / total
        errors = np.maximum(errors, tails * between)

    tested = ~np.isnan(observed.ravel())
    pvalues, scores = pvalues[tested], scorer.scores(observed.ravel())[tested]
    adjusted, overall = _adjusted(scorer, scored.series, sums, evidence, pvalues, scores)
    ties = np.maximum(sums.above + sums.below - sums.weight, 0)

    def shaped(values: np.ndarray) -> np.ndarray:
        result = np.full(observed.size, np.nan)
        result[tested] = values
        return result.reshape(observed.shape)

    moments = scorer.moments(sums)
    still = moments.sd <= scorer.measure.tolerance.ravel()
    tied = still & (np.minimum(sums.above, sums.below) >= sums.weight * (1 - 1e-12))
    return {
        "pvalue": shaped(pvalues),
        "mid_pvalue": shaped(evidence.mid_share(extreme.sum(0), ties, total, tails)[tested]),
        "mcse": shaped(errors[tested]),
        "null_mean": shaped(np.where(tied, observed.ravel(), moments.mean)[tested]),
        "null_sd": shaped(np.where(still, 0, moments.sd)[tested]),
        "adjusted": {name: shaped(values) for name, values in adjusted.items()},
        "global_pvalue": overall,
        "global_score": float(scores.max(initial=-np.inf)),
        "least_pvalue": float(evidence.share(0, total, tails)),
        "null_bins": histograms.null_bins(scorer, sums) if scorer.reduction.bins else None,
    }


def _adjusted(
    scorer: Scorer,
    maxima: np.ndarray,
    sums: Sums,
    evidence: Evidence,
    pvalues: np.ndarray,
    scores: np.ndarray,
) -> tuple[dict[str, np.ndarray], float]:
    """The tested entries' p-values under each adjustment, and that of them all at once."""
    weights = np.ones(len(maxima)) if evidence.weights is None else evidence.weights
    total, thresholds = weights.sum() + evidence.data_weight, scores - SCORE_TOLERANCE

    def chance_of_any(least: np.ndarray) -> np.ndarray:
        return evidence.share(histograms.weight_beyond(maxima, weights, least), weights.sum())

    def mean_number(least: np.ndarray) -> np.ndarray:
        # The data count as one more draw, as they do in a p-value.
        found = histograms.weight_beyond(scores, np.ones(len(scores)), least)
        passed = histograms.entries_beyond(scorer, sums, least, maxima.max())
        return (passed + evidence.data_weight * found) / total

    if scorer.measure.if_filled is not None:
        return _given_filled(scorer, sums, total, pvalues, scores, maxima.max())
    holm, binned = adjustments.holm(pvalues), scorer.reduction.bins > 0
    adjusted = {"holm": holm, "bh": adjustments.benjamini_hochberg(pvalues)}
    if binned and 0 < len(pvalues) <= histograms.MOST_RANKED:
        tails, each_tail = histograms.tails_of(scorer, sums), total / (1 if scorer.side else 2)
        counted = evidence.weights is None
        ranks = histograms.Ranks(pvalues, tails, each_tail, evidence.data_weight, counted)
        levels, added = ranks.levels(chance_of_any, thresholds, holm, step_down=True)
        added[levels <= LEAST_PVALUE] = 0  # which stands for anything less
        by_maximum = adjustments.stepped_down(levels, levels + added / total)
        levels, added = ranks.levels(mean_number, thresholds, len(holm) * pvalues, step_down=False)
        rates = adjustments.false_discovery_rates(levels, levels + added / total)
    else:
        by_maximum = chance_of_any(thresholds)
        rates = adjustments.false_discovery_rates(-scores, mean_number(thresholds))
    adjusted["max"] = np.maximum(by_maximum, pvalues)
    if binned:
        adjusted["fdr"] = np.maximum(rates, pvalues)
    return adjusted, float(by_maximum.min(initial=1))


def _given_filled(
    scorer: Scorer, sums: Sums, total: float, pvalues: np.ndarray, scores: np.ndarray, most: float
) -> tuple[dict[str, np.ndarray], float]:
    """Each entry's chance is taken given that it is filled, which is why it was tested.

    Any tie of a sparse network is rare, so all would pass otherwise, even under the null model.
    """
    moments, tested = scorer.moments(sums), ~np.isnan(scorer.parameters.observed)
    # By Cauchy and Schwarz, at least this share of the draws is not 0. One more is assumed.
    share = moments.mean**2 / np.maximum(moments.mean**2 + moments.sd**2, 1e-300)
    each = 1 / (share * sums.weight + total - sums.weight).clip(1e-12 * total)
    given, least = np.minimum(pvalues * total * each[tested], 1), scores - SCORE_TOLERANCE
    adjusted = {"holm": adjustments.holm(given), "bh": adjustments.benjamini_hochberg(given)}
    adjusted["max"] = adjusted["holm"]
    if scorer.reduction.bins:
        assumed = scorer.scores(np.asarray(scorer.measure.if_filled).ravel())[tested]
        weights = np.append(each[tested], np.full(len(scores), 1 / total))
        weights *= total - sums.weight[0]
        expected = histograms.weight_beyond(np.append(assumed, scores), weights, least)
        scaled = sums._replace(histogram=sums.histogram * each)
        expected += histograms.entries_beyond(scorer, scaled, least, most)
        adjusted["fdr"] = np.maximum(adjustments.false_discovery_rates(-scores, expected), pvalues)
    return adjusted, float(adjusted["max"].min(initial=1))
