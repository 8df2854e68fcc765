"""One result, or many, as plain text."""

import shutil

from jaxgraver.inference.result import Result
from jaxgraver.inference.result_set import ResultSet
from jaxgraver.report import result_tables, sentences
from jaxgraver.report.formatting import filled, printable
from jaxgraver.report.summary import summary_of, tally

_WIDEST_PROSE = 100  # and the width of a file or a pipe
_ROOM_FOR_NUMBERS = 38  # an entry's value, z, p-value and first adjustment
_SPARE_COLUMNS = "null 95%", "draws", "MC error", "ratio", "null sd", "null mean", "max-stat", "z"


def as_text(found: Result | ResultSet, *, data_notes: bool = True) -> str:
    """The data and the null model, the tables, and whether the p-values can be relied on."""
    width = max(shutil.get_terminal_size((_WIDEST_PROSE, 24)).columns, 20)

    def prose(*paragraphs: str) -> str:
        return "\n".join(filled(text, min(width, _WIDEST_PROSE)) for text in paragraphs)

    said = summary_of(found, False, max(width - _ROOM_FOR_NUMBERS, width // 3))
    blocks = [prose(*said.heading)]
    for caption, grid, count in said.tables:
        first, *rest = map(str, grid.fitted(width, _SPARE_COLUMNS))
        # Only the table of tests, which has no caption, goes on below where it is too wide.
        blocks += [f"{prose(caption)}\n{first}\n{prose(count)}"] if caption else [first, *rest]
    problems = [f"Failed: {x}" for x in said.failures] + [f"Problem: {x}" for x in said.problems]
    notes = (f"Note: {note}" for note in [*said.data_notes] * data_notes + said.notes)
    blocks.append(prose(said.run, said.verdict, *problems, *said.approximations, *notes))
    return "\n\n".join(block.strip() for block in blocks if block)


def as_line(found: Result | ResultSet) -> str:
    if isinstance(found, ResultSet):
        return f"<ResultSet: {tally(found)}>"
    pvalues = (
        f"{printable(name)} p={result_tables.pvalue_text(test) or 'nan'}".replace("p=<", "p<")
        for name, test in found.items()
    )
    state = f"; {sentences.doubt(found)}" * (not found.converged)
    return f"<Result {', '.join(pvalues)}; {found.draws:,} draws{state}>"
