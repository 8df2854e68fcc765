"""The null distribution of one number, with the observed value marked."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from jaxgraver.inference.result import StatisticResult
from jaxgraver.report.figures import style
from jaxgraver.report.formatting import label, number
from jaxgraver.report.result_tables import is_array

MAX_BINS = 60


def draw_histogram(axes: Axes, test: StatisticResult) -> None:
    values = np.asarray(test.null_distribution, float)
    weights = np.ones(len(values)) if test.null_weights is None else test.null_weights
    finite = np.isfinite(values) & (weights > 1e-9 * weights.max(initial=0))
    what = "score of the most extreme entry" if is_array(test) else label(test.name, 60)
    style.style_axes(axes, what, "probability under the null model")
    if not finite.any():
        axes.text(0.5, 0.5, "no draws", ha="center", va="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    values, weights = values[finite], weights[finite] / weights.sum()
    edges = bin_edges(values)
    heights, _ = np.histogram(values, edges, weights=weights)
    axes.bar(edges[:-1], heights, np.diff(edges), align="edge", fc=style.NULL, ec="white", lw=0.4)
    axes.set_ylim(0, 1.16 * heights.max())
    axes.xaxis.set_major_locator(style.round_ticks(whole=_whole(values)))
    if style.spell_out(axes.xaxis, values):
        axes.locator_params("x", nbins=4)
    if len(heights) == 1:
        axes.set_xlim(3 * edges[0] - 2 * edges[1], 3 * edges[1] - 2 * edges[0])
    if is_array(test):
        _mark(axes, _most_extreme_score(test, values), "observed")
    else:
        _mark(axes, test.statistic, f"observed {number(test.statistic, 4)}")


def bin_edges(values: np.ndarray) -> np.ndarray:
    """Equal bins. On a lattice, each spans equally many of the values that can occur."""
    low, high = values.min(), values.max()
    if step := _lattice_step(values):
        n_values = round((high - low) / step) + 1
        per_bin = math.ceil(n_values / MAX_BINS)
        return low - step / 2 + step * per_bin * np.arange(math.ceil(n_values / per_bin) + 1)
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        return low + 0.005 * abs(low) * np.array([-1.0, 1.0])
    return np.linspace(low, high, int(np.clip(math.sqrt(len(values)), 10, MAX_BINS)) + 1)


def _lattice_step(values: np.ndarray) -> float:
    """The spacing of the values if it is even, but for gaps and rounding; and otherwise 0."""
    above = np.unique(values) - values.min()
    if _whole(values):
        return int(np.gcd.reduce(above.astype(np.int64))) or 1
    gaps = np.diff(above)
    gaps = gaps[gaps > 1e-6 * np.abs(values).max()]
    if not len(gaps):
        return 0
    steps = np.round(above / gaps.min())
    step = above[-1] / steps[-1]
    return step if np.abs(above / step - steps).max() < 0.02 else 0


def _most_extreme_score(test: StatisticResult, null: np.ndarray) -> float:
    """An array's observed maximum. Format 1 did not store it, but the draws bracket it."""
    if test.global_score is not None:
        return test.global_score
    ordered = np.concatenate([[null.min()], np.sort(null), [np.inf]])
    below = len(null) - test.exceedances
    return float(np.clip(np.nanmax(np.abs(test.zscore)), ordered[below], ordered[below + 1]))


def _mark(axes: Axes, observed: float, text: str) -> None:
    """A line at the observed value, or an arrow if a line would squeeze the histogram flat."""
    if math.isnan(observed):
        return
    low, high = axes.get_xlim()
    right = observed > (low + high) / 2
    look: dict[str, Any] = {"color": style.OBSERVED, "size": 9, "va": "top"}
    look["ha"] = "right" if right else "left"
    if max(low - observed, observed - high) > 2 * (high - low):
        text = f"{text} \u2192" if right else f"\u2190 {text}"
        axes.annotate(text, (float(right), 0.99), xycoords="axes fraction", **look)
        return
    margin = 0.04 * (high - low)
    axes.set_xlim(min(low, observed - margin), max(high, observed + margin))
    axes.axvline(observed, color=style.OBSERVED, lw=1.6)
    offset, along = (-4 if right else 4, 0), axes.get_xaxis_transform()
    axes.annotate(text, (observed, 0.99), offset, along, "offset points", **look)


def _whole(values: np.ndarray) -> bool:
    return bool(np.all(values % 1 == 0) and np.abs(values).max() < 2**50)
