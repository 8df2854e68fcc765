"""Tables from matrices: arrays, nested lists, pandas frames and SciPy sparse matrices."""

from dataclasses import replace
from typing import Any

import numpy as np

from jaxgraver.data import checks
from jaxgraver.data.checks import Axes
from jaxgraver.data.draft import Choices
from jaxgraver.data.table import Cells, Kind, Table, cell_keys
from jaxgraver.data.weights import nearly_equal, rebound, ties_of
from jaxgraver.errors import InputError

_PLAIN = Choices()
_TWO_MODES = "For two-mode data use Network.from_biadjacency."


def table_from_matrix(
    kind: Kind, x: Any, caps: Any, fixed: Any, rows: Any, columns: Any, choices: Choices = _PLAIN
) -> tuple[Table, Axes]:
    one_mode = kind != "bipartite"
    if is_frame(x):
        if one_mode and set(x.index) == set(x.columns) and x.columns.is_unique:
            x = x[list(x.index)]
        elif one_mode and list(x.index) != list(range(len(x))):
            raise InputError(f"The rows and columns have different labels. {_TWO_MODES}")
        caps, fixed = _aligned(caps, x, "caps"), _aligned(fixed, x, "fixed")
        rows = x.axes[one_mode] if rows is None else rows
        columns = x.columns if columns is None else columns
    x = as_matrix(x, "x")
    m, n = x.shape
    if one_mode and m != n:
        raise InputError(f"An adjacency matrix is square, and this one is {m} x {n}. {_TWO_MODES}")
    rows = checks.checked_labels(rows, m, "vertices" if one_mode else "rows")
    axes = Axes(rows, rows if one_mode else checks.checked_labels(columns, n, "columns"))
    table = Table(kind, (m, n), Cells.none(), loops=bool(choices.loops))
    u, v, values = entries = listed_cells(x, 0)
    loop = (
        "holds {}, but the model has no loops. Allow them with loops=True, set the diagonal to 0, "
        "or use Network.from_biadjacency for a two-way table."
    )
    axes.refuse(entries, table.hollow & (u == v) & ~np.isnan(values), loop)
    if choices.weighted and table.symmetric:
        mirror = entries.lookup(v, u, 0.0)
        entries = Cells(u, v, np.where(nearly_equal(values, mirror), (values + mirror) / 2, values))
    entries = _one_cell_a_pair(entries, 0, table, axes, "x")
    given = entries.where(~(missing := np.isnan(entries.values)))
    if choices.weighted:
        ties, weights = ties_of(given, axes)
        table = replace(table, counts=ties, weights=weights)
    else:
        table = replace(table, counts=checks.checked_counts(given, axes))
    table = _with_caps(table, caps, axes).closed_at(entries.keys[missing])
    if fixed is not None:
        held = listed_cells(as_matrix(fixed, "fixed", x.shape), 0)
        held = _one_cell_a_pair(held, 0, table, axes, "fixed")
        axes.refuse(held, held.values != 1, "of fixed holds {}. Give a mask of True and False.")
        table = replace(table, fixed=held.holding(np.ones(held.size, np.int64)))
    return rebound(checks.checked_table(table, axes)), axes


def _with_caps(table: Table, caps: Any, axes: Axes) -> Table:
    if caps is None:
        return replace(table, default_cap=checks.natural_cap(table.counts))
    if np.isscalar(caps) or getattr(caps, "ndim", 2) == 0:
        return replace(table, default_cap=checks.checked_cap(np.asarray(caps).item()))
    matrix, default = as_matrix(caps, "caps", table.shape), 0.0
    if isinstance(matrix, np.ndarray):
        matrix = np.where(np.isnan(matrix), 0, matrix)
        cells = matrix[~np.eye(len(matrix), dtype=bool)] if table.hollow else matrix
        values, times = np.unique(cells, return_counts=True)
        # The commonest cap goes unlisted, which keeps a few structural zeros a short list.
        default = values[np.argmax(times)] if values.size else 1.0
    listed = _one_cell_a_pair(listed_cells(matrix, default), default, table, axes, "caps")
    checks.check_caps(listed, axes)
    return replace(table, default_cap=checks.checked_cap(default), caps=listed)


def is_frame(x: Any) -> bool:
    return hasattr(x, "columns") and hasattr(x, "loc")


def _aligned(other: Any, frame: Any, name: str) -> Any:
    """A frame of caps or fixed cells is matched to the data by label, not by position."""
    if not is_frame(other):
        return other
    if set(other.index) != set(frame.index) or set(other.columns) != set(frame.columns):
        raise InputError(f"{name} and x have different labels. Give both the same ones.")
    return other.loc[frame.index, frame.columns]


def as_matrix(x: Any, name: str, shape: tuple[int, int] | None = None) -> Any:
    if getattr(getattr(x, "dtype", None), "kind", "") == "c":
        raise InputError(f"{name} holds complex numbers. Give counts.")
    if not hasattr(x, "tocoo"):
        try:
            x = np.ma.asarray(x.astype(float) if is_frame(x) else x, dtype=float)
        except (TypeError, ValueError) as error:
            problem = f"{name} must be a matrix of numbers with rows of one length ({error})."
            raise InputError(problem) from None
        x = np.asarray(x.filled(np.nan))
    if x.ndim != 2 or 0 in x.shape:
        raise InputError(f"{name} must be a matrix with rows and columns, not of shape {x.shape}.")
    if shape is not None and x.shape != shape:
        raise InputError(f"{name} has shape {x.shape} and x has shape {shape}. They must agree.")
    return x


def listed_cells(matrix: Any, default: float) -> Cells:
    if isinstance(matrix, np.ndarray):
        rows, columns = np.nonzero(matrix != default)
        return Cells(rows, columns, matrix[rows, columns])
    compressed = matrix.tocsr(copy=True)
    compressed.sum_duplicates()
    entries = compressed.tocoo()
    cells = Cells.from_keys(cell_keys(entries.row, entries.col), entries.data.astype(float))
    return cells.where(cells.values != 0)


def _one_cell_a_pair(cells: Cells, default: float, table: Table, axes: Axes, name: str) -> Cells:
    u, v, x = cells = cells.where(cells.rows != cells.columns) if table.hollow else cells
    if not table.symmetric:
        return cells
    mirror = cells.lookup(v, u, default)
    problem = (
        f"of {name} holds {{}} and its mirror image does not, so the matrix is asymmetric. "
        "Make it symmetric, or pass directed=True."
    )
    axes.refuse(cells, (mirror != x) & ~(np.isnan(mirror) & np.isnan(x)), problem)
    return cells.where(u <= v)
