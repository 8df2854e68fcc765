"""The report on many networks, and the notebook's view of them."""

import os
from typing import Any

from jaxgraver.data.describe import counted, describe_data
from jaxgraver.inference.result_set import ResultSet
from jaxgraver.report import html
from jaxgraver.report.formatting import label, printable
from jaxgraver.report.many import text
from jaxgraver.report.text_table import Grid
from jaxgraver.runtime.atomic import atomic_write
from jaxgraver.statistics.catalogue import CATALOGUE, canonical, describe


def notebook_view(results: ResultSet) -> str:
    return _render("many_notebook.html", results)


def write_page(results: ResultSet, path: str | os.PathLike[str]) -> None:
    from jaxgraver.report.figures import style
    from jaxgraver.report.many import plots

    statistics, size = plots.by_statistic(results), plots.panel_size(results)
    asked = len(results) + len(results.failures) + len(results.unfinished)
    versions = next((result.versions for result in results.values()), {})
    page = _render(
        "many.html",
        results,
        title=f"{printable(', '.join(statistics)) or 'No results'} in {counted(asked, 'network')}",
        good=results.converged and not results.failures,
        details=[
            f"Detects {describe(n)}." if canonical(n) in CATALOGUE else "" for n in statistics
        ],
        pictures=[style.data_url(plots.draw_zscores, t, size=size) for t in statistics.values()],
        runs=_runs(results),
        unfinished=list(map(label, results.unfinished)),
        versions=", ".join(f"{name} {number}" for name, number in versions.items()),
    )
    with atomic_write(path) as stream:
        stream.write(page.encode())


def _render(template: str, results: ResultSet, **more: Any) -> str:
    return html.TEMPLATES.get_template(template).render(
        models=text.null_models(results),
        tables=text.tables(results),
        run=text.run(results),
        verdict=text.verdict(results),
        failures=text.failures(results),
        problems=text.problems(results),
        notes=text.notes(results),
        **more,
    )


def _runs(results: ResultSet) -> Grid:
    records = []
    for name, result in results.items():
        watched = [*result.values(), *filter(None, [result.overlap])]
        rhats = [x for each in watched for x in (each.rhat, each.nested_rhat) if x > 0]
        sizes = [test.ess for test in result.values() if test.ess > 0]
        records.append(
            {
                "network": label(name),
                "read as": describe_data(result.network.table),
                "R-hat": f"{max(rhats):.3f}" if rhats else "",
                "ESS": f"{min(sizes):,.0f}" if sizes else "",
                "seed": str(result.seed),
                "converged": "yes" if result.converged else "NO",
            }
        )
    return Grid.of(records, 2)
