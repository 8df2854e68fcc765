"""`jaxgraver test`."""

import time
import warnings
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import jaxgraver as jg
from jaxgraver.cli import csv_output
from jaxgraver.cli.console import Status, notify, show, show_json, stop
from jaxgraver.cli.flags import errors_in, run_flags
from jaxgraver.cli.options import AS_JSON, argument, count_option, option, panel
from jaxgraver.cli.paths import check_outputs, check_suffix, expanded
from jaxgraver.cli.running import Chains, Machine, chain_count, machine_count
from jaxgraver.cli.source import Source
from jaxgraver.errors import InputError

if TYPE_CHECKING:
    from jaxgraver.inference.result import Result
    from jaxgraver.inference.result_set import ResultSet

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
    checkpoint: Path | None = _length(
        "Save the run here, or resume it. For many files, a folder.", "PATH"
    )


def test(
    source: Source,
    more: list[str] | None = argument("More files, each read and tested alike.", "[FILE]..."),
    statistic: list[str] | None = option(
        "What to test (pearson), or FILE.py:FUNCTION. Repeat for several; "
        "`jaxgraver info` lists them.",
        "NAME",
        "--statistic",
        "-s",
    ),
    as_json: bool = AS_JSON,
    report: Path | None = option("Write a report as one HTML page.", "PATH"),
    table: Path | None = option(
        "Write a CSV row for each network, statistic and array entry.", "PATH"
    ),
    save: Path | None = option("Save the result for jaxgraver.load.", "PATH"),
    workers: int | None = machine_count("How many files are tested at once.", least=1),
    *,
    design: Design,
    chains: Chains,
    machine: Machine,
) -> None:
    """Test whether the degrees alone explain a network, a 0/1 matrix or a table, or many."""
    from jaxgraver.statistics.functions.files import with_functions

    chosen = with_functions(statistic or ())
    outputs = Outputs(as_json, report, table, save)
    settings = {k: v for k, v in (asdict(design) | asdict(chains)).items() if v is not None}
    files = [file for given in (source.file, *(more or ())) if given for file in expanded(given)]
    inputs = [*source.files, *map(Path, files), *(x.path for x in chosen if not isinstance(x, str))]
    found: Result | ResultSet
    if more or files not in ([], [source.file]):
        if save:
            raise InputError("--save keeps one FILE's result. For many, use --table or --json.")
        if design.checkpoint and design.checkpoint in (table, report):
            raise InputError("--checkpoint names a folder, and another output has its name.")
        outputs.check(inputs)
        found, leads, seconds = _test_many(source, files, chosen, machine, workers, settings)
    else:
        outputs.check(inputs, design.checkpoint)
        found, leads, seconds = _test_one(source, chosen, machine, settings)
    if leads:
        outputs.deliver(found)
    if found.partial:
        if design.time_limit is not None and seconds >= design.time_limit:
            stop(Status.NOT_CONVERGED, "the time ran out, so the result is partial.", "Stopped")
        stop(Status.INTERRUPTED, "interrupted, so the result is partial.", "Stopped")
    if failures := getattr(found, "failures", None):
        names = ", ".join(failures)
        stop(Status.BAD_INPUT, f"{len(failures):,} of the files could not be tested: {names}.")
    if not found.converged:
        stop(Status.NOT_CONVERGED, "the run has not converged; the result says why.", "Warning")


def _test_one(
    source: Source, statistics: list[Any], machine: Machine, settings: dict[str, Any]
) -> tuple["Result", bool, float]:
    """The result, whether this process delivers it, and the seconds that it took."""
    from jaxgraver.statistics.choices import check

    network = source.read()
    check(network, statistics or "pearson")
    leads = machine.start()
    exact_test, started = jg.exact_test, time.monotonic()
    with errors_in(run_flags):
        progress = leads and machine.shows_progress
        result = exact_test(network, statistics or "pearson", progress=progress, **settings)
    seconds = time.monotonic() - started
    advice = [] if statistics else _other_statistics(result)
    return _in_flags(replace(result, notes=(*result.notes, *advice))), leads, seconds


def _test_many(
    source: Source,
    files: list[str],
    statistics: list[Any],
    machine: Machine,
    workers: int | None,
    settings: dict[str, Any],
) -> tuple["ResultSet", bool, float]:
    if source.example or "-" in files:
        raise InputError("Only files can be tested together, and not --example or standard input.")
    leads = machine.start()
    with errors_in(run_flags), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* could not be tested")  # the result says it
        found = jg.exact_test_many(
            files,
            statistics or "pearson",
            read=partial(_read, source),
            workers=workers,
            progress=leads and machine.shows_progress,
            **settings,
        )
    results = {name: _in_flags(result) for name, result in found.items()}
    failures = {name: run_flags(reason) for name, reason in found.failures.items()}
    return replace(found, results=results, failures=failures), leads, found.seconds


def _read(source: Source, file: str) -> "jg.Network":
    return replace(source, file=file).read(announce=False)


def _in_flags(result: "Result") -> "Result":
    notes, problems = (tuple(map(run_flags, texts)) for texts in (result.notes, result.problems))
    return replace(result, notes=notes, problems=problems)


def _other_statistics(result: "Result") -> list[str]:
    """Advice for when the default statistic cannot tell the networks of the fiber apart."""
    from jaxgraver.statistics.catalogue import CATALOGUE, canonical

    test = result["pearson"]
    if result.draws < 2 or (test.null_distribution != test.statistic).any():
        return []
    names = [
        name
        for name in jg.statistics.suitable(result.network)
        if CATALOGUE[canonical(name)].family not in ("goodness", "cellwise")
    ]
    return [f"In place of pearson, try --statistic with one of: {', '.join(names)}."]


@dataclass(frozen=True)
class Outputs:
    """Where the result goes."""

    as_json: bool
    report: Path | None
    table: Path | None
    save: Path | None

    def check(self, inputs: Iterable[Path], checkpoint: Path | None = None) -> None:
        if self._prints_table and self.as_json:
            raise InputError("--json and --table - both want standard output. Leave one out.")
        files = {"--report": self.report, "--table": None if self._prints_table else self.table}
        check_outputs(files | {"--save": self.save, "--checkpoint": checkpoint}, inputs)
        check_suffix("--report", self.report, ".html", ".htm")
        check_suffix("--save", self.save, ".npz")
        if self.table:
            csv_output.check_name(self.table)

    def deliver(self, found: "Result | ResultSet") -> None:
        """A closed pipe must not cost the files, nor a full disk the printed result."""
        with ExitStack() as afterwards:
            if self.report:
                afterwards.callback(found.to_html, self.report)
            if self.table and found:
                afterwards.callback(_write_table, found, self.table)
            if self.save and isinstance(found, jg.Result):
                afterwards.callback(found.save, self.save)
            if self.as_json:
                show_json(found.to_dict())
            elif not self._prints_table:
                show(_as_text(found))
            elif isinstance(found, jg.ResultSet):
                for name, reason in found.failures.items():
                    notify(f"{name}: {reason}", "Failed")

    @property
    def _prints_table(self) -> bool:
        return self.table == csv_output.STANDARD_OUTPUT


def _as_text(found: "Result | ResultSet") -> str:
    """The notes on one file have gone to standard error."""
    from jaxgraver.report.text import as_text

    return as_text(found, data_notes=False) if isinstance(found, jg.Result) else str(found)


def _write_table(found: "Result | ResultSet", path: Path) -> None:
    from jaxgraver.report.columns import as_rows

    results: Any = {found.network.name: found} if isinstance(found, jg.Result) else found
    csv_output.write_values(path, *as_rows(results, entries=True))
