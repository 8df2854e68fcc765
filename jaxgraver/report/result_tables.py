"""The tables of a result."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np

from jaxgraver.data.describe import counted, describe_data
from jaxgraver.errors import InputError
from jaxgraver.inference.adjustments import LEVEL, NAMES
from jaxgraver.inference.pvalues import LEAST_PVALUE
from jaxgraver.inference.result import Diagnostics, Result, StatisticResult
from jaxgraver.inference.tails import clopper_pearson
from jaxgraver.report.formatting import fixed, label, number, printable, probability, to_scale
from jaxgraver.report.text_table import Grid

_ENTRIES_SHOWN = 10


def is_array(test: StatisticResult) -> bool:
    return np.ndim(test.statistic) > 0


def entries_of(test: StatisticResult) -> Sequence[Hashable]:
    return range(np.size(test.statistic)) if test.entries is None else test.entries


def overall_pvalue(test: StatisticResult) -> float:
    """The one p-value of a statistic: for an array, that of all its entries at once."""
    return (test.global_pvalue or math.nan) if is_array(test) else float(test.pvalue)


def pvalue_digits(result: Result) -> int:
    return 4 if result.method == "enumerate" else 2


def is_bound(test: StatisticResult) -> bool:
    """Whether all that is known of the p-value is that it lies below `upper_bound`."""
    bound = test.upper_bound
    return bound is not None and (not test.exceedances or bound <= LEAST_PVALUE)


def pvalue_text(test: StatisticResult, digits: int = 2) -> str:
    if is_bound(test):
        return f"<{probability(test.upper_bound)}"
    return probability(overall_pvalue(test), digits)


def asymptotic_text(p: float | None) -> str:
    return f"<{LEAST_PVALUE}" if p is not None and p < LEAST_PVALUE else probability(p)


def row_of(result: Result, name: str, full: bool) -> dict[str, str]:
    """One statistic's row in the table of tests."""
    test = result[name]
    row = {"statistic": printable(name) + " (all entries)" * is_array(test)}
    row |= {} if is_array(test) else next(_effects(test, [0]))
    row["p-value"] = pvalue_text(test, pvalue_digits(result))
    has_error = not is_array(test) and test.mcse and not is_bound(test)
    row["MC error"] = probability(test.mcse) if has_error else ""
    asymptotic = {"asymptotic p": asymptotic_text(test.asymptotic_pvalue), "df": number(test.dof)}
    return row | asymptotic if full else row


def entry_order(test: StatisticResult) -> np.ndarray:
    """The flat positions of an array's tested entries, the most extreme first."""
    keys = [-np.abs(np.nan_to_num(test.zscore))]
    keys += [test.adjusted[name] for name in ("max", "fdr") if name in test.adjusted]
    keys.insert(1 if "fdr" in test.adjusted else len(keys), test.pvalue)
    order = np.lexsort([np.ravel(key) for key in keys])
    return order[~np.isnan(np.ravel(test.statistic)[order])]


def significant_entries(test: StatisticResult) -> tuple[np.ndarray, str]:
    """Which entries a figure marks, in flat order, and by what rule."""
    name, pvalues = next(iter(_adjusted(test).items()))
    return np.ravel(pvalues) <= LEVEL, f"significant ({name} {LEVEL:.0%})"


def _adjusted(test: StatisticResult) -> dict[str, np.ndarray]:
    return {name: test.adjusted[key] for key, name in NAMES.items() if key in test.adjusted}


def entry_tables(result: Result, full: bool, longest: float) -> Iterator[tuple[str, Grid, str]]:
    """A caption, the most extreme entries and a tally, for each array statistic with draws.

    Unless `full`, there is one adjustment for false discoveries, and one for any false one.
    """
    for name, test in result.items():
        if not is_array(test) or np.isnan(test.pvalue).all():
            continue
        order, adjusted, rows = entry_order(test), _adjusted(test), []
        shown, digits = order[:_ENTRIES_SHOWN].tolist(), pvalue_digits(result)
        for i, effects in zip(shown, _effects(test, shown), strict=True):
            row = {"entry": label(entries_of(test)[i], longest), **effects}
            bound = _entry_bound(test, test.pvalue.flat[i])
            for key, p in [("p-value", test.pvalue), *adjusted.items()][: None if full else 3]:
                below = p.flat[i] <= bound
                row[key] = f"<{probability(bound)}" if below else probability(p.flat[i], digits)
            rows.append(row if full else row | {"null sd": ""})
        which = f"the {_ENTRIES_SHOWN} most extreme of " * (len(order) > _ENTRIES_SHOWN)
        found = ", ".join(f"{(p <= LEVEL).sum():,} by {key}" for key, p in adjusted.items())
        caption = f"{printable(name)}: {which}{counted(len(order), 'entry', 'entries')}"
        yield caption, Grid.of(rows), f"Significant at {LEVEL:.0%}: {found}."


def _entry_bound(test: StatisticResult, p: float) -> float:
    """A 95% bound on the p-value of an entry that no draw reached, and otherwise 0."""
    least = test.least_pvalue
    if least is None or p > least * (1 + 1e-9):
        return 0
    if least <= LEAST_PVALUE:
        return LEAST_PVALUE
    draws = len(test.null_distribution)
    tails, effective = least * (draws + 1), test.ess if test.ess > 0 else draws
    return min(max(tails * clopper_pearson(0, effective), least), 1)


def _effects(test: StatisticResult, positions: list[int]) -> Iterator[dict[str, str]]:
    moments = [test.statistic, test.null_mean, test.null_sd]
    values = np.reshape([*moments, *test.null_interval(), test.zscore, _telling(test)], (7, -1))
    for observed, mean, sd, low, high, zscore, ratio in values.T[positions].tolist():
        whole = low % 1 == 0 and high % 1 == 0
        ends = (number(end) if whole else to_scale(end, 10 * sd) for end in (low, high))
        yield {
            "observed": number(observed),
            "null mean": to_scale(mean, sd),
            "null sd": to_scale(sd, sd),
            "null 95%": "" if math.isnan(low) else " to ".join(ends),
            "z": fixed(zscore, 2) if abs(zscore) < 100 else number(zscore, 3),
            "ratio": fixed(ratio, 2) if 0.1 <= abs(ratio) < 100 or ratio == 0 else number(ratio, 3),
        }


def _telling(test: StatisticResult) -> np.ndarray:
    """The ratio, or NaN where it is an accident: signs differ, or the mean may well be 0."""
    low, high = test.null_interval(1 - 1e-9)
    noise = 2 * test.null_sd / math.sqrt(test.ess) if test.ess > 0 else 0
    both_signs = np.isfinite(low) & (low < 0) & (high > 0)
    accident = both_signs | (test.ratio < 0) | (np.abs(test.null_mean) < noise)
    return np.where(accident, np.nan, test.ratio)


def monitored(result: Result) -> list[tuple[str, Diagnostics]]:
    """Each quantity in which mixing was judged, with its name."""
    overlap = [] if result.overlap is None else [("overlap with the data", result.overlap)]
    return [*((printable(name), test) for name, test in result.items()), *overlap]


def traced(result: Result) -> list[tuple[str, Diagnostics]]:
    """Those of `monitored` whose chains were recorded. It is an error if there are none."""
    if found := [(name, quantity) for name, quantity in monitored(result) if quantity.trace.size]:
        return found
    raise InputError('This result has no chains. They come from method="chains".')


def worst_mixing(result: Result) -> dict[str, str]:
    """The largest R-hat and the least effective size, or nothing where there are no chains."""
    rhats = [x for _, q in monitored(result) for x in (q.rhat, q.nested_rhat) if not math.isnan(x)]
    sizes = [test.ess for test in result.values() if math.isfinite(test.ess)]
    return {"R-hat": fixed(max(rhats), 3), "ESS": fixed(min(sizes), 0)} if rhats and sizes else {}


def diagnostics_table(result: Result) -> Grid:
    rows = [
        {"quantity": name, "R-hat": fixed(x.rhat, 3), "nested R-hat": fixed(x.nested_rhat, 3)}
        | {"bulk ESS": fixed(x.ess, 0), "tail ESS": fixed(x.ess_tail, 0)}
        for name, x in monitored(result)
    ]
    return Grid.of([] if result.independent else rows)


def acceptance_table(result: Result) -> Grid:
    rows = [
        {"kernel": kernel, "move length": number(length), "accepted": number(share, 3)}
        for kernel, shares in result.acceptance.items()
        for length, share in shares.items()
    ]
    return Grid.of(rows)


def runs_table(results: Mapping[Hashable, Result]) -> Grid:
    rows = [
        {"network": label(name), "read as": describe_data(result.network.table)}
        | {**worst_mixing(result), "seed": str(result.seed)}
        for name, result in results.items()
    ]
    return Grid.of(rows, 2)
