"""The entries of a one-dimensional array statistic: as a curve, or each beside its interval."""

import numpy as np
from matplotlib.axes import Axes

from jaxgraver.inference.result import StatisticResult, quotient
from jaxgraver.report.figures import style
from jaxgraver.report.result_tables import entries_of, significant_entries

_AXES = {
    "infit": ("item", "mean square"),
    "outfit": ("item", "mean square"),
    "d_prime": ("species", "specialisation d'"),
    "strengths": ("vertex", "strength"),
    "association_strengths": ("individual", "strength"),
    "mpd": ("sample", "mean pairwise distance"),
    "mntd": ("sample", "mean nearest taxon distance"),
    "rich_club": ("degree k", "density among degrees above k"),
    "weighted_rich_club": ("degree k", "share of the most possible weight"),
}


def draw_entries(axes: Axes, test: StatisticResult, ratio: bool = False) -> None:
    """With `ratio`, everything is divided by the null mean."""
    x_label, y_label = _AXES.get(test.name.partition(":")[0], ("entry", "value"))
    mean, band, ends = test.null_mean, "null 95%", test.null_interval(0.95)
    if test.null_bins is None:
        band, ends = "null mean \u00b1 2 sd", (mean - 2 * test.null_sd, mean + 2 * test.null_sd)
    levels = np.array([test.statistic, mean, *ends])
    observed, mean, low, high = (quotient(levels, mean) if ratio else levels).reshape(4, -1)
    x, few = np.arange(len(observed)), len(observed) <= style.MOST_NAMED
    if x_label == "degree k" or (x_label == "entry" and not few):
        x = np.array(entries_of(test)) if all(type(k) is int for k in entries_of(test)) else x
        axes.fill_between(x, low, high, color=style.NULL, alpha=0.55, lw=0, label=band)
        axes.plot(x, mean, color=style.DEEP, lw=1, ls="--", label="null mean")
        axes.plot(x, observed, color=style.INK, lw=1.4, label="observed")
        axes.xaxis.set_major_locator(style.round_ticks(whole=True))
    else:
        if few:
            style.name_ticks(axes.xaxis, x, entries_of(test))
        elif x_label != "item":
            x, x_label = np.argsort(np.argsort(test.null_mean)), f"{x_label}, in order of null mean"
        thickness = min(9, 170 / len(x))
        axes.vlines(x, low, high, color=style.NULL, lw=thickness, label=band)
        axes.plot(x, mean, "_", color="white", ms=thickness)
        axes.plot(x, observed, "o", color=style.INK, ms=3.5 if few else 2, label="observed")
        axes.set_xlim(-0.7, len(x) - 0.3)
    found, by = significant_entries(test)
    if found.any():
        size = 4.5 if few else 3
        axes.plot(x[found], observed[found], "o", color=style.OBSERVED, ms=size, label=by)
    style.style_axes(axes, x_label, "observed / null mean" if ratio else y_label)
    style.legend_above(axes)
