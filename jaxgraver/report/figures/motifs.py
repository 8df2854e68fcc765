"""A census of subgraphs, with a drawing of each: as a profile if few, and in a grid if many."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from jaxgraver.inference.result import StatisticResult
from jaxgraver.report.figures import style
from jaxgraver.report.result_tables import entries_of, significant_entries
from jaxgraver.statistics.families.bipartite_motifs import BIPARTITE_MOTIFS
from jaxgraver.statistics.families.graphlets import GRAPHLETS
from jaxgraver.statistics.families.motifs import directed_motifs
from jaxgraver.statistics.families.triads import TRIADS

_TRIANGLE = np.array([[-0.36, 0.3], [0.36, 0.3], [0, -0.32]])
_SQUARE = np.array([[-0.27, -0.27], [0.27, -0.27], [0.27, 0.27], [-0.27, 0.27]])
_CELL = np.array([1, 1.35])


class Motif(NamedTuple):
    """Where its vertices lie round its centre, with y downwards, and the pairs that are tied."""

    places: np.ndarray
    ties: Any
    directed: bool = False

    def draw(self, axes: Axes, centre: Any) -> None:
        places = self.places + centre
        lines = list(places[np.array(self.ties)])
        for tail, head in lines[:] if self.directed else ():
            back = (tail - head) / np.hypot(*(tail - head))
            tip, across = head + 0.07 * back, back[::-1] * [0.055, -0.055]
            lines.append(np.array([tip + 0.13 * back + across, tip, tip + 0.13 * back - across]))
        axes.add_collection(LineCollection(lines, color=style.INK, lw=0.7), autolim=False)
        axes.plot(*places.T, "o", color=style.DEEP, ms=4, mew=0, zorder=3)


def motifs_of(labels: Sequence[Hashable]) -> list[Motif]:
    """The subgraph of each label, if these are the labels of a census."""
    if labels == list(TRIADS):
        return [Motif(_TRIANGLE, ties, True) for ties in TRIADS.values()]
    if labels == list(GRAPHLETS):
        return [Motif(_SQUARE, ties) for ties in GRAPHLETS.values()]
    if "bi-fan" in labels and labels == list(directed_motifs()):
        return [Motif(_SQUARE, np.argwhere(tied), True) for tied in directed_motifs().values()]
    return [*map(_two_levels, BIPARTITE_MOTIFS.values())] * (labels == list(BIPARTITE_MOTIFS))


def _two_levels(tied: np.ndarray) -> Motif:
    levels = zip(tied.shape, (0.25, -0.25), strict=True)
    places = [(0.17 * (k - n / 2 + 0.5), y) for n, y in levels for k in range(n)]
    return Motif(np.array(places), np.argwhere(tied) + np.array([0, len(tied)]))


def draw_profile(axes: Axes, test: StatisticResult, motifs: list[Motif]) -> None:
    """The significance profile, with each subgraph below its bar."""
    shown = np.flatnonzero(~np.isnan(test.significance_profile))
    heights, x = test.significance_profile[shown], np.arange(len(shown))
    found, by = significant_entries(test)
    for chosen, colour, name in (found, style.OBSERVED, by), (~found, style.NULL, None):
        if (chosen := chosen[shown]).any():
            axes.bar(x[chosen], heights[chosen], 0.7, color=colour, label=name)
    axes.axhline(0, color=style.INK, lw=0.8)
    style.style_axes(axes, "", "significance profile")
    axes.set(xlim=(-0.6, len(x) - 0.4), xticks=[])
    strip = axes.inset_axes((0, -0.5, 1, 0.5), aspect="equal", anchor="N", frame_on=False)
    for place, k in enumerate(shown):
        motifs[k].draw(strip, (place, 0))
    strip.set(xlim=axes.get_xlim(), ylim=(0.42, -0.48), yticks=[])
    strip.set_xticks(x, [str(entries_of(test)[k]) for k in shown.tolist()], size=8)
    strip.tick_params(length=0)
    if found[shown].any():
        style.legend_above(axes)


def _grid(test: StatisticResult) -> tuple[np.ndarray, int, int]:
    """The motifs that occur in the data or in a draw, and the columns and rows that hold them."""
    shown = np.flatnonzero((test.statistic > 0) | (test.null_mean > 0))
    columns = max(9, math.ceil(math.sqrt(1.5 * len(shown))))
    return shown, columns, max(1, math.ceil(len(shown) / columns))


def grid_size(test: StatisticResult) -> style.Size:
    _, columns, rows = _grid(test)
    return 0.72 * columns, 0.92 * max(rows, 3) + 0.8


def draw_grid(axes: Axes, test: StatisticResult, motifs: list[Motif]) -> None:
    (shown, columns, rows), (found, by) = _grid(test), significant_entries(test)
    directed, excess = motifs[0].directed, test.statistic - test.null_mean
    # A count that no draw changed has no z, and the data may still differ from it.
    beyond = np.isnan(test.zscore) & (abs(excess) > 0.5)
    z = np.where(beyond, np.copysign(np.inf, excess), test.zscore)
    shown = shown[np.argsort(-z[shown], kind="stable")] if directed else shown
    colours = colormaps["RdBu_r"].with_extremes(bad="#eef0f3")(0.5 + np.clip(z, -6, 6) / 22)
    for place, k in enumerate(shown):
        x, y = centre = _CELL * divmod(place, columns)[::-1]
        motifs[k].draw(axes, centre)
        name = str(entries_of(test)[k])
        axes.text(x, y - 0.39, "" if ">" in name else name, ha="center", size=7, color=style.INK)
        box = {"fc": colours[k], "ec": style.INK if found[k] else "none", "boxstyle": "round"}
        text = "constant" if np.isnan(z[k]) else f"{z[k]:+z.1f}".replace("-", "\u2212")
        axes.text(x, y + 0.6, text, ha="center", size=8, bbox=box)
    axes.set(xlim=(-0.5, columns - 0.5), ylim=(_CELL[1] * rows - 0.6, -0.6), xticks=[], yticks=[])
    axes.set(frame_on=False, aspect="equal")
    remarks = ["z-scores", *["rows below, columns above"] * (not directed)]
    remarks += [f"framed: {by}"] * bool(found.any())
    if absent := len(motifs) - len(shown):
        remarks.append(f"{absent} others are in neither the data nor a draw")
    axes.set_xlabel("; ".join(remarks), size=8)
