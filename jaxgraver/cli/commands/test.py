"""`jaxgraver test`."""

import time
import warnings
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import jaxgraver as jg
from jaxgraver.cli.console import Status, notify, show, show_json, stop
from jaxgraver.cli.files import (
    STANDARD_OUTPUT,
    TABLES,
    check_outputs,
    check_suffix,
    expanded,
    write_values,
)
from jaxgraver.cli.keywords import Chains, Machine, Source, chain_count, machine_count, run_flags
from jaxgraver.cli.options import AS_JSON, argument, count_option, option, panel
from jaxgraver.errors import InputError, reworded

_length, _length_count = panel("Length of the run", option, count_option)


@dataclass(kw_only=True)
class Design:
    """Keywords of `exact_test`. One that is None keeps its default there."""

    alternative: Literal["greater", "less", "two-sided"] = option(
        "greater, less or two-sided.", "SIDE", default="greater"
    )
    method: Literal["chains", "besag_clifford", "enumerate", "importance"] = option(
        "chains, besag_clifford, enumerate or importance.", "NAME", default="chains"
    )
    groups: int | None = chain_count("Sets of chains with separate schedules.")
    draws: int | None = _length_count("Exactly this many draws, whatever the precision.")
    max_rhat: float | None = _length("The largest R-hat to accept (1.01).", "X")
    min_ess: int | None = _length_count("The effective draws to reach (1000).")
    max_mcse: float | None = _length("The p-value's error to reach (0.005).", "X")
    min_exceedances: int | None = _length_count("Extreme draws to wait for, if p is small (25).")
    max_draws: int | None = _length_count("The budget of draws.")
    time_limit: float | None = _length("Stop after this long, with the result so far.", "SECONDS")
    checkpoint: Path | None = _length("Save or resume the run here; many, in a folder.", "PATH")


@dataclass(kw_only=True)
class Outputs:
    """Where the result goes."""

    as_json: bool = AS_JSON
    report: Path | None = option("Write a report as one HTML page.", "PATH")
    table: Path | None = option("Write a CSV row for each network, statistic and entry.", "PATH")
    save: Path | None = option("Save the result for jaxgraver.load.", "PATH")

    def check(self, inputs: list[Path], checkpoint: Path | None, many: bool) -> None:
        if many and self.save:
            raise InputError("--save keeps one FILE's result. For many, use --table or --json.")
        if many and checkpoint and checkpoint in (self.table, self.report):
            raise InputError("--checkpoint names a folder, and another output has its name.")
        files = {"--report": self.report, "--table": self.table, "--save": self.save}
        check_outputs(files | {"--checkpoint": None if many else checkpoint}, inputs, self.as_json)
        check_suffix("--report", self.report, ".html", ".htm")
        check_suffix("--save", self.save, ".npz")
        check_suffix("--table", self.table, *TABLES)

    def deliver(self, found: Any, many: bool) -> None:
        """A closed pipe must not cost the files, nor a full disk the printed result."""
        from jaxgraver.report.columns import as_rows
        from jaxgraver.report.text import as_text

        with ExitStack() as afterwards:
            if self.report:
                afterwards.callback(found.to_html, self.report)
            if (table := self.table) and found:
                results = found if many else {found.network.name: found}
                afterwards.callback(lambda: write_values(table, *as_rows(results, entries=True)))
            if self.save:
                afterwards.callback(found.save, self.save)
            if self.as_json:
                show_json(found.to_dict())
            elif self.table != STANDARD_OUTPUT:
                # The notes on one file have gone to standard error.
                show(str(found) if many else as_text(found, data_notes=False))
            elif many:
                for name, reason in found.failures.items():
                    notify(f"{name}: {reason}", "Failed")


_STATISTIC = "What to test (pearson), or FILE.py:FUNCTION. Repeat; `jaxgraver info` lists them."


def test(
    source: Source,
    more: list[str] | None = argument("More files, each read and tested alike.", "[FILE]..."),
    statistic: list[str] | None = option(_STATISTIC, "NAME", "--statistic", "-s"),
    workers: int | None = machine_count("How many files are tested at once.", least=1),
    *,
    outputs: Outputs,
    design: Design,
    chains: Chains,
    machine: Machine,
) -> None:
    """Test whether a null model explains a network, a 0/1 matrix or a table, or many."""
    from jaxgraver.statistics.choices import check
    from jaxgraver.statistics.functions.files import with_functions

    chosen = with_functions(statistic or ["pearson"])
    files = [file for given in (source.file, *(more or ())) if given for file in expanded(given)]
    inputs = [*source.files, *map(Path, files), *(x.path for x in chosen if not isinstance(x, str))]
    many = bool(more) or files not in ([], [source.file])
    outputs.check(inputs, design.checkpoint, many)
    if not many:
        check(network := source.read(), chosen)
        run: Any = partial(jg.exact_test, network)
    elif source.example or "-" in files:
        raise InputError("Only files can be tested together, and not --example or standard input.")
    else:
        run = partial(jg.exact_test_many, files, read=partial(_read, source), workers=workers)
    settings = {k: v for k, v in (asdict(design) | asdict(chains)).items() if v is not None}
    leads, started = machine.start(), time.monotonic()
    with reworded(run_flags), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* could not be tested")  # the result says it
        found = run(chosen, progress=leads and machine.shows_progress, **settings)
    late = design.time_limit is not None and time.monotonic() - started >= design.time_limit
    if many:
        results = {name: _in_flags(result) for name, result in found.items()}
        failures = {name: run_flags(reason) for name, reason in found.failures.items()}
        found = replace(found, results=results, failures=failures)
    else:
        found = _in_flags(found, *([] if statistic else _other_statistics(found)))
    if leads:
        outputs.deliver(found, many)
    if found.partial and late:
        stop(Status.NOT_CONVERGED, "the time ran out, so the result is partial.", "Stopped")
    if found.partial:
        stop(Status.INTERRUPTED, "interrupted, so the result is partial.", "Stopped")
    if many and failures:
        names = ", ".join(failures)
        stop(Status.BAD_INPUT, f"{len(failures):,} of the files could not be tested: {names}.")
    if not found.converged:
        stop(Status.NOT_CONVERGED, "the run has not converged; the result says why.", "Warning")


def _read(source: Source, file: str) -> "jg.Network":
    return replace(source, file=file).read(announce=False)


def _in_flags(result: "jg.Result", *advice: str) -> "jg.Result":
    notes, problems = (tuple(map(run_flags, texts)) for texts in (result.notes, result.problems))
    return replace(result, notes=(*notes, *advice), problems=problems)


def _other_statistics(result: "jg.Result") -> list[str]:
    """Advice for when the default statistic cannot tell the networks of the fiber apart."""
    from jaxgraver.statistics.catalogue import CATALOGUE, canonical

    test, alike = result["pearson"], ("goodness", "cellwise")
    if result.draws < 2 or (test.null_distribution != test.statistic).any():
        return []
    suitable = jg.statistics.suitable(result.network)
    names = [name for name in suitable if CATALOGUE[canonical(name)].family not in alike]
    return [f"In place of pearson, try --statistic with one of: {', '.join(names)}."]
