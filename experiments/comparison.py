"""The task `comparison`: what each kernel reaches and reports, beside the exact answer."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import jaxgraver as jg
from experiments.output import Outcome, picture
from experiments.schema import Comparison
from experiments.visits import count_visits, fiber_size
from jaxgraver.report import plots, sentences, tables
from jaxgraver.report.formatting import fixed, number, printable, probability, to_scale
from jaxgraver.report.grid import Grid

_EXACT = "enumeration"


def run(config: Comparison, network: jg.Network, progress: bool) -> Outcome:
    reached = {_EXACT: fiber_size(network)}
    shared: dict[str, Any] = {
        "seed": config.seed,
        "device": config.machine.device,
        "progress": progress,
    }

    def test(**options: Any) -> jg.Result:
        result = jg.exact_test(
            network, config.statistic, alternative=config.alternative, **shared, **options
        )
        if result.partial:
            raise KeyboardInterrupt  # half a comparison would mislead
        return result

    results = {_EXACT: test(method="enumerate")}
    [name] = results[_EXACT]
    if tables.is_array(results[_EXACT][name]):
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
        converged=all(result.converged for result in results.values()),
        files={"histograms.png": picture(_histograms, results, reached, name)},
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


def _histograms(results: Mapping[str, jg.Result], reached: Mapping[str, int], name: str) -> Figure:
    width, height = plots.PANEL
    figure = Figure((1.4 * width, 0.7 * height * len(results)), layout="constrained")
    panels = figure.subplots(len(results), sharex=True, squeeze=False)[:, 0]
    for axes, (source, result) in zip(panels, results.items(), strict=True):
        plots.draw_histogram(axes, result[name])
        title = f"{source}: {reached[source]:,} networks, p = {probability(result[name].pvalue)}"
        axes.set_title(title, loc="left", size=11)
        axes.set_xlabel(printable(name), parse_math=False)
        axes.label_outer()
    return figure
