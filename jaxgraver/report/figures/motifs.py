"""A census of many motifs: a drawing of each, above its z-score."""

import math
from collections.abc import Hashable

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from jaxgraver.inference.result import StatisticResult
from jaxgraver.report.figures.style import INK, Size
from jaxgraver.report.result_tables import significant_entries
from jaxgraver.statistics.families.bipartite_motifs import BIPARTITE_MOTIFS
from jaxgraver.statistics.families.motifs import directed_motifs

_SQUARE = np.array([[-0.27, -0.27], [0.27, -0.27], [0.27, 0.27], [-0.27, 0.27]])
_CELL = np.array([1, 1.35])


def shapes_of(labels: list[Hashable]) -> dict[str, np.ndarray] | None:
    """The matrix of each motif, if these are the labels of a census."""
    shapes = directed_motifs() if "bi-fan" in labels else BIPARTITE_MOTIFS
    return shapes if labels == list(shapes) else None


def _grid(test: StatisticResult) -> tuple[np.ndarray, int, int]:
    """The motifs that occur in the data or in a draw, and the columns and rows that hold them."""
    shown = np.flatnonzero((test.statistic > 0) | (test.null_mean > 0))
    columns = max(9, math.ceil(math.sqrt(1.5 * len(shown))))
    return shown, columns, max(1, math.ceil(len(shown) / columns))


def size_for(test: StatisticResult) -> Size:
    _, columns, rows = _grid(test)
    return 0.72 * columns, 0.92 * max(rows, 3) + 0.8


def draw_motifs(axes: Axes, test: StatisticResult, shapes: dict[str, np.ndarray]) -> None:
    (shown, columns, rows), (found, by) = _grid(test), significant_entries(test)
    directed, names, excess = "bi-fan" in shapes, list(shapes), test.statistic - test.null_mean
    # A count that no draw changed has no z, and the data may still differ from it.
    beyond = np.isnan(test.zscore) & (abs(excess) > 0.5)
    z = np.where(beyond, np.copysign(np.inf, excess), test.zscore)
    shown = shown[np.argsort(-z[shown], kind="stable")] if directed else shown
    colours = colormaps["RdBu_r"].with_extremes(bad="#eef0f3")(0.5 + np.clip(z, -6, 6) / 22)
    for place, k in enumerate(shown):
        x, y = centre = _CELL * divmod(place, columns)[::-1]
        _draw_motif(axes, shapes[names[k]], directed, centre)
        axes.text(x, y - 0.39, "" if ">" in names[k] else names[k], ha="center", size=7, color=INK)
        box = {"fc": colours[k], "ec": INK if found[k] else "none", "boxstyle": "round,pad=0.25"}
        text = "constant" if np.isnan(z[k]) else f"{z[k]:+z.1f}".replace("-", "\u2212")
        axes.text(x, y + 0.6, text, ha="center", size=8, bbox=box)
    axes.set(xlim=(-0.5, columns - 0.5), ylim=(_CELL[1] * rows - 0.6, -0.6), xticks=[], yticks=[])
    axes.set(frame_on=False, aspect="equal")
    remarks = ["z-scores" if directed else "z-scores; rows below, columns above"]
    remarks += [f"framed: {by}"] * bool(found.any())
    remarks += [f"{len(names) - len(shown)} others are in neither the data nor a draw"] * (
        len(shown) < len(names)
    )
    axes.set_xlabel("; ".join(remarks), size=8)


def _draw_motif(axes: Axes, tied: np.ndarray, directed: bool, centre: np.ndarray) -> None:
    rows, columns = (
        centre + (_SQUARE if directed else [(0.17 * (k - n / 2 + 0.5), y) for k in range(n)])
        for n, y in zip(tied.shape, (0.25, -0.25), strict=True)
    )
    tails, heads = rows[tied.nonzero()[0]], columns[tied.nonzero()[1]]
    lines = list(np.stack([tails, heads], 1))
    if directed:
        back = (tails - heads) / np.hypot(*(tails - heads).T)[:, None]
        tips, across = heads + 0.07 * back, back[:, ::-1] * [0.045, -0.045]
        lines += list(np.stack([tips + 0.11 * back + across, tips, tips + 0.11 * back - across], 1))
    axes.add_collection(LineCollection(lines, color=INK, lw=0.7, zorder=1), autolim=False)
    axes.plot(*np.vstack([rows, columns]).T, "o", color="#3d6f96", ms=4, mew=0)
