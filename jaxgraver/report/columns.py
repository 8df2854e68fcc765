"""A test as named columns, for frames and CSV files alike. It needs no pandas."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from jaxgraver.inference.effects import is_triad_census
from jaxgraver.inference.result import StatisticResult
from jaxgraver.report.result_tables import is_array, overall_pvalue

_FOR_THE_WHOLE = (
    "upper_bound",
    "asymptotic_pvalue",
    "dof",
    "rhat",
    "nested_rhat",
    "ess",
    "ess_tail",
)


def summary_row(test: StatisticResult) -> dict[str, Any]:
    """One row. That of an array has the p-value of all its entries at once, and no effect size."""
    row = dict.fromkeys(_measured(test)) if is_array(test) else _measured(test)
    whole = {name: getattr(test, name) for name in _FOR_THE_WHOLE}
    return row | {"pvalue": overall_pvalue(test), **whole, "converged": test.converged}


def entry_columns(test: StatisticResult) -> dict[str, np.ndarray]:
    """The numbers of an array's entries, in flat order."""
    columns = _measured(test) | {f"pvalue_{name}": p for name, p in test.adjusted.items()}
    if is_triad_census(test.entries):
        columns["significance_profile"] = test.significance_profile
    return {name: np.ravel(values) for name, values in columns.items()}


def label_columns(test: StatisticResult) -> dict[str, list[Hashable]]:
    """`row` and `column` for a matrix, `source` and `target` for other pairs, or else `entry`."""
    entries = list(range(np.size(test.statistic)) if test.entries is None else test.entries)
    pairs = [entry for entry in entries if isinstance(entry, tuple) and len(entry) == 2]
    if not pairs or len(pairs) < len(entries):
        return {"entry": entries}
    first, second = map(list, zip(*pairs, strict=True))
    rows, columns = len(set(first)), len(set(second))
    if rows * columns == len(pairs) > 1:
        return {"row": first, "column": second}
    return {"source": first, "target": second}


def _measured(test: StatisticResult) -> dict[str, Any]:
    names = "statistic", "null_mean", "null_sd", "pvalue", "mcse", "zscore", "ratio"
    low, high = test.null_interval()
    middle = test.pvalue * np.nan if test.mid_pvalue is None else test.mid_pvalue
    more = {"null_low": low, "null_high": high, "mid_pvalue": middle}
    return {name: getattr(test, name) for name in names} | more
