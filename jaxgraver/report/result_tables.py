"""The tables of a result."""

import math

import numpy as np

from jaxgraver.data.describe import counted
from jaxgraver.errors import InputError
from jaxgraver.inference import adjustments
from jaxgraver.inference.result import Diagnostics, Result, StatisticResult
from jaxgraver.inference.tails import clopper_pearson
from jaxgraver.report.formatting import fixed, label, number, printable, probability, to_scale
from jaxgraver.report.text_table import Grid

ENTRIES_SHOWN = 10
SMALLEST_SHOWN = 1e-300


def is_array(test: StatisticResult) -> bool:
    return np.ndim(test.statistic) > 0


def overall_pvalue(test: StatisticResult) -> float:
    """The one p-value of a statistic: for an array, that of all its entries at once."""
    if not is_array(test):
        return float(test.pvalue)
    return np.nan if test.global_pvalue is None else test.global_pvalue


def pvalue_digits(result: Result) -> int:
    return 4 if result.method == "enumerate" else 2


def is_bound(test: StatisticResult) -> bool:
    """Whether all that is known of the p-value is that it lies below `upper_bound`."""
    return test.upper_bound is not None and (
        not test.exceedances or test.upper_bound <= SMALLEST_SHOWN
    )


def pvalue_text(test: StatisticResult, digits: int = 2) -> str:
    if is_bound(test):
        return f"<{probability(test.upper_bound)}"
    return probability(overall_pvalue(test), digits)


def asymptotic_text(test: StatisticResult) -> str:
    p = test.asymptotic_pvalue
    return f"<{SMALLEST_SHOWN}" if p is not None and p < SMALLEST_SHOWN else probability(p)


def tests_table(result: Result, *, full: bool = False) -> Grid:
    records = []
    for name, test in result.items():
        array = is_array(test)
        values = [math.nan] * 7 if array else _effects(test)
        has_error = not array and test.mcse and not is_bound(test)
        record = {
            "statistic": printable(name) + (" (all entries)" if array else ""),
            **_effect_texts(*values),
            "p-value": pvalue_text(test, pvalue_digits(result)),
            "MC error": probability(test.mcse) if has_error else "",
        }
        if full:
            record |= {"asymptotic p": asymptotic_text(test), "df": number(test.dof)}
        records.append(record)
    return Grid.of(records)


def entry_order(test: StatisticResult) -> np.ndarray:
    """The flat positions of an array's tested entries, the most extreme first."""
    keys = [-np.abs(np.nan_to_num(test.zscore))]
    keys += [test.adjusted[name] for name in ("max", "fdr") if name in test.adjusted]
    keys.insert(1 if "fdr" in test.adjusted else len(keys), test.pvalue)
    order = np.lexsort([np.ravel(key) for key in keys])
    return order[~np.isnan(np.ravel(test.statistic)[order])]


def entry_label(test: StatisticResult, position: int, longest: float = math.inf) -> str:
    return label(position if test.entries is None else test.entries[position], longest)


def significant_entries(test: StatisticResult) -> tuple[np.ndarray, str]:
    """Which entries a figure marks, in flat order, and by what rule."""
    key = next(key for key in adjustments.NAMES if key in test.adjusted)
    found = np.ravel(test.adjusted[key]) <= adjustments.LEVEL
    return found, f"significant ({adjustments.NAMES[key]} {adjustments.LEVEL:.0%})"


def entry_tables(
    result: Result, *, full: bool = False, longest: float = math.inf
) -> list[tuple[str, Grid, str]]:
    """A caption, the most extreme entries and a tally, for each array statistic with draws."""
    digits = pvalue_digits(result)
    return [
        (_entries_caption(test), _entries_table(test, digits, full, longest), _tally(test))
        for test in result.values()
        if is_array(test) and not np.isnan(test.pvalue).all()
    ]


def _entries_caption(test: StatisticResult) -> str:
    tested = int(np.count_nonzero(~np.isnan(test.statistic)))
    which = f"the {ENTRIES_SHOWN} most extreme of " if tested > ENTRIES_SHOWN else ""
    return f"{printable(test.name)}: {which}{counted(tested, 'entry', 'entries')}"


def _tally(test: StatisticResult) -> str:
    found = ", ".join(
        f"{np.count_nonzero(test.adjusted[key] <= adjustments.LEVEL):,} by {name}"
        for key, name in adjustments.NAMES.items()
        if key in test.adjusted
    )
    return f"Significant at {adjustments.LEVEL:.0%}: {found}."


def _entries_table(test: StatisticResult, digits: int, full: bool, longest: float) -> Grid:
    """Unless `full`, it has one adjustment for false discoveries, and one for any false one."""
    keys = [key for key in adjustments.NAMES if key in test.adjusted][: None if full else 2]
    pvalues = {"p-value": test.pvalue} | {adjustments.NAMES[k]: test.adjusted[k] for k in keys}
    effects = [np.ravel(values) for values in _effects(test)]
    records = []
    for i in entry_order(test)[:ENTRIES_SHOWN].tolist():
        record = {"entry": entry_label(test, i, longest)}
        record |= _effect_texts(*(values[i] for values in effects))
        bound = _entry_bound(test, test.pvalue.flat[i])
        for name, p in pvalues.items():
            below = p.flat[i] <= bound
            record[name] = f"<{probability(bound)}" if below else probability(p.flat[i], digits)
        records.append(record if full else record | {"null sd": ""})
    return Grid.of(records)


def _entry_bound(test: StatisticResult, p: float) -> float:
    """A 95% bound on the p-value of an entry that no draw reached, and otherwise 0."""
    least = test.least_pvalue
    if least is None or p > least * (1 + 1e-9):
        return 0
    if least <= SMALLEST_SHOWN:
        return SMALLEST_SHOWN
    draws = len(test.null_distribution)
    tails, effective = least * (draws + 1), test.ess if test.ess > 0 else draws
    return min(max(tails * clopper_pearson(0, effective), least), 1)


def monitored(result: Result) -> list[tuple[str, Diagnostics]]:
    """Each quantity in which mixing was judged, with its name."""
    overlap = [] if result.overlap is None else [("overlap with the data", result.overlap)]
    return [*((printable(name), test) for name, test in result.items()), *overlap]


def traced(result: Result) -> list[tuple[str, Diagnostics]]:
    """Those of `monitored` whose chains were recorded. It is an error if there are none."""
    found = [(name, quantity) for name, quantity in monitored(result) if quantity.trace.size]
    if not found:
        raise InputError('This result has no chains. They come from method="chains".')
    return found


def diagnostics_table(result: Result) -> Grid:
    return Grid.of(
        [
            {
                "quantity": name,
                "R-hat": fixed(found.rhat, 3),
                "nested R-hat": fixed(found.nested_rhat, 3),
                "bulk ESS": fixed(found.ess, 0),
                "tail ESS": fixed(found.ess_tail, 0),
            }
            for name, found in monitored(result)
        ]
    )


def acceptance_table(result: Result) -> Grid:
    records = [
        {"kernel": kernel, "move length": number(length), "accepted": number(share, 3)}
        for kernel, shares in result.acceptance.items()
        for length, share in shares.items()
    ]
    return Grid.of(records)


def _effects(test: StatisticResult) -> list:
    moments = [test.statistic, test.null_mean, test.null_sd]
    return [*moments, *test.null_interval(), test.zscore, _telling_ratio(test)]


def _telling_ratio(test: StatisticResult) -> np.ndarray:
    """The ratio, or NaN where it is an accident: signs differ, or the mean may well be 0."""
    low, high = test.null_interval(1 - 1e-9)
    noise = 2 * test.null_sd / math.sqrt(test.ess) if test.ess > 0 else 0
    both_signs = np.isfinite(low) & (low < 0) & (high > 0)
    accident = both_signs | (test.ratio < 0) | (np.abs(test.null_mean) < noise)
    return np.where(accident, np.nan, test.ratio)


def _effect_texts(*values: float) -> dict[str, str]:
    observed, mean, sd, low, high, zscore, ratio = map(float, values)
    whole = low % 1 == 0 and high % 1 == 0
    ends = (number(end) if whole else to_scale(end, 10 * sd) for end in (low, high))
    return {
        "observed": number(observed),
        "null mean": to_scale(mean, sd),
        "null sd": to_scale(sd, sd),
        "null 95%": "" if math.isnan(low) else " to ".join(ends),
        "z": fixed(zscore, 2) if abs(zscore) < 100 else number(zscore, 3),
        "ratio": fixed(ratio, 2) if 0.1 <= abs(ratio) < 100 or ratio == 0 else number(ratio, 3),
    }
