"""The entries of a one-dimensional array statistic: a curve, a profile, or intervals."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.offsetbox import AnnotationBbox, DrawingArea
from matplotlib.patches import Circle, FancyArrowPatch

from jaxgraver.inference.effects import quotient
from jaxgraver.inference.result import StatisticResult
from jaxgraver.report.figures.style import (
    INK,
    NULL,
    OBSERVED,
    add_legend,
    name_ticks,
    round_ticks,
    style_axes,
)
from jaxgraver.report.result_tables import significant_entries

MOST_NAMED = 40
Motifs = Mapping[str, Sequence[tuple[int, int]]]

_CORNERS = {
    3: np.array([[0.12, 0.12], [0.88, 0.12], [0.5, 0.8]]),
    4: np.array([[0.15, 0.85], [0.85, 0.85], [0.85, 0.15], [0.15, 0.15]]),
}


def draw_curve(
    axes: Axes, test: StatisticResult, x_label: str, y_label: str, ratio: bool = False
) -> None:
    """The observed values along a line, in the band of the null distribution."""
    numbered = test.entries is not None and all(type(entry) is int for entry in test.entries)
    x = np.array(test.entries) if numbered else np.arange(np.size(test.statistic))
    (observed, mean, low, high), band = _levels(test, ratio)
    axes.fill_between(x, low, high, color=NULL, alpha=0.55, lw=0, label=band)
    axes.plot(x, mean, color="#3d6f96", lw=1, ls="--", label="null mean")
    axes.plot(x, observed, color=INK, lw=1.4, label="observed")
    _mark_significant(axes, test, x, observed)
    axes.xaxis.set_major_locator(round_ticks(whole=True))
    style_axes(axes, x_label, "observed / null mean" if ratio else y_label)
    add_legend(axes)


def draw_intervals(
    axes: Axes,
    test: StatisticResult,
    x_label: str,
    y_label: str,
    ratio: bool = False,
    ranked: bool = False,
) -> None:
    """Each entry beside its own null interval; if `ranked` and too many to name, by null mean."""
    x = np.arange(np.size(test.statistic))
    if ranked and len(x) > MOST_NAMED:
        x, x_label = np.argsort(np.argsort(test.null_mean)), f"{x_label}, in order of null mean"
    (observed, mean, low, high), band = _levels(test, ratio)
    thickness = min(9, 170 / len(x))
    axes.vlines(x, low, high, color=NULL, lw=thickness, label=band)
    axes.plot(x, mean, "_", color="white", ms=thickness)
    axes.plot(x, observed, "o", color=INK, ms=3.5 if len(x) <= MOST_NAMED else 2, label="observed")
    _mark_significant(axes, test, x, observed)
    style_axes(axes, x_label, "observed / null mean" if ratio else y_label)
    if len(x) <= MOST_NAMED:
        name_ticks(axes.xaxis, x, x.tolist() if test.entries is None else test.entries)
    axes.set_xlim(-0.7, len(x) - 0.3)
    _legend_above(axes)


def _legend_above(axes: Axes) -> None:
    bottom, top = axes.get_ylim()
    axes.set_ylim(bottom, top + 0.12 * (top - bottom))
    add_legend(axes, across=True)


def draw_profile(axes: Axes, test: StatisticResult, motifs: Motifs, directed: bool) -> None:
    """The significance profile, with a small drawing of each subgraph below it."""
    shown = np.flatnonzero(~np.isnan(test.significance_profile))
    heights, x = test.significance_profile[shown], np.arange(len(shown))
    found, by = significant_entries(test)
    for chosen, colour, name in (found[shown], OBSERVED, by), (~found[shown], NULL, None):
        if chosen.any():
            axes.bar(x[chosen], heights[chosen], 0.7, color=colour, label=name)
    axes.axhline(0, color=INK, lw=0.8)
    style_axes(axes, "", "significance profile")
    labels = [list(motifs)[k] for k in shown]
    axes.set_xticks(x, labels, size=8)
    side = min(28.0, 0.95 * axes.bbox.width / axes.figure.dpi * 72 / len(x))
    axes.tick_params("x", length=0, pad=side + 7)
    axes.set_xlim(-0.6, len(x) - 0.4)
    for place, name in enumerate(labels):
        axes.add_artist(
            AnnotationBbox(
                _motif(motifs[name], directed, side),
                (place, 0),
                (0, -4 - side / 2),
                xycoords=axes.get_xaxis_transform(),
                boxcoords="offset points",
                frameon=False,
                pad=0,
            )
        )
    if found[shown].any():
        _legend_above(axes)


def _motif(edges: Sequence[tuple[int, int]], directed: bool, side: float) -> DrawingArea:
    area, corners = DrawingArea(side, side), side * _CORNERS[3 if directed else 4]
    gap = side / 16 * directed
    for source, target in edges:
        arrow = FancyArrowPatch(corners[source], corners[target], color=INK, lw=0.6)
        arrow.set(arrowstyle="-|>" if directed else "-", mutation_scale=side / 3.6)
        arrow.shrinkA = arrow.shrinkB = gap
        area.add_artist(arrow)
    for corner in corners:
        area.add_artist(Circle(corner, side / 16, color="#3d6f96", lw=0))
    return area


def _levels(test: StatisticResult, ratio: bool) -> tuple[np.ndarray, str]:
    """The data, the null mean and the two ends of a band, and the name of that band."""
    mean, band, ends = test.null_mean, "null 95%", test.null_interval(0.95)
    if test.null_bins is None:
        band, ends = "null mean \u00b1 2 sd", (mean - 2 * test.null_sd, mean + 2 * test.null_sd)
    levels = np.array([test.statistic, mean, *ends])
    return (quotient(levels, mean) if ratio else levels).reshape(4, -1), band


def _mark_significant(axes: Axes, test: StatisticResult, x: np.ndarray, y: np.ndarray) -> None:
    found, by = significant_entries(test)
    if found.any():
        axes.plot(
            x[found], y[found], "o", color=OBSERVED, ms=4.5 if len(x) <= MOST_NAMED else 3, label=by
        )
