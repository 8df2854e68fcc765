"""Matrix Market, through SciPy."""

import io
import re
from dataclasses import replace

from jaxgraver.data.draft import Draft
from jaxgraver.data.matrices import as_matrix, matrix_draft
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.rules.text import PREAMBLE
from jaxgraver.io.sheets.sheet import numbered
from jaxgraver.io.source import Document, check_cells, check_vertices

_MEND = "Check it against the Matrix Market format."


def read(document: Document, options: Options) -> Draft:
    from scipy.io import mminfo, mmread

    banner, _, rest = document.text.lstrip().partition("\n")
    banner = banner.lower().replace("matrixmarket", "MatrixMarket")
    rest = _with_size_line(rest) if "coordinate" in banner else rest
    data = f"{banner}\n{rest.rstrip()}\n".encode()
    try:
        height, width, n_entries, layout, field, symmetry = mminfo(io.BytesIO(data))
        check_vertices(height + width * (height != width))
        check_cells(n_entries)
        if field == "complex":
            raise InputError("Its entries are complex numbers. Give counts or real weights.")
        if n_entries > len(data) * (1 if layout == "coordinate" else 2):
            raise ValueError(f"it declares {n_entries:,} entries and is too short to hold them")
        _refuse_cut_numbers(rest, field)
        x = as_matrix(mmread(io.BytesIO(data), spmatrix=False), "The matrix")
    except InputError:
        raise
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(f"It cannot be read ({str(error).rstrip('.')}). {_MEND}") from None
    graph = height == width and (layout == "coordinate" or symmetry != "general")
    if graph and options.two_mode is None:
        options = replace(options, two_mode=False)
    draft = matrix_draft(x, numbered(height), numbered(width), False, options)
    if symmetry != "general" and not options.weighted:  # weights may be skew-symmetric
        draft.directed = False
    return draft


def _with_size_line(body: str) -> str:
    """Network Repository puts the size in a comment, so that the rest is a plain edge list."""
    start = next(PREAMBLE.finditer(body)).end()
    size = re.search(r"(?m)^%+[ \t]*(\d+[ \t]+\d+[ \t]+(\d{1,18}))\s*\Z", body[:start])
    if size and int(size[2]) == len(re.findall(r"(?m)^[ \t]*\d", body[start:])):
        return body[: size.start()] + body[size.start(1) :]
    return body


def _refuse_cut_numbers(body: str, field: str) -> None:
    """SciPy reads "2,5", or "2.5" in an integer matrix, as 2."""
    marks = "," if field != "integer" else ",."
    pattern = rf"(?m)^[^%\n]*(,|\d[{marks}]0*[1-9]).*"
    if any(mark in body for mark in marks) and (bad := re.search(pattern, body)):
        line = body.count("\n", 0, bad.start()) + 2
        raise InputError(f"Line {line} holds {bad[0][:60]!r}, which is not {field}. {_MEND}")
