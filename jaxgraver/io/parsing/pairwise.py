"""Rows that hold a value for each pair: a square, a triangle, PHYLIP's matrix or a long list."""

from dataclasses import replace
from itertools import takewhile

import numpy as np

from jaxgraver.data import headers
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.parsing.variables import Variable
from jaxgraver.io.sheets import shapes
from jaxgraver.io.sheets.edge_list import positions_of
from jaxgraver.io.sheets.rows import Rows
from jaxgraver.io.sheets.sheet import Sheet, is_text

_OPTIONS = Options(blank="missing")


def from_rows(rows: Rows, known: set[str]) -> Variable:
    """The values, with NaN where there is none. `known` holds labels that it should have."""
    size = rows.row(0)[0]
    phylip = rows.lengths[0] == 1 and size.isdecimal() and 1 < int(size) < len(rows)
    if phylip := phylip and (is_text(rows.row(1)[0]) or int(size) == len(rows) - 1):
        rows = _phylip(rows, int(size))
    steps = {*np.diff(rows.lengths[1:]).tolist()} if rows.codes.all() else set()
    if steps == {-1}:
        return _upper_triangle(rows, phylip)
    if steps != {1} and phylip:
        return _matrix(rows.sheet(), False, True)
    if steps != {1}:
        return from_sheet(shapes.tidied(rows, _OPTIONS), known)
    if rows.lengths[0] == rows.lengths[1] - 1:
        return _matrix(rows.sheet(), False, phylip or is_text(rows.row(-1)[0]))
    # A header has no cell above the labels when R prints it, and may have one otherwise.
    top, body = rows.row(0), rows.without(0).sheet()
    return _matrix(body, False, True)._replace(columns=top[len(top) > len(rows) - 1 :])


def from_sheet(sheet: Sheet, known: set[str]) -> Variable:
    # Labels come first, wherever they stand, and other words are remarks.
    worded = [*filter(sheet.mostly_text, range(sheet.width))]
    if labels := [j for j in worded if not known.isdisjoint(sheet.column(j))]:
        numbers = [j for j, name in enumerate(sheet.row(0)) if j not in worded and (j or name)]
        sheet = sheet.part(columns=[*labels, *numbers])
    top = sheet.row(0)
    if sheet.width == 4 and headers.plain(top[0]) in headers.COUNTER_NAMES and _is_list(sheet, 1):
        sheet, top = sheet.part(columns=slice(1, None)), top[1:]
    if sheet.width == 3 and _is_list(sheet, 0):
        return _long(sheet.below(is_text(top[2]) or top == ["0", "1", "2"]))
    # Labels that are numbers show in the shape, or in a corner that is unlike the diagonal.
    extra, diagonal = sheet.height - sheet.width, np.diagonal(sheet.codes)
    corner = not extra and (diagonal[0] != diagonal[-1] or known <= {*top})
    corner &= not top[0] or is_text(top[0])
    header = corner or any(map(is_text, top[1:])) or extra == 1
    side = corner or sheet.mostly_text(0) or not (top[0] or diagonal[-1] == 0) or extra == -1
    side |= header and extra > 1 and top[0].lower() != "x" and headers.names_labels(top[0])
    x, rows, columns, *_ = _matrix(sheet, bool(header), bool(side))
    # pandas numbers what has no labels.
    counted = {*map(str, range(len(x)))}
    rows, columns = (() if {*s} == counted and known - counted else s for s in (rows, columns))
    return Variable(x, rows, columns)


def _is_list(sheet: Sheet, j: int) -> bool:
    """Whether the labels of columns j and j + 1 are words, or recur as pairs of numbers do."""
    body = sheet.part(slice(is_text(sheet.row(0)[-1]), None), slice(j, j + 2))
    if sheet.mostly_text(j + 1):
        return True
    whole = all(map(str.isdecimal, body.column(0) + body.column(1)))
    square = sheet.height <= sheet.width + 1 and len(set(np.diagonal(sheet.codes[-3:, -3:]))) == 1
    return whole and not square and not body.distinct(0)


def _long(body: Sheet) -> Variable:
    labels, ends = positions_of(body.texts, body.codes[:, :2].ravel())
    u, v, values = ends[::2], ends[1::2], body.column_numbers(2, _OPTIONS)
    x = np.full((len(labels),) * 2, np.nan)
    x[u, v] = values
    if (clash := (x[u, v] != values) & ~np.isnan(values)).any():
        place = body.where(int(np.argmax(clash)), 2)
        raise InputError(f"{place} gives a pair that comes again with another value. Keep one.")
    return Variable(x, labels, labels)


def _matrix(sheet: Sheet, header: bool, side: bool) -> Variable:
    x = sheet.part(slice(header, None), slice(side, None)).numbers(_OPTIONS)
    rows = sheet.column(0, slice(header, None)) if side else []
    columns = sheet.row(0)[side:] if header else []
    if not columns and x.shape[1] == len(x) - 1 and np.isnan(x[0]).all() and rows:
        x = np.column_stack([x, np.full(len(x), np.nan)])  # a lower triangle without its diagonal
    elif not (rows or columns) and np.isnan(x[0, 1:]).all() and np.ptp(np.diagonal(x)):
        x = np.pad(x, ((1, 0), (0, 1)), constant_values=np.nan)
    return Variable(x, rows, columns)


def _phylip(rows: Rows, n: int) -> Rows:
    """Below the number of taxa, names may hold spaces, and a long row wraps onto further lines."""
    records: list[list[str]] = []
    for row in rows.first()[1:]:
        if len(rows) == n + 1 or is_text(row[0]) or not records:
            words = max(len([*takewhile(is_text, row)]), 1)
            records.append([" ".join(row[:words]), *row[words:]])
        else:
            records[-1] += row
    if len(records) != n:
        raise InputError(f"It declares {n:,} taxa and has {len(records):,}. Correct either.")
    return replace(Rows.of(records), lines=np.arange(n) + 2)


def _upper_triangle(rows: Rows, side: bool) -> Variable:
    """The values of each row, which grow fewer, belong at its end."""
    cells = rows.first()
    side, header = side or is_text(cells[-1][0]), is_text(cells[0][-1])
    width = len(cells) - header + side
    body = [[*x[:side], *[""] * (width - len(x)), *x[side:]] for x in cells[header:]]
    x = _matrix(Rows.of(body).sheet(), False, side)
    missing = max(len(x.values) - x.values.shape[1], 0)  # a sheet has no blank column
    return x._replace(values=np.pad(x.values, ((0, 0), (missing, 0)), constant_values=np.nan))
