"""What the terminal, the notebook and the page all say of one result, or of many."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from jaxgraver.data.describe import counted
from jaxgraver.data.headers import shown
from jaxgraver.inference.result import Result
from jaxgraver.inference.result_set import ResultSet
from jaxgraver.report import result_tables, sentences
from jaxgraver.report.formatting import label, printable
from jaxgraver.report.text_table import Grid

_NOTES_SHOWN = 5


class Summary(NamedTuple):
    """Each of the `tables` has a caption before it and a tally after it, which may be empty."""

    heading: list[str]
    tables: list[tuple[str, Grid, str]]
    run: str
    verdict: str
    problems: list[str]
    notes: list[str]
    data_notes: Sequence[str] = ()
    approximations: Sequence[str] = ()
    failures: Sequence[str] = ()


def summary_of(found: Result | ResultSet, full: bool, longest: float = math.inf) -> Summary:
    """Unless `full`, it is cut down for a terminal, with labels of the `longest` length."""
    if isinstance(found, ResultSet):
        return _of_many(found, full)
    tests = Grid.of([result_tables.row_of(found, name, full) for name in found])
    return Summary(
        heading=sentences.heading_lines(found.network, found.law),
        tables=[("", tests, ""), *result_tables.entry_tables(found, full, longest)],
        run=sentences.run(found, full),
        verdict=sentences.verdict(found),
        problems=[*map(printable, found.problems)],
        notes=sentences.notes(found),
        data_notes=[*map(printable, found.network.notes)],
        approximations=sentences.approximations(found),
    )


def _of_many(results: ResultSet, full: bool) -> Summary:
    models = Counter(printable(sentences.null_model(r.network, r.law)) for r in results.values())
    tails = "".join({f"{sentences.TAILS[r.alternative]}. " for r in results.values()})
    rows = defaultdict(list)
    for network, result in results.items():
        marked = label(network) + f" ({sentences.doubt(result)})" * (not result.converged)
        for name in result:
            row = {"network": marked, **result_tables.row_of(result, name, False)}
            rows[row.pop("statistic")].append(row | {"draws": f"{result.draws:,}"})
    notes = _gathered(results, lambda result: [*result.network.notes, *sentences.notes(result)])
    if not full and (hidden := len(notes[_NOTES_SHOWN:])):
        notes[_NOTES_SHOWN:] = [f"The report and each result have {counted(hidden, 'other note')}."]
    return Summary(
        heading=[f"Null model of {counted(n, 'network')}: {x}." for x, n in models.most_common()],
        tables=[(name, Grid.of(records), "") for name, records in rows.items()],
        run=f"{tails}{tally(results)}, seed {results.seed}.",
        verdict=_verdict(results),
        problems=_gathered(results, lambda result: result.problems),
        notes=notes,
        # Most reasons for not reading a file start with its path.
        failures=[
            printable(why if f"{name}:" in why else f"{label(name)}: {why}")
            for name, why in results.failures.items()
        ],
    )


def tally(results: ResultSet) -> str:
    counts = Counter(filter(None, map(sentences.doubt, results.values())))
    counts.update(failed=len(results.failures), unfinished=len(results.unfinished))
    others = (f"{count:,} {what}" for what, count in counts.items() if count)
    return ", ".join([f"{counted(len(results), 'network')} tested", *others])


def _verdict(results: ResultSet) -> str:
    if results.partial:
        return "PARTIAL RESULT: the run stopped early."
    if doubt := max(map(sentences.doubt, results.values()), default=""):
        return f"{doubt.upper()}: do not rely on the p-values that are marked."
    verdicts = {sentences.verdict(result) for result in results.values() if result.draws}
    if len(verdicts) == 1 and not any(result.overlap for result in results.values()):
        return verdicts.pop()  # without chains there is no convergence to speak of
    return "Every test converged." if results else "There is no result."


def _gathered(results: ResultSet, remarks_of: Callable[[Result], Iterable[str]]) -> list[str]:
    """Each remark once, with the networks that it concerns. The commonest come first."""
    concerned = defaultdict(list)
    for name, result in results.items():
        for remark in remarks_of(result):
            concerned[printable(remark)].append(name)
    return [
        f"{'All networks' if len(names) == len(results) > 1 else shown(names, 3, label)}: {remark}"
        for remark, names in sorted(concerned.items(), key=lambda pair: -len(pair[1]))
    ]
