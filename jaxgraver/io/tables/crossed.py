"""Counts with several levels of labels beside or above them: R's ftable, or a crosstab."""

import math
from itertools import pairwise, takewhile

from jaxgraver.data import headers
from jaxgraver.io.rules.ends import named_columns
from jaxgraver.io.sheets.rows import Rows
from jaxgraver.io.sheets.sheet import Sheet, is_text
from jaxgraver.io.tables.long import COUNTS, names_a_factor

MOST_ROWS = 50_000
_VALUES = {*COUNTS, "trials"}
Labels = list[list[str]]  # for each factor, its level in each row or column


def crossed_table(rows: Rows, asked: bool) -> tuple[list[str], Labels, Labels, Sheet] | None:
    """The factors' names, their levels beside and above the counts, and the counts."""
    spaced, last = rows.delimiter == " ", rows.row(-1)
    if not spaced and (remarks := len([*takewhile(is_text, last[:1:-1])])):
        rows = rows.cut(len(last) - remarks)
        rows.notes = [*rows.notes, f"Columns of words after the counts were left out: {remarks}."]
    head = rows.first(12)
    titles = len([*takewhile(lambda row: len(row) == 1, head)])
    end, start, names, width = _layout(head, titles, spaced)
    n_factors = len(names) + end - titles
    if width < 2 or not names or end == titles or n_factors < 3 - asked or len(rows) > MOST_ROWS:
        return None
    if named_columns(head[end - 1]) or {*map(headers.plain, head[end - 1][-width:])} & _VALUES:
        return None  # a list with several values for each pair
    length = len(head[start])
    cells = [x if spaced else x + [""] * (length - len(x)) for x in rows.first()]
    beside = _beside([row[:-width] for row in cells[start:]], len(names))
    above = [_spread(row[1:] if spaced else row[-width:], width) for row in cells[titles:end]]
    if not (_crossed(beside, asked) and _crossed(above, asked)):
        return None
    corners = (row[:1] if spaced else row[:-width] for row in cells[titles:end])
    names = names + ["".join(corner) * (corner != names) for corner in corners]
    counts = rows.without(slice(start)).rewritten(row[-width:] for row in cells[start:]).sheet()
    if counts.width != width or (counts.rough_values() % 1 > 0).any():
        return None
    counts.places += length - width
    return names, beside, above, counts


def mirrored_table(rows: Rows, asked: bool) -> tuple[list[str], Labels, Labels, Sheet] | None:
    """The same, where the labels stand to the right of the counts."""
    top, last, width = rows.row(0), rows.row(-1), int(rows.lengths.max())
    ids = top[0] and headers.names_labels(top[0])
    if ids or is_text(last[0]) or not is_text(last[-1]) or len(rows) * width > MOST_ROWS:
        return None
    mirrored = rows.rewritten([""] * (width - len(row)) + row[::-1] for row in rows.first())
    if found := crossed_table(mirrored, asked):
        found[3].places = width + 1 - found[3].places
    return found


def _layout(head: list[list[str]], titles: int, spaced: bool) -> tuple[int, int, list[str], int]:
    """Where the header ends and the body starts, the rows' factors, and the counts in a row."""
    for i in range(titles + 1, len(head) - 2):
        # Under the levels of the columns, R and pandas give the rows' factors a line of names.
        names, below = [*filter(None, head[i])], head[i + 1]
        if names and all(map(is_text, names)) and not is_text(below[-1]):
            reach = head[i].index(names[-1]) + 1
            if reach < len(below) - 1 and (spaced or reach < len(head[i - 1])):
                return i, i + 1, names, len([*filter(None, below)]) - len(names)
    start = next((i for i, row in enumerate(head) if row[0] and not is_text(row[-1])), 0)
    columns = zip(head[start - 1], head[start], strict=False)
    names = [x[0] for x in takewhile(lambda x: names_a_factor(x[0]) or is_text(x[1]), columns)]
    return start, start, names, len(head[start]) - len(names)


def _beside(rows: list[list[str]], n_factors: int) -> Labels:
    """A label that is left out is the one above it."""
    lines = [[""] * n_factors]
    for row in rows:
        given = [*filter(None, row)]
        if not 0 < len(given) <= n_factors:
            return []
        lines.append(lines[-1][: n_factors - len(given)] + given)
    return [list(levels) for levels in zip(*lines[1:], strict=True)]


def _spread(levels: list[str], width: int) -> list[str]:
    """A label spans the blanks after it or, among spaces, an equal share of the columns."""
    if not levels or width % len(levels):
        return [""] * width
    cells = [level for level in levels for _ in range(width // len(levels))]
    for j in range(1, width):
        cells[j] = cells[j] or cells[j - 1]
    return cells


def _crossed(factors: Labels, asked: bool) -> bool:
    """Whether nearly every combination of levels comes once, which nested ones do not."""
    lines = [x for x in zip(*factors, strict=True) if not any(map(headers.is_total, x))]
    levels = [{*each} for each in zip(*lines, strict=True)]
    shared = any(a & b and len(a) > 2 for a, b in pairwise(levels))
    share = 0 if asked else 1 if shared else 0.75  # the ends of edges never fill their diagonal
    full = len({*lines}) == len(lines) >= share * math.prod(map(len, levels))
    return bool(levels) and full and all(len(each) > 1 and "" not in each for each in levels)
