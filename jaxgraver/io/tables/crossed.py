"""Counts with several levels of labels beside or above them: R's ftable, or a crosstab."""

import math
from itertools import accumulate, pairwise, takewhile

from jaxgraver.data import headers
from jaxgraver.io.options import Options
from jaxgraver.io.rules.ends import named_columns
from jaxgraver.io.sheets.rows import Rows
from jaxgraver.io.sheets.sheet import Sheet, is_text
from jaxgraver.io.tables.long import COUNTS, names_a_factor

_MOST_ROWS = 50_000
Labels = list[list[str]]  # for each factor, its level in each row or column


def crossed_table(rows: Rows, options: Options) -> tuple[list[str], Labels, Labels, Sheet] | None:
    """The factors' names, their levels beside and above the counts, and the counts."""
    if len(rows) > _MOST_ROWS:
        return None
    last = rows.row(-1)
    if rows.delimiter != " " and (remarks := len([*takewhile(is_text, last[:1:-1])])):
        rows = rows.cut(len(last) - remarks)
        rows.notes = [*rows.notes, f"Columns of words after the counts were left out: {remarks}."]
    head = rows.first(12)
    titles = len([*takewhile(lambda row: len(row) == 1, head)])
    filled = [[*filter(None, row)] for row in head]
    # Under the levels of the columns, R and pandas give the factors of the rows a line of names.
    named = (
        i
        for i in range(titles + 1, len(head) - 2)
        if filled[i]
        and all(map(is_text, filled[i]))
        and head[i].index(filled[i][-1]) + 1
        < min(len(head[i + 1]) - 1, len(head[i - 1]) + 3 * (rows.delimiter == " "))
        and not is_text(head[i + 1][-1])
    )
    if line := next(named, 0):
        names, start = filled[line], line + 1
        width = len(filled[start]) - len(names)
    else:
        line = start = next((i for i, x in enumerate(head) if x[0] and not is_text(x[-1])), 0)
        cells = zip(head[start - 1], head[start], strict=False)
        k = len([*takewhile(lambda x: is_text(x[1]) or names_a_factor(x[0]), cells)])
        names, width = head[start - 1][:k], len(head[start]) - k
    if width < 2 or not names or line == titles or len(names) + line - titles < 3:
        return None
    values = {*map(headers.plain, head[line - 1][-width:])} & {*COUNTS, "trials"}
    if options.format is None and (values or named_columns(head[line - 1])):
        return None  # a list with several values for each pair
    length, spaced = len(head[start]), rows.delimiter == " "
    padded = [x if spaced else x + [""] * (length - len(x)) for x in rows.first(len(rows))]
    top, body = padded[titles:line], padded[start:]
    side, last = [], [""] * len(names)
    for row in body:  # a label that is left out is the one above
        given = [*filter(None, row[:-width])]
        if not 0 < len(given) <= len(names):
            return None
        side.append(last := last[: len(names) - len(given)] + given)
    above: Labels = []
    for row in top:
        if spaced and width % (len(row) - 1 or width + 1):
            return None
        name, levels = (row[:1], row[1:]) if spaced else (row[:-width], row[-width:])
        levels = [level for level in levels for _ in range(width // len(levels))]
        above.append(list(accumulate(levels, _or_left)))
        names.append("".join(name) if name[: len(side[0])] != names[: len(side[0])] else "")
    beside = [list(levels) for levels in zip(*side, strict=True)]
    if options.format is None and not (_crossed(beside) and _crossed(above)):
        return None
    counts = rows.without(slice(start)).rewritten([["x", *row[-width:]] for row in body]).sheet()
    if counts.width != width + 1 or any(counts.mostly_text(j + 1) for j in range(width)):
        return None
    if options.format is None and (counts.rough_values() % 1 > 0).any():
        return None
    counts.places += length - width - 1
    return names, beside, above, counts.part(columns=slice(1, None))


def _or_left(left: str, level: str) -> str:
    return level or left


def _crossed(factors: Labels) -> bool:
    """Whether nearly every combination of levels comes once, which nested ones do not."""
    lines = [x for x in zip(*factors, strict=True) if not any(map(headers.is_total, x))]
    levels = [{*each} for each in zip(*lines, strict=True)]
    shared = any(a & b and len(a) > 2 for a, b in pairwise(levels))
    full = len({*lines}) == len(lines) >= (1 if shared else 0.75) * math.prod(map(len, levels))
    return bool(levels) and full and all(len(each) > 1 and "" not in each for each in levels)
