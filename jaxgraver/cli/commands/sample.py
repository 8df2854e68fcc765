"""`jaxgraver sample`."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from itertools import chain
from pathlib import Path

import typer

import jaxgraver as jg
from jaxgraver.cli.console import Status, notify
from jaxgraver.cli.files import (
    STANDARD_OUTPUT,
    TABLES,
    check_outputs,
    check_suffix,
    goes_to_terminal,
    safe_labels,
    write_rows,
)
from jaxgraver.cli.keywords import Chains, Machine, Source, run_flags
from jaxgraver.cli.options import count_option, option
from jaxgraver.errors import reworded
from jaxgraver.report.formatting import spreadsheet_text

_OUT = "Edge lists (.csv, .tsv, either with .gz, or - for standard output), or .npz."


def sample(
    source: Source,
    chains: Chains,
    machine: Machine,
    size: int = count_option("How many networks to draw.", "--size", "-n", default=1000, least=1),
    out: Path = option(_OUT, "PATH", "--out", "-o", default=STANDARD_OUTPUT),
) -> None:
    """Draw random networks from the null model, and write them as they come."""
    from jaxgraver.report.sentences import heading

    check_suffix("--out", out, ".npz", *TABLES)
    check_outputs({"--out": out}, source.files)
    network = source.read()
    leads = machine.start()
    # A bar would be drawn over edge lists that go to the same terminal.
    progress = leads and machine.shows_progress and not goes_to_terminal(out)
    with reworded(run_flags):
        batches = jg.iter_samples(network, size, progress=progress, **asdict(chains))
        first = next(batches)
    if not leads:
        deque(batches, 0)
    elif out.suffix.lower() == ".npz":
        from jaxgraver.storage.files import save_draws

        save_draws(first, batches, size, out)
    else:
        header = ["draw", "source", "target", *["weight"] * network.table.valued]
        if isinstance(network, jg.ContingencyTable):
            header = ["draw", *map(spreadsheet_text, network.names), "count"]
        write_rows(out, header, _edge_lists(chain([first], batches), network))
    if leads:
        notify(heading(first.network, first.law))
        for note in first.notes:
            notify(run_flags(note))
        steps = f"kernel {first.kernel}, burn-in {first.burn_in:,}, thinning {first.thinning:,}"
        how = "independent" if first.independent else steps
        notify(f"Drew {size:,} ({how}), seed {first.seed}.")
    if first.converged is False:
        raise typer.Exit(Status.NOT_CONVERGED)


def _edge_lists(batches: Iterable["jg.Draws"], network: "jg.Network") -> Iterator[tuple]:
    labels = safe_labels(network)
    for number, draw in enumerate(chain.from_iterable(batches), 1):
        i, j, values = draw.table.values
        ends = (side[at] for side, at in zip(labels, draw.table.levels_at(i, j), strict=True))
        weights = [values.tolist()] * bool(network.table.valued or network.table.axes)
        yield from zip([number] * len(i), *ends, *weights, strict=True)
