"""The figure that suits each statistic."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jaxgraver.errors import InputError
from jaxgraver.inference.effects import is_triad_census
from jaxgraver.inference.result import Result, StatisticResult
from jaxgraver.report.columns import label_columns
from jaxgraver.report.figures import data, entries, heat_map, mixing, motifs
from jaxgraver.report.figures.null import draw_histogram
from jaxgraver.report.figures.style import PANEL, Size, panels, set_title
from jaxgraver.report.formatting import fixed
from jaxgraver.report.result_tables import is_array, is_bound, pvalue_text, traced
from jaxgraver.runtime.arguments import one_of

SQUARE, WIDE = (6.4, 5.4), (6.4, 3.6)
_FOR_EACH = {
    **dict.fromkeys(("infit", "outfit"), ("item", "mean square")),
    "d_prime": ("species", "specialisation d'"),
    "strengths": ("vertex", "strength"),
    "association_strengths": ("individual", "strength"),
    "mpd": ("sample", "mean pairwise distance"),
    "mntd": ("sample", "mean nearest taxon distance"),
}
_CURVES = {
    "rich_club": "density among degrees above k",
    "weighted_rich_club": "share of the most possible weight",
}


class View(NamedTuple):
    draw: Callable[..., None]
    shows: str
    size: Size = PANEL
    has_ratio: bool = False


_HISTOGRAM = View(draw_histogram, "The null distribution, with the observed value marked")


def view_of(test: StatisticResult) -> View:
    if not is_array(test) or np.isnan(test.pvalue).all():
        return _HISTOGRAM
    labels, name = label_columns(test), test.name.partition(":")[0]
    if "entry" not in labels:
        return View(heat_map.draw_heat_map, "The z-score of each entry", SQUARE)
    if profile := _profile(labels["entry"]):
        return View(profile, "The z-score of each subgraph, scaled to a total length of 1", WIDE)
    if shapes := motifs.shapes_of(labels["entry"]):
        draw = partial(motifs.draw_motifs, shapes=shapes)
        return View(draw, "Each motif above its z-score", motifs.size_for(test))
    if name in _CURVES:
        curve = partial(entries.draw_curve, x_label="degree k", y_label=_CURVES[name])
        return View(curve, "The curve in its null band", WIDE, True)
    if name in _FOR_EACH:
        noun, value = _FOR_EACH[name]
        draw = partial(entries.draw_intervals, x_label=noun, y_label=value, ranked=noun != "item")
        return View(draw, f"Each {noun} beside its null interval", WIDE, True)
    few = np.size(test.statistic) <= entries.MOST_NAMED
    draw = partial(
        entries.draw_intervals if few else entries.draw_curve, x_label="entry", y_label="value"
    )
    return View(draw, "Each entry beside its null interval", WIDE, True)


def _profile(labels: list) -> Callable[[Axes, StatisticResult], None] | None:
    from jaxgraver.statistics.families.graphlets import GRAPHLETS
    from jaxgraver.statistics.families.triads import TRIADS

    if is_triad_census(labels):
        return partial(entries.draw_profile, motifs=TRIADS, directed=True)
    if labels == list(GRAPHLETS):
        return partial(entries.draw_profile, motifs=GRAPHLETS, directed=False)
    return None


def plot_result(result: Result, kind: str) -> Figure:
    one_of("kind", kind, ("auto", "histogram", "trace", "rank", "data"))
    if kind == "data":
        figure, [axes] = panels(1, SQUARE)
        data.draw_data(axes, result.network)
        set_title(axes, result.network.name)
    elif kind in ("auto", "histogram"):
        views = [view_of(test) if kind == "auto" else _HISTOGRAM for test in result.values()]
        figure, each = panels(len(result), max(view.size for view in views))
        for axes, view, test in zip(each, views, result.values(), strict=True):
            _draw(view, test, axes)
    else:
        quantities = traced(result)
        figure, each = panels(len(quantities))
        draw = mixing.draw_trace if kind == "trace" else mixing.draw_ranks
        for axes, (name, found) in zip(each, quantities, strict=True):
            draw(axes, found, result.groups)
            rhat = fixed(found.rhat, 3)
            set_title(axes, name, rhat and f"R-hat {rhat}")
    return figure


def plot_statistic(test: StatisticResult, axes: Axes | None, kind: str = "auto") -> Axes:
    one_of("kind", kind, ("auto", "histogram", "ratio"))
    view = _HISTOGRAM if kind == "histogram" else view_of(test)
    if kind == "ratio":
        if not view.has_ratio:
            raise InputError(
                "kind='ratio' needs draws of a curve, such as rich_club, or of a list of entries. "
                f"Plot {test.name!r} with kind='auto'."
            )
        view = view._replace(draw=partial(view.draw, ratio=True))
    if axes is None:
        _, [axes] = panels(1, view.size)
    _draw(view, test, axes)
    return axes


def _draw(view: View, test: StatisticResult, axes: Axes) -> None:
    view.draw(axes, test)
    p, relation = pvalue_text(test).removeprefix("<"), "p <" if is_bound(test) else "p ="
    detail = f"{'global ' * is_array(test)}{relation} {p}{', not converged' * (not test.converged)}"
    set_title(axes, test.name, p and detail)
