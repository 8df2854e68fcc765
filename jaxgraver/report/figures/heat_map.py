"""A heat map of z, for a statistic of every pair or of every cell."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from jaxgraver.inference.result import StatisticResult
from jaxgraver.report.columns import label_columns
from jaxgraver.report.figures.style import INK, matrix_axes, shade_zscores
from jaxgraver.report.result_tables import entries_of, entry_order, significant_entries

MOST_LINES = 200  # with more rows or columns, a single cell could not be seen
_FEWEST_CHOSEN = 30
_KEPT_IN_ORDER = 12
_MOST_DOTTED = 60


def draw_heat_map(axes: Axes, test: StatisticResult) -> None:
    """A table of more factors is flattened, with its last factor across."""
    cells: list[Any] = list(entries_of(test))
    first, second = [x[:-1] if len(x) > 2 else x[0] for x in cells], [x[-1] for x in cells]
    symmetric, order = "source" in label_columns(test), entry_order(test)
    found, by = significant_entries(test)
    rows = _most_extreme([first, second] if symmetric else [first], order, found)
    columns = rows if symmetric else _most_extreme([second], order, found)
    i, j = _places(first, rows), _places(second, columns)
    shown = (i >= 0) & (j >= 0)

    def matrix(values: np.ndarray, blank: float) -> np.ndarray:
        result = np.full((len(rows), len(columns)), blank)
        result[i[shown], j[shown]] = values[shown]
        if symmetric:
            result[j[shown], i[shown]] = values[shown]
        return result

    zscore, excess = np.ravel(test.zscore), np.ravel(test.statistic - test.null_mean)
    sizes = np.abs(zscore[shown & np.isfinite(zscore)])
    limit = max(3.0, float(np.quantile(sizes, 0.995))) if len(sizes) else 3.0
    # An entry whose draws never varied has no z, and the data may still differ from them.
    zscore = np.where(np.isnan(zscore), 2 * limit * np.sign(excess), zscore)
    z, dots = matrix(zscore, np.nan), matrix(found, 0)
    # Each is most like itself, which brings two partners together.
    down = _alike_together(np.where(np.eye(len(z), dtype=bool), limit, z) if symmetric else z)
    across = down if rows == columns else _alike_together(z.T)
    z, dots = z[np.ix_(down, across)], dots[np.ix_(down, across)]

    shade_zscores(axes, z, limit)
    axes.set_aspect("equal" if rows == columns else "auto")
    remarks = [] if shown[order].all() else ["only those with the most extreme entries"]
    if dots.any() and (max(z.shape) <= _MOST_DOTTED or dots.sum() <= _MOST_DOTTED):
        size = np.clip(60 / max(z.shape), 2.5, 5)
        axes.plot(*np.nonzero(dots.T), "o", ms=size, mfc="white", mec=INK, mew=0.5)
        remarks.append(f"dots: {by}")
    nouns = ("in all", "in all") if symmetric else ("rows", "columns")
    lines = [rows[k] for k in down], [columns[k] for k in across]
    matrix_axes(axes, *lines, nouns, "; ".join(remarks))


def _most_extreme(ends: list[list], order: np.ndarray, found: np.ndarray) -> list[Hashable]:
    """The labels in their own order; of very many, those of significant or extreme entries."""
    labels = list(dict.fromkeys(label for end in ends for label in end))
    if len(labels) <= MOST_LINES:
        return labels
    chosen: set[Hashable] = set()
    for entry in order.tolist():
        if len(chosen) >= (MOST_LINES if found[entry] else _FEWEST_CHOSEN):
            break
        chosen.update(end[entry] for end in ends)
    return [label for label in labels if label in chosen]


def _places(labels: list[Hashable], among: list[Hashable]) -> np.ndarray:
    place = {label: k for k, label in enumerate(among)}
    return np.array([place.get(label, -1) for label in labels])


def _alike_together(z: np.ndarray) -> np.ndarray:
    """An order of the rows. A small table keeps its own, which may mean something."""
    if len(z) <= _KEPT_IN_ORDER:
        return np.arange(len(z))
    from scipy.cluster.hierarchy import leaves_list, linkage
    from scipy.spatial.distance import pdist

    return leaves_list(linkage(pdist(np.nan_to_num(z)), "ward", optimal_ordering=True))
