"""Many results in words, and the table that the terminal and the page share."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence

from jaxgraver.data.describe import counted
from jaxgraver.data.headers import shown
from jaxgraver.inference.result import Result
from jaxgraver.inference.result_set import ResultSet
from jaxgraver.report import result_tables, sentences
from jaxgraver.report.formatting import label, printable
from jaxgraver.report.text import SPARE_COLUMNS, terminal_width, wrapped
from jaxgraver.report.text_table import Grid

_NOTES_SHOWN = 5
_TAILS = {"greater": "Upper tail", "less": "Lower tail", "two-sided": "Two-sided"}


def as_text(results: ResultSet) -> str:
    blocks = ["\n".join(map(wrapped, null_models(results)))]
    for name, grid in tables(results):
        fitted = grid.fitted(terminal_width(), ("null 95%", "draws", *SPARE_COLUMNS[1:]))[0]
        blocks.append(f"{name}\n{fitted}")
    found = notes(results)
    hidden = len(found) - _NOTES_SHOWN
    closing = [
        f"{run(results)} {verdict(results)}",
        *(f"Failed: {failure}" for failure in failures(results)),
        *(f"Problem: {problem}" for problem in problems(results)),
        *(f"Note: {note}" for note in found[:_NOTES_SHOWN]),
        *[f"The report and each result have the other notes, {hidden:,} in all."] * (hidden > 0),
    ]
    return "\n\n".join(filter(None, [*blocks, "\n".join(map(wrapped, closing))]))


def tables(results: ResultSet) -> list[tuple[str, Grid]]:
    """For each statistic, a row to each network."""
    records = defaultdict(list)
    for network, result in results.items():
        own = result_tables.tests_table(result)
        for name, *values in own.rows:
            mark = "" if result.converged else " (not converged)"
            record = {"network": label(network) + mark}
            record |= zip(own.header[1:], values, strict=True)
            records[name].append(record | {"draws": f"{result.draws:,}"})
    return [(name, _with_every_column(rows)) for name, rows in records.items()]


def _with_every_column(records: list[dict[str, str]]) -> Grid:
    """Each network's own table leaves out the columns in which it has nothing."""
    header = dict.fromkeys(key for record in sorted(records, key=len)[::-1] for key in record)
    return Grid.of([{key: record.get(key, "") for key in header} for record in records])


def tally(results: ResultSet) -> str:
    counts = {
        "not converged": sum(not result.converged for result in results.values()),
        "failed": len(results.failures),
        "unfinished": len(results.unfinished),
    }
    others = (f"{count:,} {what}" for what, count in counts.items() if count)
    return ", ".join([f"{counted(len(results), 'network')} tested", *others])


def null_models(results: ResultSet) -> list[str]:
    models = Counter(sentences.null_model(r.network, r.law) for r in results.values())
    return [
        printable(f"Null model of {counted(count, 'network')}: {model}.")
        for model, count in models.most_common()
    ]


def run(results: ResultSet) -> str:
    tails = {f"{_TAILS[result.alternative]}. " for result in results.values()}
    return f"{''.join(tails)}{tally(results)}, seed {results.seed}."


def verdict(results: ResultSet) -> str:
    if results.partial:
        return "PARTIAL RESULT: the run stopped early."
    if not results.converged:
        return "NOT CONVERGED: do not rely on the p-values that are marked."
    return "Every test converged." if results else "There is no result."


def failures(results: ResultSet) -> list[str]:
    """Most reasons for not reading a file start with its path."""
    return [
        printable(why if f"{name}:" in why else f"{label(name)}: {why}")
        for name, why in results.failures.items()
    ]


def problems(results: ResultSet) -> list[str]:
    return _gathered(results, lambda result: result.problems)


def notes(results: ResultSet) -> list[str]:
    return _gathered(results, lambda result: [*result.network.notes, *sentences.notes(result)])


def _gathered(results: ResultSet, remarks_of: Callable[[Result], Iterable[str]]) -> list[str]:
    """Each remark once, with the networks that it concerns. The commonest come first."""
    concerned = defaultdict(list)
    for name, result in results.items():
        for remark in remarks_of(result):
            concerned[remark].append(name)
    return [
        printable(f"{'All networks' if len(names) == len(results) > 1 else some(names)}: {remark}")
        for remark, names in sorted(concerned.items(), key=lambda pair: -len(pair[1]))
    ]


def some(names: Sequence[Hashable]) -> str:
    return shown(names, as_text=label)
