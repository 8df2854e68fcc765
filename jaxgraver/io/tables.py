"""Tables of three or more factors: long, with a row for each cell or case, or crossed."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import combinations, pairwise, takewhile
from typing import Any, NamedTuple

import numpy as np

from jaxgraver.data import headers
from jaxgraver.data.contingency import ContingencyTable, tabulated
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.sheets.rows import Rows
from jaxgraver.io.sheets.sheet import Sheet, doubts, is_text

COUNTS = (*headers.WEIGHT_NAMES[2:-1], "cases", "weight", *headers.ANSWER_NAMES)
_MOST_CELLS = 10**6
WIDEST = 16
MOST_ROWS = 50_000
_VALUES = {*COUNTS, "trials"}
Labels = list[list[str]]  # for each factor, its level in each row or column


class Long(NamedTuple):
    """The positions of the factors and of the counts, and whether a header names them."""

    factors: list[int]
    counts: int | None
    header: bool


def long_table(sheet: Sheet, options: Options, declared: Collection[int] = ()) -> Long | None:
    """The columns of a table, if three or more classify the rows or the user asks for one.

    `declared` are the columns that a frame holds as factors.
    """
    asked, top = options.format == "table", sheet.row(0)
    if sheet.height < 2 or not (asked or (3 <= sheet.width <= WIDEST and sheet.height > 4)):
        return None
    header = options.header
    if header is None:
        header = all(map(is_text, top[1:])) and not (sheet.codes[1:200] == sheet.codes[0]).any()
    names = [headers.plain(name) * header for name in top]
    words = {j for j in range(sheet.width) if sheet.mostly_text(j)} | {*declared}
    numbers = [j for j in range(sheet.width) if j not in words]
    counts = next((j for name in COUNTS for j in numbers if names[j] == name), None)
    if asked and options.columns is not None:
        chosen = headers.positions_of(headers.listed(options.columns), top * header or names)
        return Long([j for j in chosen if j != counts], counts, header)
    unnamed = [j for j in numbers if j != counts and not _names_a_factor(names[j])]
    narrow = sheet.width == 3 and (counts is not None or unnamed)
    if not asked and (narrow or headers.named_ends(top) or (counts is None and not words)):
        return None
    body = sheet.below(header)
    fractions: Any = (body.part(slice(1000)).rough_values() % 1 > 0).any(axis=0)
    size = {j: _n_distinct(body, [j]) for j in range(sheet.width) if j != counts}
    if counts is None and unnamed and unnamed[-1] == sheet.width - 1:
        # Under any name, a last column counts the cells that the others list once each.
        counters = ("", "unnamed0") if header else ()
        rest = [j for j in size if j != unnamed[-1] and names[j] not in counters]
        cases = any(size[j] == body.height for j in rest) or headers.is_measure(top[-1])
        if not cases and _n_distinct(body, rest) == body.height:
            del size[counts := unnamed.pop()]
    factors = [j for j in size if 1 < size[j] < body.height and (j in words or not fractions[j])]
    if asked:
        return Long(factors, counts, header)
    for j in factors[::-1]:  # what another factor settles describes that one, as a plant's family
        if any(_n_distinct(body, [j, k]) == size[k] for k in factors if k != j):
            factors.remove(j)
    if len(factors) < 3 or any(_are_ends(body, *pair) for pair in combinations(factors, 2)):
        return None
    n_cells, n_filled = math.prod(size[j] for j in factors), _n_distinct(body, factors)
    sure = [j for j in factors if j not in unnamed]
    if counts is None:
        table = (
            len(words) > 1 and not headers.named_columns(top) and len(unnamed) <= (len(sure) > 2)
        )
        table &= all(size[j] <= 2 for j in unnamed)  # such as survival, beside factors in words
        table &= 4 * body.height >= n_cells
    elif sure != factors:  # numbers under an unknown name must be needed to tell rows apart
        table = _n_distinct(body, sure) < n_filled == body.height >= n_cells / 2
        table &= names[counts] in COUNTS or _n_distinct(body, [counts]) > 2
    else:
        table = n_cells <= max(_MOST_CELLS, 20 * body.height)
    table &= counts is None or not fractions[counts]
    splits = _n_distinct(body, factors[:2]) < n_filled
    return Long(factors, counts, header) if table and splits else None


def _names_a_factor(name: str) -> bool:
    return bool(
        headers.kind_of(name)
        or headers.is_covariate(name)
        or headers.NO_WEIGHT.fullmatch(headers.plain(name))
    )


def _n_distinct(body: Sheet, columns: list[int]) -> int:
    keys: Any = np.zeros(body.height, np.int64)
    for j in columns:
        keys = np.unique(keys * len(body.texts) + body.codes[:, j], return_inverse=True)[1]
    return int(keys.max()) + 1


def _are_ends(body: Sheet, j: int, k: int) -> bool:
    """Two columns that share labels and hardly ever agree are the ends of a graph's edges."""
    one, other = body.codes[:, j], body.codes[:, k]
    shared = len(np.intersect1d(one, other))
    return shared > 1 and 4 * len(np.unique(one[one == other])) < shared


def from_long(sheet: Sheet, long: Long, options: Options) -> ContingencyTable:
    names = [x if x and long.header else str(j) for j, x in enumerate(sheet.row(0))]
    body = sheet.below(long.header)
    columns: list[Any] = [body.column(j) for j in range(sheet.width)]
    for j in long.factors:
        columns[j] = [None if x in ("", "NA", *options.missing) else x for x in columns[j]]
    if long.counts is not None:
        columns[long.counts] = body.column_numbers(long.counts, options)
    return from_columns(names, columns, long, options, sheet.notes)


def from_columns(
    names: list[Any], columns: Sequence[Any], long: Long, options: Options, notes: list[str]
) -> ContingencyTable:
    factors = [names[j] for j in long.factors]
    counts = None if long.counts is None else names[long.counts]
    data = {names[j]: columns[j] for j in (*long.factors, long.counts) if j is not None}
    if len(data) < len(factors) + (counts is not None):
        raise InputError("Two columns have the same name. Rename one.")
    table = tabulated(data, factors, counts, options.unlisted)
    notes = [*notes, *(note for note in table.notes if "counts=" not in note)]
    if others := [name for name in names if name not in data and name != "0"]:
        notes.append(f"Columns that are no factors were left out: {headers.shown(others)}.")
    source = "each row counts once" if counts is None else f"the counts are column {counts!r}"
    kept = [j for j in (*long.factors[:2], long.counts) if j is not None]
    two = ",".join(str(names[j] if long.header else j + 1) for j in kept)
    advice = f"columns='{two}'{' with count_repeats=True' * (counts is None)} chooses two factors"
    notes.append(f"Read as a table of {headers.shown(factors, 8)}: {source}; {advice}.")
    return finished(replace(table, notes=tuple(notes)), options)


def from_crossed(rows: Rows, options: Options) -> ContingencyTable | None:
    asked = options.format == "table"
    if not (found := _crossed_table(rows, asked) or _mirrored_table(rows, asked)):
        return None
    names, beside, above, counts = found
    x = counts.numbers(options)
    columns: list[Any] = [np.repeat(levels, x.shape[1]).tolist() for levels in beside]
    columns += [levels * len(x) for levels in above]
    names = [name or str(axis) for axis, name in enumerate(names)]
    data: dict[str, Any] = dict(zip(names, columns, strict=True))
    if len(data) < len(names):
        raise InputError("Two factors have the same name. Rename one.")
    table = tabulated(data | {"": x.ravel().tolist()}, None, "")
    note = f"Read as a table of {headers.shown(names, 8)}; format='matrix' reads a matrix."
    return finished(replace(table, notes=(*counts.notes, note, *table.notes)), options)


def finished(table: ContingencyTable, options: Options) -> ContingencyTable:
    """With notes on levels that look like slips, and without those that hold totals."""
    slips = (note for levels in table.levels for note in doubts(levels))
    table = replace(table, notes=(*table.notes, *slips))
    totals = [level for levels in table.levels for level in levels if headers.is_total(level)]
    if not totals or options.totals == "keep":
        return table
    if options.totals is None:
        raise InputError(
            f"The level {totals[0]!r} seems to hold totals. Leave them out with totals='drop', or "
            "read them as data with totals='keep'."
        )
    kept = [[not headers.is_total(level) for level in levels] for levels in table.levels]
    x = np.where(table.caps > 0, table.to_numpy(), np.nan)[np.ix_(*kept)]
    levels = [[level for level in each if level not in totals] for each in table.levels]
    note = f"Totals were dropped: {headers.shown(totals)}; totals='keep' keeps them."
    return replace(table.from_array(x, table.names, levels), notes=(*table.notes, note))


def _crossed_table(rows: Rows, asked: bool) -> tuple[list[str], Labels, Labels, Sheet] | None:
    """An ftable or a crosstab: the factors, their levels beside and above, and the counts."""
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
    if (
        headers.named_columns(head[end - 1])
        or {*map(headers.plain, head[end - 1][-width:])} & _VALUES
    ):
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


def _mirrored_table(rows: Rows, asked: bool) -> tuple[list[str], Labels, Labels, Sheet] | None:
    """The same, where the labels stand to the right of the counts."""
    top, last, width = rows.row(0), rows.row(-1), int(rows.lengths.max())
    ids = top[0] and headers.names_labels(top[0])
    if ids or is_text(last[0]) or not is_text(last[-1]) or len(rows) * width > MOST_ROWS:
        return None
    mirrored = rows.rewritten([""] * (width - len(row)) + row[::-1] for row in rows.first())
    if found := _crossed_table(mirrored, asked):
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
    names = [x[0] for x in takewhile(lambda x: _names_a_factor(x[0]) or is_text(x[1]), columns)]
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
