"""A result as plain text."""

import shutil

from jaxgraver.inference.result import Result
from jaxgraver.report import result_tables, sentences
from jaxgraver.report.formatting import filled, printable

_WIDEST_PROSE = 100  # and the width of a file or a pipe
_ROOM_FOR_NUMBERS = 38  # an entry's value, z, p-value and first adjustment
SPARE_COLUMNS = ("null 95%", "MC error", "ratio", "null sd", "null mean", "max-stat", "z")


def terminal_width() -> int:
    return max(shutil.get_terminal_size((_WIDEST_PROSE, 24)).columns, 20)


def wrapped(text: str) -> str:
    return filled(text, min(terminal_width(), _WIDEST_PROSE))


def as_text(result: Result, *, data_notes: bool = True) -> str:
    """The data and the null model, the tables, and whether the p-values can be relied on."""
    width = terminal_width()
    blocks = [
        "\n".join(map(wrapped, sentences.heading_lines(result.network, result.law))),
        *map(str, result_tables.tests_table(result).fitted(width, SPARE_COLUMNS)),
    ]
    longest = max(width - _ROOM_FOR_NUMBERS, width // 3)
    for caption, entries, tally in result_tables.entry_tables(result, longest=longest):
        preview = entries.fitted(width, SPARE_COLUMNS)[0]
        blocks.append(f"{wrapped(caption)}\n{preview}\n{wrapped(tally)}")
    notes = [*(result.network.notes if data_notes else ()), *sentences.notes(result)]
    closing = [
        sentences.brief_run(result),
        sentences.verdict(result),
        *(f"Problem: {printable(problem)}" for problem in result.problems),
        *sentences.approximations(result),
        *(f"Note: {printable(note)}" for note in notes),
    ]
    return "\n\n".join([*blocks, "\n".join(map(wrapped, closing))])


def as_line(result: Result) -> str:
    pvalues = (
        f"{printable(name)} p={result_tables.pvalue_text(test) or 'nan'}".replace("p=<", "p<")
        for name, test in result.items()
    )
    state = "; partial" if result.partial else "" if result.converged else "; not converged"
    return f"<Result {', '.join(pvalues)}; {result.draws:,} draws{state}>"
