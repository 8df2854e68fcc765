"""Excel workbooks from before 2007, through xlrd."""

import io
from typing import Any

from jaxgraver.io import limits
from jaxgraver.io.formats import xlsx
from jaxgraver.io.options import Options, choose
from jaxgraver.io.parsing.libraries import failures_of
from jaxgraver.io.sheets import shapes
from jaxgraver.io.sheets.rows import Rows
from jaxgraver.io.sheets.sheet import cell_text
from jaxgraver.io.source import Document


def read(document: Document, options: Options) -> shapes.Reading:
    return xlsx.interpret(read_rows(document, options), options)


def read_rows(document: Document, options: Options) -> Rows:
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        return cell_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    limits.check_bytes(len(document.data), memory_per_byte=20)
    with failures_of("xls workbook", "Save it as xlsx or CSV, without a password."):
        book = xlrd.open_workbook(
            file_contents=document.data, logfile=io.StringIO(), ragged_rows=True
        )
        pages, notes = book.sheets(), list[str]()
        default = next((i for i, x in enumerate(pages) if x.ncols > 1 and not x.visibility), 0)
        page = pages[choose(book.sheet_names(), options, "sheet", notes, default)]
        rows = Rows.of(list(map(text, row)) for row in page.get_rows())
    rows.notes += notes
    return rows
