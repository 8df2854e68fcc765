"""The data themselves: a small graph as a drawing, a small table as a mosaic, or a matrix."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap, LogNorm
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.patheffects import withStroke

from jaxgraver.data import Network
from jaxgraver.report.figures import style
from jaxgraver.report.figures.mosaic import draw_mosaic
from jaxgraver.report.formatting import label, number

_MOST_VERTICES, _MOST_EDGES = 100, 300
_MOST_FACTORS, _MOST_LEVELS, _MOST_TILES = 4, 20, 1000
_MOST_PIXELS = 250
_SIGNS = {"positive": style.COLOURS[0], "negative": style.COLOURS[5]}
_SHADES = LinearSegmentedColormap.from_list("counts", colormaps["Blues"](np.linspace(0.4, 1, 9)))


def view_of(network: Network) -> tuple[Callable[..., None], str, str]:
    """The function that draws the data, a title, and how to read the figure."""
    table, sizes = network.table, network.table.axes or (np.inf,)
    if len(sizes) <= _MOST_FACTORS and max(sizes) <= _MOST_LEVELS and table.n_pairs <= _MOST_TILES:
        return draw_mosaic, "The table", "A tile's area is its count, and its shade its residual."
    if network.bipartite or table.shape[0] > _MOST_VERTICES or table.counts.size > _MOST_EDGES:
        return _draw_matrix, "The matrix", "Rows and columns are sorted by their totals."
    widths = " A line's width shows its value." * table.valued
    return _draw_graph, "The graph", f"A vertex's size shows its degree.{widths}"


def draw_data(axes: Axes, network: Network) -> None:
    view_of(network)[0](axes, network)


def _draw_graph(axes: Axes, network: Network) -> None:
    import networkx as nx

    sources, targets, values = network.table.values
    graph = nx.empty_graph(n := network.shape[0])
    graph.add_edges_from(zip(sources.tolist(), targets.tolist(), strict=True))
    # Parts that no path joins are kept just beyond the longest path.
    paths = nx.floyd_warshall_numpy(graph)
    paths[np.isinf(paths)] = paths[np.isfinite(paths)].max() + 1
    layout = nx.kamada_kawai_layout(graph, {u: dict(enumerate(paths[u])) for u in graph})
    places = _spread(np.array([layout[vertex] for vertex in graph]))

    degrees = np.bincount(np.append(sources, targets), np.tile(network.table.counts.values, 2), n)
    sizes = 4 + 9 * np.sqrt(degrees / max(degrees.max(), 1))
    widths = 0.6 + 2.4 * (values - 1) / max(values.max(initial=1) - 1, 3)
    if network.weighted:
        widths = 0.4 + 1.8 * np.abs(values) / np.abs(values).max(initial=0)
    colours = ["#aab4be"] * len(values)
    if (values < 0).any():
        colours = [_SIGNS["negative" if value < 0 else "positive"] for value in values]
        for sign, colour in _SIGNS.items():
            axes.plot([], [], color=colour, label=sign)
        style.add_legend(axes)
    arrow = {"arrowstyle": "-|>" if network.directed else "-", "mutation_scale": 7, "shrinkA": 0}
    for u, v, width, colour in zip(sources, targets, widths, colours, strict=True):
        line: dict[str, Any] = {"color": colour, "lw": width, "zorder": 1}
        if u == v:
            axes.add_artist(Circle(places[u] - (0, 0.05), 0.05, fill=False, **line))
        else:
            line |= arrow
            axes.add_artist(FancyArrowPatch(places[u], places[v], shrinkB=sizes[v] / 2, **line))
    x, y = places.T
    axes.scatter(x, y, sizes**2, style.NULL, edgecolors=style.DEEP, linewidths=0.6, zorder=2)
    if n <= style.MOST_NAMED:
        text = {"size": 6.5, "color": style.INK, "ha": "center", "va": "bottom", **style.AS_TEXT}
        text["path_effects"] = [withStroke(linewidth=1.5, foreground="white")]
        for name, place, size in zip(network.row_labels, places, sizes, strict=True):
            offset = (0, size / 2 + 0.5)
            axes.annotate(label(name, 16), place, offset, textcoords="offset points", **text)
    axes.margins(0.07)
    axes.set_aspect("equal", "datalim")
    axes.set_axis_off()


def _spread(places: np.ndarray) -> np.ndarray:
    """With the long axis level, and vertices that would overlap pushed apart."""
    places = places @ np.linalg.eigh(places.T @ places)[1][:, ::-1]
    least = 0.9 / np.sqrt(max(len(places), 20))
    for _ in range(30):
        gaps = places[:, None] - places
        lengths = np.linalg.norm(gaps, axis=2, keepdims=True)
        places += (gaps * np.maximum(least - lengths, 0) / (lengths + 1e-9)).sum(1) / 4
    return places


def _draw_matrix(axes: Axes, network: Network) -> None:
    """Rows and columns by decreasing total. Many of them share a pixel, so none is made dense."""
    table = network.table
    rows, columns, values = table.values
    if table.symmetric:
        mirrored = rows != columns
        rows, columns = np.append(rows, columns[mirrored]), np.append(columns, rows[mirrored])
        values = np.append(values, values[mirrored])
    orders, pixels = [], []
    for ends, size in zip((rows, columns), table.shape, strict=True):
        totals = np.bincount(ends, np.abs(values), size)
        order = np.argsort(-totals, kind="stable")
        if size > style.MOST_NAMED:
            size = max(int(np.count_nonzero(totals)), 1)
        orders.append(order[:size])
        pixels.append(np.argsort(order)[ends] * min(size, _MOST_PIXELS) // size)
    shape = tuple(map(len, orders))
    image = np.zeros(np.minimum(shape, _MOST_PIXELS))
    np.add.at(image, tuple(pixels), values)
    name = "weight" if network.weighted else "count"
    _shade(axes, image, network.weighted, name if image.shape == shape else "total in a pixel")
    sides = zip((network.row_labels, network.column_labels), orders, strict=True)
    down, across = ([labels[k] for k in order] for labels, order in sides)
    style.matrix_axes(axes, down, across, remark="empty ones are left out" * (shape != table.shape))


def _shade(axes: Axes, image: np.ndarray, weighted: bool, name: str) -> None:
    """Signed values diverge from 0, and others are on a logarithmic scale."""
    cells, top = np.ma.masked_equal(image, 0), image.max()
    least = cells.min() if weighted and image.any() else 1
    if least < 0:
        shown = axes.imshow(cells, "RdBu", CenteredNorm(), aspect="auto", interpolation="none")
        style.colour_bar(axes, shown, name)
        return
    scale = LogNorm(least, top) if top > least else LogNorm(least / 10, least)
    shown = axes.imshow(cells, _SHADES, scale, aspect="auto", interpolation="none")
    if top > least:
        ticks, bar = np.geomspace(least, top, 4), style.colour_bar(axes, shown, name)
        ticks = ticks if weighted else np.unique(np.round(ticks))
        bar.set_ticks(ticks.tolist(), labels=[number(tick, 2) for tick in ticks])
        bar.minorticks_off()
