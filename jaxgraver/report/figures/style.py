"""The look that all figures share. Users' text is never read as mathematics."""

import base64
import io
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

from jaxgraver.report.formatting import label, number

PANEL, WIDE, SQUARE = (4.6, 3.0), (6.4, 3.6), (6.4, 5.4)
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
LONGEST_NAME, MOST_NAMED, _LONGEST_TITLE = 28, 40, 36

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#555555", "#b8a800")
NULL, DEEP, OBSERVED, INK = "#8fb4d1", "#3d6f96", "#c0392b", "#1d2733"

Floats = NDArray[np.float64]
Size = tuple[float, float]


def panels(count: int, size: Size = PANEL) -> tuple[Figure, list[Axes]]:
    from matplotlib import pyplot

    columns = 2 if count == 4 else min(count, 3 if size[0] <= PANEL[0] else 2)
    rows = math.ceil(count / columns)
    figure = pyplot.figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def data_url(draw: Callable[..., None], *arguments: Any, size: Size = PANEL) -> str:
    """`draw(axes, *arguments)` as SVG, in the same bytes whatever the user's Matplotlib style."""
    with matplotlib.style.context(["default", {"svg.hashsalt": "jaxgraver"}]):
        figure = Figure(size, dpi=200, layout="constrained")
        draw(figure.add_subplot(), *arguments)
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"


def set_title(axes: Axes, name: str, detail: str = "") -> None:
    title = label(name, _LONGEST_TITLE) + (f" ({detail})" if detail else "")
    axes.set_title(title, loc="left", size=11, **AS_TEXT)


def name_ticks(axis: Axis, positions: ArrayLike, labels: Iterable[Hashable]) -> None:
    """Users' labels along an axis, smaller when they are many and upright when they are long."""
    names = [label(value, LONGEST_NAME) for value in labels]
    size = 9 if len(names) <= 10 else 8 if len(names) <= 16 else 7.5 if len(names) <= 28 else 6
    crowded = axis is axis.axes.xaxis and len(names) * (max(map(len, names), default=0) + 1) > 64
    axis.set_ticks(positions, names, size=size, rotation=90 * crowded, **AS_TEXT)


def matrix_axes(
    axes: Axes,
    rows: Sequence[Hashable],
    columns: Sequence[Hashable],
    nouns: tuple[str, str] = ("rows", "columns"),
    remark: str = "",
) -> None:
    """Name the rows and columns of an image, or count them if they are too many."""
    axes.tick_params(length=0)
    axes.spines[:].set(linewidth=0.4, color="#9aa5b1")
    for axis, labels, noun in zip((axes.yaxis, axes.xaxis), (rows, columns), nouns, strict=True):
        named = len(labels) <= MOST_NAMED
        name_ticks(axis, range(len(labels) * named), labels if named else [])
        words = ["" if named else f"{len(labels):,} {noun}", remark if axis is axes.xaxis else ""]
        axis.set_label_text("\n".join(filter(None, words)), size=8)


def add_legend(axes: Axes, **where: Any) -> None:
    axes.legend(frameon=False, fontsize=8, handlelength=1.4, labelspacing=0.3, **where)


def legend_above(axes: Axes) -> None:
    bottom, top = axes.get_ylim()
    axes.set_ylim(bottom, top + 0.12 * (top - bottom))
    add_legend(axes, loc="upper center", ncols=4, borderaxespad=0, columnspacing=1.2)


def colour_bar(axes: Axes, shown: Any, name: str, **more: Any) -> Colorbar:
    bar = axes.figure.colorbar(shown, ax=axes, shrink=0.7, aspect=25, pad=0.03, **more)
    bar.set_label(name, size=9)
    bar.ax.tick_params(labelsize=8)
    return bar


def shade_zscores(axes: Axes, z: Floats, limit: float) -> None:
    """NaN is grey."""
    colours = matplotlib.colormaps["RdBu_r"].with_extremes(bad="#d9dde2")
    image = axes.imshow(z, colours, vmin=-limit, vmax=limit, aspect="auto", interpolation="none")
    colour_bar(axes, image, "z-score", extend="both")


def style_axes(axes: Axes, x_label: str, y_label: str) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)
    axes.set_xlabel(x_label, size=9, **AS_TEXT)
    axes.set_ylabel(y_label, size=9)


def round_ticks(*, whole: bool) -> MaxNLocator:
    return MaxNLocator(7, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1)


def spell_out(axis: Axis, values: Floats) -> bool:
    """Write large values as the tables do: a factor of "1e7" in a corner is easy to miss."""
    if large := bool(1e5 <= np.abs(values).max() < 1e12):
        axis.set_major_formatter(lambda value, _: number(value, 12))
    return large
