"""The figure that suits each statistic."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jaxgraver.errors import InputError
from jaxgraver.inference.result import Result, StatisticResult
from jaxgraver.inference.result_set import ResultSet
from jaxgraver.report.figures import data, heat_map, mixing, motifs, networks
from jaxgraver.report.figures.entries import draw_entries
from jaxgraver.report.figures.null import draw_histogram
from jaxgraver.report.figures.style import PANEL, SQUARE, WIDE, Size, panels, set_title
from jaxgraver.report.formatting import fixed
from jaxgraver.report.result_tables import entries_of, is_array, is_bound, pvalue_text, traced
from jaxgraver.runtime.arguments import one_of


class View(NamedTuple):
    draw: Callable[..., None]
    shows: str
    size: Size = PANEL


def view_of(test: StatisticResult, kind: str = "auto") -> View:
    if kind == "histogram" or not is_array(test) or np.isnan(test.pvalue).all():
        return View(draw_histogram, "The null distribution, with the observed value marked")
    labels = list(entries_of(test))
    if all(isinstance(x, tuple) and len(x) > 1 for x in labels):
        return View(heat_map.draw_heat_map, "The z-score of each entry", SQUARE)
    if len(census := motifs.motifs_of(labels)) > 16:
        draw = partial(motifs.draw_grid, motifs=census)
        return View(draw, "Each motif above its z-score", motifs.grid_size(test))
    if census:
        draw = partial(motifs.draw_profile, motifs=census)
        return View(draw, "The z-score of each subgraph, scaled to a total length of 1", WIDE)
    return View(draw_entries, "Each entry beside its null interval", WIDE)


def plot_result(result: Result, kind: str) -> Figure:
    one_of("kind", kind, ("auto", "histogram", "trace", "rank", "data"))
    if kind == "data":
        figure, [axes] = panels(1, SQUARE)
        data.draw_data(axes, result.network)
        set_title(axes, result.network.name)
    elif kind in ("auto", "histogram"):
        figure, each = panels(len(result), max(view_of(x, kind).size for x in result.values()))
        for axes, test in zip(each, result.values(), strict=True):
            plot_statistic(test, axes, kind)
    else:
        figure, each = panels(len(quantities := traced(result)))
        draw = mixing.draw_trace if kind == "trace" else mixing.draw_ranks
        for axes, (name, found) in zip(each, quantities, strict=True):
            draw(axes, found, result.groups)
            set_title(axes, name, f"R-hat {fixed(found.rhat, 3)}" if found.rhat > 0 else "")
    return figure


def plot_statistic(test: StatisticResult, axes: Axes | None, kind: str) -> Axes:
    view = view_of(test, one_of("kind", kind, ("auto", "histogram", "ratio")))
    if kind == "ratio" and view.draw is not draw_entries:
        raise InputError(
            "kind='ratio' needs draws of a curve, such as rich_club, or of a list of entries. "
            f"Plot {test.name!r} with kind='auto'."
        )
    axes = axes or panels(1, view.size)[1][0]
    (partial(draw_entries, ratio=True) if kind == "ratio" else view.draw)(axes, test)
    p, relation = pvalue_text(test).removeprefix("<"), "p <" if is_bound(test) else "p ="
    doubt = "" if test.converged else ", not converged" if test.rhat > 0 else ", provisional"
    set_title(axes, test.name, p and f"{'global ' * is_array(test)}{relation} {p}{doubt}")
    return axes


def plot_networks(results: ResultSet) -> Figure:
    if not (statistics := networks.by_statistic(results)):
        raise InputError("No network has a result, so there is nothing to draw. See `failures`.")
    figure, each = panels(len(statistics), networks.panel_size(results))
    for axes, (name, tests) in zip(each, statistics.items(), strict=True):
        networks.draw(axes, tests)
        set_title(axes, name)
    return figure
