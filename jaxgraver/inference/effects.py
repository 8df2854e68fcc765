"""Effect sizes: how far the data lie from the null distribution."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

_UNCONNECTED_TRIADS = ["003", "012", "102"]


def quotient(top: Any, bottom: Any) -> Any:
    """NaN where `bottom` is 0, and a plain float for a scalar."""
    with np.errstate(invalid="ignore"):
        return plain(top / np.where(bottom == 0, np.nan, bottom))


def plain(values: Any) -> Any:
    return values if np.ndim(values) else float(values)


def central_interval(values: np.ndarray, weights: np.ndarray, level: float) -> np.ndarray:
    """For each column, the values below and above which at most `(1 - level) / 2` lies.

    The values that have any weight must increase down each column.
    """
    reached = np.cumsum(weights, 0)
    total, tail = reached[-1], (1 - level) / 2
    places = [(reached < share * total * (1 - 1e-12)).sum(0) for share in (tail, 1 - tail)]
    return np.where(total > 0, np.take_along_axis(values, np.array(places), 0), np.nan)


def is_triad_census(entries: Sequence[Hashable] | None) -> bool:
    return entries is not None and len(entries) == 16 and list(entries)[:3] == _UNCONNECTED_TRIADS
