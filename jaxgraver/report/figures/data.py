"""The data themselves: a small graph as a drawing, a small table as a mosaic, or a matrix."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap, LogNorm
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.patheffects import withStroke

from jaxgraver.data import Network
from jaxgraver.report.figures.mosaic import draw_mosaic, is_drawn_as_mosaic
from jaxgraver.report.figures.style import AS_TEXT, COLOURS, INK, NULL, add_legend, matrix_axes
from jaxgraver.report.formatting import label, number

_MOST_VERTICES, _MOST_EDGES, _MOST_NAMED = 100, 300, 40
_MOST_PIXELS = 250
_POSITIVE, _NEGATIVE = COLOURS[0], COLOURS[5]
_SHADES = LinearSegmentedColormap.from_list("counts", colormaps["Blues"](np.linspace(0.4, 1, 9)))


def is_drawn_as_graph(network: Network) -> bool:
    small = network.shape[0] <= _MOST_VERTICES and network.table.counts.size <= _MOST_EDGES
    return small and not network.bipartite


def draw_data(axes: Axes, network: Network) -> None:
    if is_drawn_as_mosaic(network):
        draw_mosaic(axes, network)
    else:
        (_draw_graph if is_drawn_as_graph(network) else _draw_matrix)(axes, network)


def _draw_graph(axes: Axes, network: Network) -> None:
    import networkx as nx

    sources, targets, values = network.table.values
    n = network.shape[0]
    graph = nx.empty_graph(n)
    graph.add_edges_from(zip(sources.tolist(), targets.tolist(), strict=True))
    # Parts that no path joins are kept just beyond the longest path.
    paths = nx.floyd_warshall_numpy(graph)
    paths[np.isinf(paths)] = paths[np.isfinite(paths)].max() + 1
    layout = nx.kamada_kawai_layout(graph, {u: dict(enumerate(paths[u])) for u in graph})
    places = _spread(np.array([layout[vertex] for vertex in graph]))

    degrees = np.bincount(np.append(sources, targets), np.tile(network.table.counts.values, 2), n)
    diameters = 4 + 9 * np.sqrt(degrees / max(degrees.max(), 1))
    widths = 0.6 + 2.4 * (values - 1) / max(values.max(initial=1) - 1, 3)
    if network.weighted:
        widths = 0.4 + 1.8 * np.abs(values) / np.abs(values).max(initial=0)
    colours = np.full(len(values), "#aab4be")
    if (values < 0).any():
        colours = np.where(values < 0, _NEGATIVE, _POSITIVE)
        for name, colour in ("positive", _POSITIVE), ("negative", _NEGATIVE):
            axes.plot([], [], color=colour, label=name)
        add_legend(axes)
    for u, v, width, colour in zip(sources, targets, widths, colours, strict=True):
        line = {"color": colour, "lw": width, "zorder": 1}
        if u == v:
            axes.add_artist(Circle(places[u] - (0, 0.05), 0.05, fill=False, **line))
            continue
        edge = FancyArrowPatch(places[u], places[v], shrinkA=0, shrinkB=diameters[v] / 2, **line)
        edge.set(arrowstyle="-|>" if network.directed else "-", mutation_scale=7)
        axes.add_artist(edge)
    x, y = places.T
    axes.scatter(x, y, diameters**2, NULL, edgecolors="#3d6f96", linewidths=0.6, zorder=2)
    if n <= _MOST_NAMED:
        text = {"size": 6.5, "color": INK, "ha": "center", "va": "bottom", **AS_TEXT}
        text["path_effects"] = [withStroke(linewidth=1.5, foreground="white")]
        for name, place, diameter in zip(network.row_labels, places, diameters, strict=True):
            offset = (0, diameter / 2 + 0.5)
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
        if size > _MOST_NAMED:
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
    matrix_axes(axes, down, across, remark="empty ones are left out" * (shape != table.shape))


def _shade(axes: Axes, image: np.ndarray, weighted: bool, name: str) -> None:
    """Signed values diverge from 0, and others are on a logarithmic scale."""
    cells, top = np.ma.masked_equal(image, 0), image.max()
    least = cells.min() if weighted and image.any() else 1
    if signed := least < 0:
        shown = axes.imshow(cells, "RdBu", CenteredNorm(), aspect="auto", interpolation="none")
    else:
        scale = LogNorm(least, top) if top > least else LogNorm(least / 10, least)
        shown = axes.imshow(cells, _SHADES, scale, aspect="auto", interpolation="none")
    if signed or top > least:
        bar = axes.figure.colorbar(shown, ax=axes, shrink=0.7, aspect=25, pad=0.03)
        if not signed:
            ticks = np.geomspace(least, top, 4)
            ticks = ticks if weighted else np.unique(np.round(ticks))
            bar.set_ticks(ticks.tolist(), labels=[number(tick, 2) for tick in ticks])
        bar.ax.tick_params(labelsize=8)
        bar.minorticks_off()
        bar.set_label(name, size=9)
