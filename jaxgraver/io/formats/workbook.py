"""Excel workbooks, through openpyxl or, if they are from before 2007, xlrd."""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from jaxgraver.errors import InputError
from jaxgraver.io.formats import delimited
from jaxgraver.io.options import Options, choose
from jaxgraver.io.sheets import shapes
from jaxgraver.io.sheets.rows import Rows
from jaxgraver.io.sheets.sheet import cell_text
from jaxgraver.io.source import Document, check_bytes, check_cells, failures_of

_MAX_ROWS = 2**20  # Excel's own limit


def read(document: Document, options: Options) -> shapes.Reading:
    """Where each row is a single cell, it is split like a line of text."""
    rows = read_rows(document, options)
    if np.ptp(rows.lengths) == 0 and np.count_nonzero(rows.codes) == len(rows):
        cells = dict(zip(rows.lines.tolist(), rows.codes[rows.codes > 0].tolist(), strict=True))
        lines = (rows.texts[cells.get(k + 1, 0)].replace("\n", " ") for k in range(max(cells)))
        notes, rows = rows.notes, delimited.split("\n".join(lines), options)
        rows.notes[:0] = *notes, "Each row is one cell, which was split; delimiter=... says where."
    return shapes.interpret(rows, options)


def read_rows(document: Document, options: Options) -> Rows:
    new, notes = document.data.startswith(b"PK"), list[str]()
    with failures_of(f"xls{'x' * new} workbook", "Save it as xlsx or CSV, without a password."):
        return replace((_xlsx if new else _xls)(document.data, options, notes), notes=notes)


def _xlsx(data: bytes, options: Options, notes: list[str]) -> Rows:
    import openpyxl

    # zipfile never unpacks more than the size that a member declares.
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()), len(data), 2)
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
        for data_only in (True, False)
    )
    pages, default = values.worksheets, 0
    if options.sheet is None and len(pages) > 1:
        visible = [i for i, page in enumerate(pages) if page.sheet_state == "visible"] or [0]
        wide = (i for i in visible if any(len(row) > 1 for row in _rows(pages[i])))
        if (default := next(wide, -1)) < 0:
            default = max(visible, key=lambda i: sum(map(len, _rows(pages[i]))))
    at = choose([page.title for page in pages], options, "sheet", notes, default)
    rows = Rows.of(_rows(pages[at]))
    if rows.codes.all() and rows.lengths.min() == rows.lengths.max():
        return rows
    both = zip(_cells(pages[at]), _cells(formulas.worksheets[at]), strict=True)
    for line, cells in enumerate(both, 1):
        for place, (value, formula) in enumerate(zip(*cells, strict=True), 1):
            if value is None and formula is not None and '""' not in str(formula):
                raise InputError(
                    f"Line {line}, column {place} is a formula with no saved value. Open the "
                    "workbook in a spreadsheet program and save it."
                )
    return rows


def _cells(page: Any) -> Iterator[tuple[Any, ...]]:
    page.reset_dimensions()  # the declared size is often wrong
    n_cells = 0
    for line, row in enumerate(page.iter_rows(values_only=True)):
        n_cells += len(row)
        if line >= _MAX_ROWS:
            raise ValueError(f"it has more than {_MAX_ROWS:,} rows")
        if line % 256 == 0:
            check_cells(n_cells)
        yield row


def _rows(page: Any) -> Iterator[list[str]]:
    for row in _cells(page):
        cells = list(map(cell_text, row))
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _xls(data: bytes, options: Options, notes: list[str]) -> Rows:
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        return cell_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    check_bytes(len(data), memory_per_byte=20)
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    wide = (i for i, page in enumerate(book.sheets()) if page.ncols > 1 and not page.visibility)
    page = book.sheet_by_index(choose(book.sheet_names(), options, "sheet", notes, next(wide, 0)))
    return Rows.of(list(map(text, row)) for row in page.get_rows())
