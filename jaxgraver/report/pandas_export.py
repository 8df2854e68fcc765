"""A result as labelled pandas tables."""

import warnings
from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from jaxgraver.errors import InputError
from jaxgraver.inference.result import Result, StatisticResult
from jaxgraver.report.columns import LABELS, as_rows, entry_columns, label_columns, summary_row
from jaxgraver.report.result_tables import entries_of, entry_order, is_array
from jaxgraver.report.sentences import limits_of_draws


def tests_frame(tests: Mapping[str, StatisticResult]) -> pd.DataFrame:
    return _typed(pd.DataFrame(map(summary_row, tests.values()), pd.Index([*tests], name="name")))


def results_frame(results: Mapping[Hashable, Result], entries: bool) -> pd.DataFrame:
    header, rows = as_rows(results, entries)
    return _typed(pd.DataFrame(list(rows), columns=header)).set_index(["network", "name"])


def _typed(frame: pd.DataFrame) -> pd.DataFrame:
    types = {"dof": "Int64", "converged": bool}
    measured = (key for key in frame if key not in (*LABELS, "draws", "seed"))
    return frame.astype({key: types.get(key, float) for key in measured})


def statistic_frame(test: StatisticResult) -> pd.DataFrame:
    if not is_array(test):
        return tests_frame({test.name: test})
    return pd.DataFrame(entry_columns(test), index=None if test.entries is None else _index(test))


def passing(test: StatisticResult, level: float, adjustment: str | None) -> np.ndarray:
    """The flat positions of the significant entries, the most extreme first."""
    if not is_array(test):
        raise InputError(
            f"{test.name!r} is one number, so it has no entries to choose from. Read its pvalue."
        )
    if adjustment is not None and adjustment not in test.adjusted:
        stale = " This run began before there was 'fdr': repeat it." if adjustment == "fdr" else ""
        raise InputError(
            f"adjustment must be {', '.join(map(repr, test.adjusted))} or None, "
            f"not {adjustment!r}.{stale}"
        )
    pvalues = np.ravel(test.pvalue if adjustment is None else test.adjusted[adjustment])
    order = entry_order(test)
    chosen = order[pvalues[order] <= level]
    if adjustment and not len(chosen) and (limit := limits_of_draws(test, level, [adjustment])):
        warnings.warn(limit, stacklevel=3)
    return chosen


def entries_frame(test: StatisticResult, chosen: np.ndarray) -> pd.DataFrame:
    frame = pd.DataFrame({**label_columns(test), **entry_columns(test)})
    return frame.iloc[chosen].reset_index(drop=True)


def _index(test: StatisticResult) -> pd.Index:
    """Tuples of labels become levels, so that `unstack` gives a matrix."""
    entries, names = list(entries_of(test)), list(label_columns(test))
    lengths = {len(entry) if isinstance(entry, tuple) else 0 for entry in entries}
    if len(lengths) == 1 and min(lengths) > 1:
        return pd.MultiIndex.from_tuples(entries, names=names if len(names) > 1 else None)
    return pd.Index(entries, name="entry", tupleize_cols=False)
