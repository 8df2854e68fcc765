"""The report: one HTML page that needs no other file and runs no script."""

import os
from typing import NamedTuple

from jaxgraver.data import Network
from jaxgraver.data.describe import describe_data
from jaxgraver.fitting.fit import fit
from jaxgraver.inference.result import Result, StatisticResult
from jaxgraver.report import html, methods, plots, result_tables, sentences
from jaxgraver.report.figures.data import draw_data, is_drawn_as_graph
from jaxgraver.report.figures.mixing import draw_ranks, draw_trace
from jaxgraver.report.figures.mosaic import is_drawn_as_mosaic
from jaxgraver.report.figures.style import PANEL, data_url
from jaxgraver.report.fit_summary import residuals_grid
from jaxgraver.report.formatting import printable
from jaxgraver.runtime.atomic import atomic_write
from jaxgraver.statistics.catalogue import CATALOGUE, canonical, describe

CELLS_SHOWN = 15
_STRIP = (PANEL[0], 2.2)
_ENDS = {
    "undirected": ("vertex", "other vertex"),
    "directed": ("from", "to"),
    "bipartite": ("row", "column"),
}


class Picture(NamedTuple):
    title: str
    detail: str
    alt: str
    source: str
    large: bool = False


def write_page(result: Result, path: str | os.PathLike[str]) -> None:
    data = describe_data(result.network.table)
    model = sentences.heading_lines(result.network, result.law)[1]
    page = html.render(
        "page.html",
        result,
        title=printable(result.network.name) or data.capitalize(),
        subtitle=f"{data.capitalize()}. {model}" if result.network.name else model,
        converged=result.converged,
        pictures=list(map(_picture, result.values())),
        data_picture=_data_picture(result.network),
        facts={"Read as": data} | sentences.facts(result.network),
        model=methods.model_paragraph(result),
        diagnostics=result_tables.diagnostics_table(result),
        mixing=[] if result.independent else _mixing(result),
        acceptance=result_tables.acceptance_table(result),
        residuals=residuals_grid(
            fit(result.network), CELLS_SHOWN, 3, _ENDS[result.network.table.kind]
        ),
        methods=methods.methods_paragraph(result),
    )
    with atomic_write(path) as stream:
        stream.write(page.encode())


def _picture(test: StatisticResult) -> Picture:
    name, view = printable(test.name), plots.view_of(test)
    detects = f"Detects {describe(name)}. " if canonical(name) in CATALOGUE else ""
    detail = f"{detects}{view.shows}." if result_tables.is_array(test) else detects
    source = data_url(view.draw, test, size=view.size)
    return Picture(name, detail, f"{view.shows}: {name}", source, view.size != PANEL)


def _data_picture(network: Network) -> Picture:
    if is_drawn_as_graph(network):
        title, detail = "The graph", "A vertex's size shows its degree."
        detail += " A line's width shows its weight." * network.weighted
    elif is_drawn_as_mosaic(network):
        title, detail = "The table", "A tile's area is its count, and its shade its residual."
    else:
        title, detail = "The matrix", "Rows and columns are sorted by their totals."
    return Picture(title, detail, title, data_url(draw_data, network, size=plots.SQUARE), True)


def _mixing(result: Result) -> list[Picture]:
    kinds = {"Trace of a few chains": draw_trace, "Ranks by group": draw_ranks}
    return [
        Picture(name, kind, f"{kind}: {name}", data_url(draw, found, result.groups, size=_STRIP))
        for name, found in result_tables.monitored(result)
        if found.trace.size
        for kind, draw in kinds.items()
    ]
