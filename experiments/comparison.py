"""The task `comparison`: what each kernel reaches and reports, beside the exact answer."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import jaxgraver as jg
from experiments.output import Outcome, picture
from experiments.schema import Comparison
from experiments.visits import count_visits, fiber_size
from jaxgraver.report import plots, result_tables, sentences
from jaxgraver.report.columns import summary_row
from jaxgraver.report.formatting import fixed, number, printable, probability, to_scale
from jaxgraver.report.text_table import Grid
from jaxgraver.runtime.arguments import one_of
from jaxgraver.samplers.mcmc.mixture import KERNEL_CHOICES
from jaxgraver.statistics.functions.files import with_functions

_EXACT = "enumeration"


def run(config: Comparison, network: jg.Network, progress: bool) -> Outcome:
    for kernel in config.kernels:
        one_of("kernels", kernel, KERNEL_CHOICES)  # before the others have run for nothing
    statistic = with_functions([config.statistic])
    reached = {_EXACT: fiber_size(network)}
    shared: dict[str, Any] = {
        "seed": config.seed,
        "device": config.machine.device,
        "progress": progress,
    }

    def test(**options: Any) -> jg.Result:
        result = jg.exact_test(
            network, statistic, alternative=config.alternative, **shared, **options
        )
        if result.partial:
            raise KeyboardInterrupt  # half a comparison would mislead
        return result

    results = {_EXACT: test(method="enumerate")}
    [name] = results[_EXACT]
    if result_tables.is_array(results[_EXACT][name]):
        raise jg.InputError(f"A comparison needs one number, and {name} is an array.")
    for kernel in config.kernels:
        results[kernel] = test(kernel=kernel, draws=config.draws)
        visits = count_visits(network, config.draws, kernel=kernel, **shared)
        reached[kernel] = int(np.count_nonzero(visits.counts))
    remarks = [
        f"{kind} ({source}): {printable(remark)}"
        for source, result in results.items()
        for kind, found in (("Problem", result.problems), ("Note", result.notes))
        for remark in found
    ]
    observed = number(results[_EXACT][name].statistic)
    blocks = [
        sentences.heading(network, "conditional"),
        f"The observed {printable(name)} is {observed}. Each kernel made {config.draws:,} draws.",
        str(_table(results, reached, name)),
        "\n".join(remarks),
    ]
    return Outcome(
        text="\n\n".join(filter(None, blocks)),
        record={"reached": reached, "results": {k: r.to_dict() for k, r in results.items()}},
        rows=[
            {"kernel": kernel, "reached": reached[kernel], **summary_row(result[name])}
            for kernel, result in results.items()
        ],
        device=results[next(reversed(results))].device,
        converged=all(result.converged for result in results.values()),
        files={"comparison.png": picture(_bars, results, reached, name)},
    )


def _table(results: Mapping[str, jg.Result], reached: Mapping[str, int], name: str) -> Grid:
    tests = {source: result[name] for source, result in results.items()}
    return Grid.of(
        [
            {
                "source": source,
                "networks reached": number(reached[source]),
                "null mean": to_scale(test.null_mean, test.null_sd),
                "p-value": probability(test.pvalue),
                "MC error": probability(test.mcse) if test.mcse else "",
                "R-hat": fixed(test.rhat, 3),
                "nested R-hat": fixed(test.nested_rhat, 3),
            }
            for source, test in tests.items()
        ]
    )


def _bars(results: Mapping[str, jg.Result], reached: Mapping[str, int], name: str) -> Figure:
    figure = Figure((1.7 * plots.PANEL[0], 0.7 + 0.4 * len(results)), layout="constrained")
    left, right = figure.subplots(ncols=2, sharey=True)
    sources = list(results)
    colours = ["#999999" if source == _EXACT else "#8fb4d1" for source in sources]
    pvalues = [result[name].pvalue for result in results.values()]
    for axes, title, values, written in (
        (left, "networks reached", [reached[source] for source in sources], number),
        (right, f"p-value of {printable(name)}", pvalues, probability),
    ):
        axes.bar_label(
            axes.barh(sources, values, color=colours), [*map(written, values)], padding=4
        )
        axes.set_title(title, loc="left", size=11, parse_math=False)
        axes.margins(x=0.2)
        axes.spines[["top", "right"]].set_visible(False)
    left.invert_yaxis()
    return figure
