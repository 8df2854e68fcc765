"""The task `test`: an exact test, beside any published figures for the data."""

from collections.abc import Mapping
from dataclasses import asdict

import jaxgraver as jg
from experiments.data import Published
from experiments.output import Outcome, Writer, picture
from experiments.schema import ExactTest
from jaxgraver.fitting.fitted import fit_table
from jaxgraver.report import result_tables
from jaxgraver.report.columns import summary_row
from jaxgraver.report.formatting import number, printable, probability, to_scale
from jaxgraver.report.text_table import Grid
from jaxgraver.statistics.functions.files import with_functions

_POISSON_FIT = {"pearson": False, "deviance": False, "pearson_poisson": True}


def run(config: ExactTest, network: jg.Network, progress: bool) -> Outcome:
    # The statistics then find Optax's fit in the cache. By themselves they would not wait for it.
    for poisson in {_POISSON_FIT[name] for name in config.statistics if name in _POISSON_FIT}:
        fit_table(network.table, poisson, lbfgs=True)
    result = jg.exact_test(
        network,
        with_functions(config.statistics),
        seed=config.seed,
        alternative=config.alternative,
        method=config.method,
        groups=config.groups,
        time_limit=config.time_limit,
        checkpoint=config.checkpoint,
        device=config.machine.device,
        progress=progress,
        **asdict(config.sampler),
        **{key: value for key, value in asdict(config.precision).items() if value is not None},
    )
    published = {
        name: figures
        for name, figures in config.data.published.items()
        if name in result and not result_tables.is_array(result[name])
    }
    text = str(result)
    if published:
        text += f"\n\nBeside the paper:\n\n{_beside(result, published)}"
    out_of_time = config.time_limit is not None and result.seconds >= config.time_limit
    return Outcome(
        text=text,
        record=result.to_dict() | {"published": {k: asdict(v) for k, v in published.items()}},
        rows=[{"name": name, **summary_row(test)} for name, test in result.items()],
        device=result.device,
        converged=result.converged,
        files=_files(result, config),
        interrupted=result.partial and not out_of_time,
    )


def _beside(result: jg.Result, published: Mapping[str, Published]) -> Grid:
    rows = [
        [
            printable(name),
            number(test.statistic),
            number(paper.observed),
            to_scale(test.null_mean, test.null_sd),
            number(paper.null_mean),
            probability(test.pvalue),
            number(paper.pvalue),
        ]
        for name, test in result.items()
        if (paper := published.get(name))
    ]
    return Grid(["statistic", "observed", "paper", "null mean", "paper", "p-value", "paper"], rows)


def _files(result: jg.Result, config: ExactTest) -> dict[str, Writer]:
    files: dict[str, Writer] = {"result.npz": result.save} if config.save_result else {}
    files["histograms.png"] = picture(result.plot, "histogram")
    if any(quantity.trace.size for _, quantity in result_tables.monitored(result)):
        files["traces.png"] = picture(result.plot, "trace")
        files["ranks.png"] = picture(result.plot, "rank")
    if config.save_report:
        files["report.html"] = result.to_html
    return files
