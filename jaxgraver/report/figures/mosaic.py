"""A contingency table as a mosaic: a tile's area is its count, and its shade its residual."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize

from jaxgraver.data.contingency import ContingencyTable
from jaxgraver.fitting.fitted import fit_table
from jaxgraver.report.figures.style import AS_TEXT, INK, colour_bar
from jaxgraver.report.formatting import label

_SIDES = "left", "top", "right", "bottom"


def tiles(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The corner and the size of each, `(2, *shape)`. The axes cut downwards and across in turn."""
    corners, sizes = np.zeros(2), np.ones(2)
    for axis, n in enumerate(counts.shape):
        totals = counts.sum(tuple(range(axis + 1, counts.ndim))) + 1e-9
        corners, sizes = (np.repeat(x[..., None], n, -1) for x in (corners, sizes))
        way = 1 - axis % 2
        gap = sizes[way] * min(0.025, 0.15 / n)
        sizes[way] = (sizes[way] - (n - 1) * gap) * totals / totals.sum(-1, keepdims=True)
        corners[way] += np.cumsum(sizes[way] + gap, -1) - sizes[way] - gap
    return corners, sizes


def draw_mosaic(axes: Axes, table: ContingencyTable) -> None:
    (corners, sizes), allowed = tiles(table.to_numpy()), table.caps > 0
    means, variances = (x.reshape(table.shape) for x in fit_table(table.table).dense_moments())
    residuals = ((table.to_numpy() - means) / np.sqrt(np.maximum(variances, 1e-12)))[allowed]
    square = np.array([[[0, 0], [1, 0], [1, 1], [0, 1]]])
    outlines = corners[:, allowed].T[:, None] + sizes[:, allowed].T[:, None] * square
    limit = max(4.0, np.abs(residuals).max(initial=0))
    shown = PolyCollection(list(outlines), edgecolors=INK, linewidths=0.4, clip_on=False)
    shown.set(array=residuals, cmap="RdBu_r", norm=Normalize(-limit, limit))
    axes.add_collection(shown)
    axes.set(xlim=(-0.01, 1.01), ylim=(1.01, -0.01), xticks=[], yticks=[], frame_on=False)
    for axis, (name, levels) in enumerate(zip(table.names, table.levels, strict=True)):
        _label_side(axes, axis, name, [label(level, 20) for level in levels], corners, sizes)
    colour_bar(axes, shown, "Pearson residual")


def _label_side(
    axes: Axes, axis: int, name: str, levels: list[str], corners: np.ndarray, sizes: np.ndarray
) -> None:
    """Each factor has a side, and names the tiles that touch it, unless two names would collide."""
    way, side = 1 - axis % 2, _SIDES[axis]
    touching = tuple(slice(None) if k % 2 == axis % 2 else -(axis > 1) for k in range(axis + 1))
    starts, ends = (
        x.reshape(*x.shape[: axis + 1], -1) for x in (corners[way], (corners + sizes)[way])
    )
    middles = (starts.min(-1) + ends.max(-1))[touching].ravel() / 2
    upright = not way and np.diff(middles).min(initial=1) < 0.016 * max(map(len, levels))
    kept = [0]
    for k in range(1, len(middles)):
        kept += [k] * bool(middles[k] - middles[kept[-1]] > 0.025)
    ruler = axes.secondary_yaxis(side) if way else axes.secondary_xaxis(side)  # type: ignore[arg-type]
    names = [levels[k % len(levels)] for k in kept]
    ruler.set_ticks(middles[kept], names, size=8, rotation=90 * upright, **AS_TEXT)
    ruler.tick_params(length=0)
    ruler.spines[:].set_visible(False)
    (ruler.set_ylabel if way else ruler.set_xlabel)(label(name), size=9, weight="bold", **AS_TEXT)
