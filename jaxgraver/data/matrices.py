"""Tables from matrices: arrays, nested lists, pandas frames and SciPy sparse matrices."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import checks
from jaxgraver.data.checks import Axes
from jaxgraver.data.table import Cells, Kind, Table, cell_keys
from jaxgraver.data.weights import nearly_equal, rebound, ties_of
from jaxgraver.errors import InputError


def table_from_matrix(
    kind: Kind,
    x: Any,
    caps: Any,
    fixed: Any,
    rows: Any,
    columns: Any,
    loops: bool = False,
    weighted: bool = False,
) -> tuple[Table, Axes]:
    if is_frame(x):
        if kind != "bipartite" and set(x.index) == set(x.columns) and x.columns.is_unique:
            x = x[list(x.index)]
        elif kind != "bipartite" and list(x.index) != list(range(len(x))):
            raise InputError(
                "The rows and columns have different labels. For two-mode data use "
                "Network.from_biadjacency."
            )
        caps, fixed = _aligned(caps, x, "caps"), _aligned(fixed, x, "fixed")
        if rows is None:
            rows = x.index if kind == "bipartite" else x.columns
        columns = x.columns if columns is None else columns
    x = as_matrix(x, "x")
    if kind != "bipartite" and x.shape[0] != x.shape[1]:
        raise InputError(
            f"An adjacency matrix is square, and this one is {x.shape[0]} x {x.shape[1]}. "
            "For two-mode data use Network.from_biadjacency."
        )
    rows = checks.checked_labels(rows, x.shape[0], "rows" if kind == "bipartite" else "vertices")
    if kind == "bipartite":
        axes = Axes(rows, checks.checked_labels(columns, x.shape[1], "columns"))
    else:
        axes = Axes(rows, rows)

    entries = listed_cells(x, 0)
    missing = np.isnan(entries.values)
    hollow = kind != "bipartite" and not loops
    if hollow:
        axes.refuse(
            entries,
            (entries.rows == entries.columns) & ~missing,
            "holds {}, but the model has no loops. Allow them with loops=True, set the diagonal "
            "to 0, or use Network.from_biadjacency for a two-way table.",
        )
    if weighted and kind == "undirected":
        mirror = entries.lookup(entries.columns, entries.rows, 0.0)
        even = nearly_equal(entries.values, mirror)
        entries = entries._replace(
            values=np.where(even, (entries.values + mirror) / 2, entries.values)
        )
    entries = _one_cell_a_pair(entries, 0, kind, hollow, axes, "x")
    missing = np.isnan(entries.values)
    given = entries.where(~missing)
    counts, weights = (
        ties_of(given, axes) if weighted else (checks.checked_counts(given, axes), None)
    )
    default_cap, listed_caps = _caps(caps, counts, kind, hollow, x.shape, axes)
    held = _fixed(fixed, kind, hollow, x, axes)
    table = Table(kind, x.shape, counts, default_cap, listed_caps, held, loops, weights=weights)
    zeros = entries.where(missing)._replace(values=np.zeros(missing.sum()))
    return rebound(checks.checked_table(table.with_caps(zeros), axes)), axes


def _caps(
    caps: Any, counts: Cells, kind: Kind, hollow: bool, shape: tuple[int, int], axes: Axes
) -> tuple[float, Cells]:
    if caps is None:
        return checks.natural_cap(counts), Cells.none()
    if isinstance(caps, np.ndarray) and caps.ndim == 0:
        caps = caps.item()
    if np.isscalar(caps):
        return checks.checked_cap(caps), Cells.none()
    matrix = as_matrix(caps, "caps", shape)
    default = 0.0
    if isinstance(matrix, np.ndarray):
        matrix = np.where(np.isnan(matrix), 0, matrix)
        cells = matrix[~np.eye(len(matrix), dtype=bool)] if hollow else matrix
        values, times = np.unique(cells, return_counts=True)
        # The commonest cap goes unlisted, which keeps a few structural zeros a short list.
        default = values[np.argmax(times)] if values.size else 1.0
    listed = _one_cell_a_pair(listed_cells(matrix, default), default, kind, hollow, axes, "caps")
    checks.check_caps(listed, axes)
    return checks.checked_cap(default), listed


def _fixed(fixed: Any, kind: Kind, hollow: bool, x: Any, axes: Axes) -> Cells:
    if fixed is None:
        return Cells.none()
    cells = _one_cell_a_pair(
        listed_cells(as_matrix(fixed, "fixed", x.shape), 0), 0, kind, hollow, axes, "fixed"
    )
    axes.refuse(cells, cells.values != 1, "of fixed holds {}. Give a mask of True and False.")
    return cells._replace(values=np.ones(cells.size, np.int64))


def is_frame(x: Any) -> bool:
    return hasattr(x, "columns") and hasattr(x, "loc")


def _aligned(other: Any, frame: Any, name: str) -> Any:
    """A frame of caps or fixed cells is matched to the data by label, not by position."""
    if not is_frame(other):
        return other
    if set(other.index) != set(frame.index) or set(other.columns) != set(frame.columns):
        raise InputError(
            f"{name} and x have different labels. Give both the same rows and columns."
        )
    return other.loc[frame.index, frame.columns]


def as_matrix(x: Any, name: str, shape: tuple[int, int] | None = None) -> Any:
    if getattr(getattr(x, "dtype", None), "kind", "") == "c":
        raise InputError(f"{name} holds complex numbers. Give counts.")
    if not hasattr(x, "tocoo"):
        try:
            if is_frame(x):
                x = x.astype(float)
            x = np.ma.filled(np.ma.asarray(x, dtype=float), np.nan)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{name} must be a matrix of numbers with rows of one length ({error})."
            ) from None
        x = np.asarray(x)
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


def _one_cell_a_pair(
    cells: Cells, default: float, kind: Kind, hollow: bool, axes: Axes, name: str
) -> Cells:
    if hollow:
        cells = cells.where(cells.rows != cells.columns)
    if kind != "undirected":
        return cells
    mirrored: NDArray[Any] = cells.lookup(cells.columns, cells.rows, default)
    axes.refuse(
        cells,
        (mirrored != cells.values) & ~(np.isnan(mirrored) & np.isnan(cells.values)),
        f"of {name} holds {{}} and its mirror image does not, so the matrix is asymmetric. "
        "Make it symmetric, or pass directed=True.",
    )
    return cells.where(cells.rows <= cells.columns)
