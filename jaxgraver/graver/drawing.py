"""A picture of a move beside its weighted tree."""

import os
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from jaxgraver.data.checks import Labels
from jaxgraver.errors import InputError
from jaxgraver.graver.move import Tree
from jaxgraver.graver.walks import Walk, cycles_of, edge_weights
from jaxgraver.runtime.atomic import atomic_write

Places = dict[int, NDArray[np.float64]]

# Colours that stay apart for colour-blind readers, and dashes for a print in grey.
_STYLES: dict[int, dict[str, Any]] = {
    1: {"color": "#0072B2", "linewidth": 2},
    2: {"color": "#0072B2", "linewidth": 5},
    -1: {"color": "#D55E00", "linewidth": 2, "linestyle": (0, (3, 1.2))},
    -2: {"color": "#D55E00", "linewidth": 5, "linestyle": (0, (1.2, 0.48))},
}
_MOST_TO_RELAX = 300


def draw(walk: Walk, tree: Tree, labels: Labels, path: str | os.PathLike[str] | None) -> Figure:
    cycles, weights = cycles_of(walk)[::-1], edge_weights(walk)
    places = _layout(cycles)
    width, height = np.ptp(list(places.values()), axis=0) + 1
    scale = min(max(0.55, 3.5 / width), 14 / width)  # inches to an edge
    font_size = min(9, 17 * scale)
    figure = Figure((1.6 * width * scale + 0.5, height * scale + 1), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[0.6, 1], sharex=True, sharey=True)

    centres = [np.mean([places[v] for v in cycle], axis=0) for cycle in cycles]
    for parent, child in tree.edges:
        left.plot(*np.transpose([centres[parent], centres[child]]), color="0.35")
    for centre, weight in zip(centres, tree.weights, strict=True):
        _node(left, centre, str(weight), font_size, "0.9")

    for (u, v), weight in weights.items():
        right.plot(*np.transpose([places[u], places[v]]), **_STYLES[weight])
    for vertex, place in places.items():
        _node(right, place, str(labels[vertex]), font_size, "white")

    corner = np.min(list(places.values()), axis=0) - 0.5
    right.set(xlim=(corner[0], corner[0] + width), ylim=(corner[1], corner[1] + height))
    for axes in (left, right):
        axes.set_aspect("equal")
        axes.set_axis_off()
    titles = {0.2: "Weighted tree", 0.68: f"Move: {len(walk)} steps, {len(places)} vertices"}
    for x, title in titles.items():
        figure.text(x, 0.98, title, ha="center", va="top")
    shown = [weight for weight in _STYLES if weight in weights.values()]
    figure.legend(
        [Line2D([], [], **_STYLES[weight]) for weight in shown],
        [f"{weight:+d}".replace("-", "\N{MINUS SIGN}") for weight in shown],
        loc="outside lower right",
        ncols=4,
        frameon=False,
    )
    if path is not None:
        name, kind = Path(path).name, Path(path).suffix[1:].lower()
        if kind not in figure.canvas.get_supported_filetypes():
            raise InputError(f"{name!r} names no picture format. End it in .png, .svg or .pdf.")
        with atomic_write(Path(path)) as stream:
            figure.savefig(stream, format=kind, dpi=120, bbox_inches="tight")
    return figure


def _node(axes: Axes, place: NDArray[np.float64], text: str, size: float, fill: str) -> None:
    shape = "circle,pad=0.25" if len(text) <= 2 else "round,pad=0.25"
    box = {"boxstyle": shape, "facecolor": fill, "edgecolor": "0.25"}
    text, (x, y) = text.center(3) if len(text) == 1 else text, place
    axes.text(x, y, text, ha="center", va="center", fontsize=size, parse_math=False, bbox=box)


def _layout(cycles: list[Walk]) -> Places:
    """Regular polygons with sides of 1, each pointing away from its parent, then eased apart."""
    points: dict[int, complex] = {cycles[0][0]: 0}
    outward: dict[int, complex] = {cycles[0][0]: 1}
    chords = nx.Graph()
    for cycle in cycles:
        radius = 0.5 / np.sin(np.pi / len(cycle))
        centre = points[cycle[0]] + radius * outward[cycle[0]]
        spokes = -outward[cycle[0]] * np.exp(2j * np.pi * np.arange(len(cycle)) / len(cycle))
        for vertex, spoke in zip(cycle, spokes, strict=True):
            points[vertex], outward[vertex] = centre + radius * spoke, spoke
        if len(points) <= _MOST_TO_RELAX:
            chords.add_weighted_edges_from(
                (u, v, abs(points[u] - points[v])) for u in cycle for v in cycle if u < v
            )
    places = {vertex: np.array([z.real, z.imag]) for vertex, z in points.items()}
    if len(points) <= _MOST_TO_RELAX:
        places = nx.kamada_kawai_layout(chords, pos=places)
    sides = [places[c[k]] - places[c[k - 1]] for c in cycles for k in range(len(c))]
    xy = np.array(list(places.values())) / np.linalg.norm(sides, axis=1).mean()
    xy -= xy.mean(axis=0, keepdims=True)
    longest_axis_first = np.linalg.svd(xy, full_matrices=False).Vh
    return dict(zip(places, xy @ longest_axis_first.T, strict=True))
