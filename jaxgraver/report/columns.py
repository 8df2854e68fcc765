"""Tests as named columns, for frames and CSV files alike. It needs no pandas."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, repeat
from typing import Any

import numpy as np

from jaxgraver.inference.result import Result, StatisticResult, is_triad_census
from jaxgraver.report.formatting import label
from jaxgraver.report.result_tables import entries_of, is_array, overall_pvalue

LABELS = "network", "name", "entry", "source", "target", "row", "column"
_OF_THE_WHOLE = "upper_bound asymptotic_pvalue dof rhat nested_rhat ess ess_tail converged"


def summary_row(test: StatisticResult) -> dict[str, Any]:
    """One row. That of an array has the p-value of all its entries at once, and no effect size."""
    row = dict.fromkeys(_measured(test)) if is_array(test) else _measured(test)
    whole = {name: getattr(test, name) for name in _OF_THE_WHOLE.split()}
    return row | {"pvalue": overall_pvalue(test), **whole}


def entry_columns(test: StatisticResult) -> dict[str, np.ndarray]:
    """The numbers of an array's entries, in flat order."""
    columns = _measured(test) | {f"pvalue_{name}": p for name, p in test.adjusted.items()}
    if is_triad_census(test.entries):
        columns["significance_profile"] = test.significance_profile
    return {name: np.ravel(values) for name, values in columns.items()}


def label_columns(test: StatisticResult) -> dict[str, list[Hashable]]:
    """`row` and `column` for a matrix, `source` and `target` for other pairs, or else `entry`."""
    entries: list[Any] = list(entries_of(test))
    if not (entries and all(isinstance(entry, tuple) and len(entry) == 2 for entry in entries)):
        return {"entry": entries}
    first, second = map(list, zip(*entries, strict=True))
    is_matrix = len(set(first)) * len(set(second)) == len(entries) > 1
    return {"row": first, "column": second} if is_matrix else {"source": first, "target": second}


def _measured(test: StatisticResult) -> dict[str, Any]:
    names = "statistic", "null_mean", "null_sd", "pvalue", "mcse", "zscore", "ratio"
    low, high = test.null_interval()
    middle = test.pvalue * np.nan if test.mid_pvalue is None else test.mid_pvalue
    more = {"null_low": low, "null_high": high, "mid_pvalue": middle}
    return {name: getattr(test, name) for name in names} | more


def as_rows(
    results: Mapping[Hashable, Result], entries: bool
) -> tuple[list[str], Iterator[Sequence[Any]]]:
    """A header and the rows. With `entries`, those of an array follow its own row."""
    blocks = [block for item in results.items() for block in _blocks(*item, entries)]
    filled = dict.fromkeys(chain(LABELS[:2], *blocks))
    header = [key for key in LABELS if key in filled] + [k for k in filled if k not in LABELS]
    rows = (zip(*(x.get(key, repeat(None)) for key in header), strict=False) for x in blocks)
    return header, chain.from_iterable(rows)


def _blocks(network: Hashable, result: Result, entries: bool) -> Iterator[dict[str, Iterable]]:
    """Some rows at a time, as the columns that they fill."""
    for name, test in result.items():
        run: dict[str, Any] = {"network": network, "name": name, "draws": result.draws}
        run |= {"seed": result.seed, "converged": bool(test.converged) and not result.partial}
        yield {key: [value] for key, value in (summary_row(test) | run).items()}
        if entries and is_array(test):
            labels = label_columns(test)
            if "entry" in labels:
                labels["entry"] = [label(x) if isinstance(x, tuple) else x for x in labels["entry"]]
            numbers = {key: values.tolist() for key, values in entry_columns(test).items()}
            yield {key: repeat(value) for key, value in run.items()} | labels | numbers
