"""What MATLAB, NumPy and R files share: named variables, of which one holds the network."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from jaxgraver.data import headers
from jaxgraver.data.checks import checked_labels
from jaxgraver.data.contingency import ContingencyTable
from jaxgraver.data.draft import Draft
from jaxgraver.data.matrices import as_matrix, is_frame, matrix_draft
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options, unclear
from jaxgraver.io.sheets import shapes
from jaxgraver.io.sheets.rows import Rows
from jaxgraver.io.sheets.sheet import cell_text, is_text, numbered
from jaxgraver.io.source import check_cells, check_vertices, clean
from jaxgraver.io.tables import finished


class Variable(NamedTuple):
    """An array, a sparse matrix or a data frame, with the labels that it carries."""

    values: Any
    rows: Sequence[Any] = ()
    columns: Sequence[Any] = ()
    factors: Mapping[str, Sequence[Any] | None] | None = None  # of an array that R has labelled
    stacked_first: bool = False  # NumPy may stack on the first axis; R and MATLAB use the third


Variables = Mapping[str, Variable]


def variables_draft(variables: Variables, options: Options, mend: str) -> shapes.Reading:
    tables: dict[str, Variable] = {}
    for name, x in variables.items():
        whole = options.format == "table" or (x.factors and options.may_be_table)
        whole = whole and x.values.ndim > 2 and options.sheet in (None, name)
        tables.update({name: x} if whole else _tables(name, x))
    if not tables:
        many = any(x.values.ndim > 3 for x in variables.values())
        mend = "Read an array of counts with format='table'." if many else mend
        raise InputError(f"It holds no matrix of numbers. {mend}")
    notes: list[str] = []
    table = tables[_chosen(tables, options, notes)]
    draft: shapes.Reading | None
    if is_frame(table.values):
        from jaxgraver.io.frames import frame_table

        draft = frame_table(table.values, options) if options.may_be_table else None
        if options.header is None and is_text(str(table.values.columns[-1])):
            options = replace(options, header=True)
        draft = draft or shapes.interpret(frame_rows(table), options)
    elif table.values.ndim > 2 or options.format == "table":
        levels = [table.rows or None, table.columns or None] if table.values.ndim == 2 else None
        draft = ContingencyTable.from_array(table.values, levels=table.factors or levels)
        draft = finished(draft, options)
    else:
        draft = _matrix(_with_labels(table, variables, notes), options)
    if isinstance(draft, Draft):
        draft.notes[:0] = notes
    return draft


def only_table(variables: Variables) -> Variable:
    """The matrix, frame or condensed vector of a file that goes with a network."""
    tables = dict(table for name, x in variables.items() for table in _tables(name, x))
    if not tables and len(variables) == 1:
        return Variable(next(iter(variables.values())).values.ravel())
    square = [x for x in tables.values() if len(set(x.values.shape)) == 1 or len(tables) == 1]
    if len(square) != 1:
        raise InputError(f"It holds {len(tables)} matrices. Save one in a file of its own.")
    return _with_labels(square[0], variables, [])


def uncondensed(values: Any) -> Any:
    """The square matrix of R's `dist` or SciPy's `pdist`, which list one triangle."""
    n = (1 + math.isqrt(1 + 8 * len(values))) // 2
    if n * (n - 1) != 2 * len(values) or values.dtype.kind in "US":
        raise InputError(f"Its {len(values):,} values fill no triangle. Give a square matrix.")
    x = np.zeros((n, n))
    x[np.triu_indices(n, 1)] = values
    return x + x.T


def _tables(name: str, variable: Variable) -> Iterator[tuple[str, Variable]]:
    """The variable if it is a table, or each matrix of a stack as "name:1", "name:2" and so on."""
    x = variable.values
    if is_frame(x) or (x.ndim == 2 and x.dtype.kind in "biuf" and min(x.shape) > 1):
        yield name, variable
    elif x.shape[1:] == (2,) and x.dtype.kind == "U" and np.isin(*x.T).any():
        import pandas as pd  # two columns that share names are a list of edges

        yield name, Variable(pd.DataFrame(x, columns=list(variable.columns or ("from", "to"))))
    elif x.ndim == 3 and x.dtype.kind in "biuf":
        first = variable.stacked_first and x.shape[1] == x.shape[2] != x.shape[0]
        first |= x.shape[0] == 1 < x.shape[2]
        for k, layer in enumerate(x if first else np.moveaxis(x, 2, 0), 1):
            layer_of = Variable(layer) if first else Variable(layer, *variable[1:3])
            yield from _tables(f"{name}:{k}".lstrip(":"), layer_of)


def _chosen(tables: Variables, options: Options, notes: list[str]) -> str:
    names = list(tables)
    if options.sheet is not None or len(names) == 1:
        return names[headers.position_of(options.sheet or 1, names, "variable")]
    sizes = {name: table.values.shape[:2] for name, table in tables.items()}
    shown = headers.shown([f"{name!r} ({m:,} x {n:,})" for name, (m, n) in sizes.items()], 8, str)
    square = [x for x, (m, n) in sizes.items() if m == n and not is_frame(tables[x].values)]
    # Beside a connectome lie its vertices' coordinates and the like.
    if len(square) == 1:
        n, others = sizes[square[0]][0], [sizes[x] for x in names if x not in square]
        if all(n == max(size) and min(size) <= 10 for size in others):
            notes.append(f"Read the square one of {shown}; sheet=... chooses another.")
            return square[0]
    stack = ", or read an array of counts with format='table'" * names[1].endswith("2")
    raise InputError(f"It holds {shown}. Choose one, as in sheet={names[0]!r}{stack}.")


def _with_labels(table: Variable, variables: Variables, notes: list[str]) -> Variable:
    """A side takes the one list of distinct names that is as long as it is."""
    lists = {
        name: x.ravel().tolist()
        for name, (x, *_) in variables.items()
        if isinstance(x, np.ndarray) and x.dtype.kind == "U" and len(np.unique(x)) == x.size
    }
    if table.rows or table.columns:
        return table
    found = [[name for name in lists if len(lists[name]) == n] for n in table.values.shape]
    used = dict.fromkeys(names[0] for names in found if len(names) == 1)
    notes += [f"Labels were taken from {name!r}." for name in used]
    rows, columns = (lists[names[0]] if len(names) == 1 else () for names in found)
    return Variable(table.values, rows, columns)


def _matrix(table: Variable, options: Options) -> shapes.Reading:
    x, (height, width) = table.values, table.values.shape
    check_vertices(height + width)
    sparse = hasattr(x, "tocoo")
    by_cells = options.skip_rows or options.skip_columns or options.columns or options.header
    if not by_cells and (sparse or (height == width and not (table.rows or table.columns))):
        rows = checked_labels(_texts(table.rows) or numbered(height), height, "rows")
        columns = checked_labels(_texts(table.columns) or numbered(width), width, "columns")
        labelled = bool(table.rows or table.columns)
        return matrix_draft(as_matrix(x, "The matrix"), rows, columns, labelled, options)
    check_cells(height * width)
    x = as_matrix(x.toarray() if sparse else x, "The matrix")
    # An array of a few columns may be a list of edges, and graph learning stores that on its side.
    if height == 2 and width > 10 and not (by_cells or options.format or table.rows):
        if x.min() >= 0 and len(np.intersect1d(*x)) > 2:
            doubt = "Its two rows could be counts, or the sources and targets of edges"
            raise unclear(doubt, "format='matrix'", "format='edges'")
    elif height == 2 < width and options.format == "edges":
        x = x.T
    listing = options.format == "edges" or options.columns or (width <= 4 and not table.rows)
    form = options.format or (None if listing else "matrix")
    options = replace(options, format=form, header=bool(table.columns or options.header))
    draft = shapes.interpret(_array_rows(table._replace(values=x)), options)
    settled = form or options.columns or table.columns or width == 2
    if not (settled or getattr(draft, "is_matrix", True)):
        doubt = f"Its {width} columns could be counts, or the ends and weights of edges"
        raise unclear(doubt, "format='matrix'", "format='edges'")
    return draft


def _texts(labels: Sequence[Any]) -> list[str]:
    return [clean(str(label)) for label in labels]


def _array_rows(table: Variable) -> Rows:
    distinct, codes = np.unique(table.values, return_inverse=True)
    texts = ["", *map(cell_text, distinct.tolist())]
    grid = codes.reshape(table.values.shape) + 1
    if table.rows:
        grid = np.column_stack([np.arange(len(grid)) + len(texts), grid])
        texts += map(str, table.rows)
    if table.columns:
        top = [*[0] * bool(table.rows), *range(len(texts), len(texts) + len(table.columns))]
        grid = np.vstack([top, grid])
        texts += map(str, table.columns)
    lengths = np.full(len(grid), grid.shape[1])
    return Rows.from_codes(grid.ravel().astype(np.int32), lengths, texts, "")


def frame_rows(table: Variable) -> Rows:
    frame = table.values
    check_cells(frame.size)
    cells = frame.astype(object).where(frame.notna(), "NA").to_numpy().tolist()
    rows = [list(map(cell_text, row)) for row in (frame.columns, *cells)]
    if table.rows:
        rows = [[str(label), *row] for label, row in zip(("", *table.rows), rows, strict=True)]
    return Rows.of(rows)
