"""The report: one HTML page that needs no other file and runs no script."""

import os
from typing import NamedTuple

from jaxgraver.data.describe import counted, describe_data
from jaxgraver.fitting.fit import fit
from jaxgraver.inference.result import Result
from jaxgraver.inference.result_set import ResultSet
from jaxgraver.report import fit_summary, methods, plots, result_tables, sentences
from jaxgraver.report.figures import data, mixing, networks
from jaxgraver.report.figures.style import PANEL, SQUARE, data_url
from jaxgraver.report.formatting import printable
from jaxgraver.report.html import render
from jaxgraver.runtime.atomic import atomic_write
from jaxgraver.statistics.catalogue import CATALOGUE, canonical, describe

_CELLS_SHOWN = 15
_STRIP = (PANEL[0], 2.2)


class Picture(NamedTuple):
    title: str
    detail: str
    source: str
    large: bool = False


def write_page(found: Result | ResultSet, path: str | os.PathLike[str]) -> None:
    page = _of_one(found) if isinstance(found, Result) else _of_many(found)
    with atomic_write(path) as stream:
        stream.write(page.encode())


def _of_one(result: Result) -> str:
    network, fitted, pictures = result.network, fit(result.network), []
    for name, test in result.items():
        view = plots.view_of(test)
        detail = _detects(name) + f" {view.shows}." * result_tables.is_array(test)
        source = data_url(view.draw, test, size=view.size)
        pictures.append(Picture(printable(name), detail, source, view.size != PANEL))
    kinds = {"Trace of a few chains": mixing.draw_trace, "Ranks by group": mixing.draw_ranks}
    chains = [
        Picture(name, kind, data_url(draw, found, result.groups, size=_STRIP))
        for name, found in result_tables.monitored(result)
        if found.trace.size and not result.independent
        for kind, draw in kinds.items()
    ]
    read_as, (draw, title, detail) = describe_data(network.table), data.view_of(network)
    return render(
        "page.html",
        result,
        title=printable(network.name) or read_as.capitalize(),
        heading=[f"{read_as.capitalize()}.", sentences.heading_lines(network, result.law)[1]],
        exact=methods.is_exact(result),
        good=result.converged,
        meaning=methods.meaning(result),
        pictures=pictures,
        facts={"Read as": read_as} | sentences.facts(network),
        data_picture=Picture(title, detail, data_url(draw, network, size=SQUARE), True),
        model=methods.model_paragraph(result),
        diagnostics=result_tables.diagnostics_table(result),
        mixing=chains,
        acceptance=result_tables.acceptance_table(result),
        residuals=fit_summary.residuals_grid(fitted, _CELLS_SHOWN, 3),
        left_out=fit_summary.left_out(fitted),
        methods=methods.methods_paragraph(result),
    )


def _of_many(results: ResultSet) -> str:
    statistics, size = networks.by_statistic(results), networks.panel_size(results)
    asked = len(results) + len(results.failures) + len(results.unfinished)
    return render(
        "many.html",
        results,
        title=f"{printable(', '.join(statistics)) or 'No results'} in {counted(asked, 'network')}",
        exact=all(map(methods.is_exact, results.values())),
        good=results.converged and not results.failures,
        pictures=[
            Picture(printable(name), _detects(name), data_url(networks.draw, tests, size=size))
            for name, tests in statistics.items()
        ],
        runs=result_tables.runs_table(results),
        unfinished=[printable(str(name)) for name in results.unfinished],
        versions=next((result.versions for result in results.values()), {}),
    )


def _detects(name: str) -> str:
    return f"Detects {describe(name)}." if canonical(name) in CATALOGUE else ""
