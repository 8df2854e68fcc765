"""Arrays, nested lists, frames and sparse matrices: as a table of a given kind, or as a draft."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from jaxgraver.data.checks import (
    Axes,
    Labels,
    check_caps,
    checked_cap,
    checked_labels,
    checked_table,
    nearly_equal,
    positions,
    with_counts,
    with_weights,
)
from jaxgraver.data.draft import Choices, Draft
from jaxgraver.data.table import Cells, Kind, Table, cell_keys
from jaxgraver.errors import InputError

_PLAIN = Choices()
_TWO_MODES = "For two-mode data use Network.from_biadjacency."
_EMPTY = "One triangle of the matrix is empty"
_FEWEST_ARCS = 5  # fewer often fall in one triangle by chance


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
    rows = checked_labels(rows, m, "vertices" if one_mode else "rows")
    axes = Axes(rows, rows if one_mode else checked_labels(columns, n, "columns"))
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
    table = (with_weights if choices.weighted else with_counts)(table, given, axes)
    table = _with_caps(table, caps, axes).closed_at(entries.keys[missing])
    if fixed is not None:
        held = listed_cells(as_matrix(fixed, "fixed", x.shape), 0)
        held = _one_cell_a_pair(held, 0, table, axes, "fixed")
        axes.refuse(held, held.values != 1, "of fixed holds {}. Give a mask of True and False.")
        table = replace(table, fixed=held.holding(np.ones(held.size, np.int64)))
    return checked_table(table, axes), axes


def _with_caps(table: Table, caps: Any, axes: Axes) -> Table:
    if caps is None:
        return table
    if np.isscalar(caps) or getattr(caps, "ndim", 2) == 0:
        return replace(table, default_cap=checked_cap(np.asarray(caps).item()))
    matrix, default = as_matrix(caps, "caps", table.shape), 0.0
    if isinstance(matrix, np.ndarray):
        matrix = np.where(np.isnan(matrix), 0, matrix)
        cells = matrix[~np.eye(len(matrix), dtype=bool)] if table.hollow else matrix
        values, times = np.unique(cells, return_counts=True)
        # The commonest cap goes unlisted, which keeps a few structural zeros a short list.
        default = values[np.argmax(times)] if values.size else 1.0
    listed = _one_cell_a_pair(listed_cells(matrix, default), default, table, axes, "caps")
    check_caps(listed, axes)
    return replace(table, default_cap=checked_cap(default), caps=listed)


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


def array_draft(x: Any, rows: Any, columns: Any, choices: Choices) -> Draft:
    x, labelled = as_matrix(x, "The data"), rows is not None or columns is not None
    rows = checked_labels(rows, x.shape[0], "rows")
    if columns is None and x.shape[0] == x.shape[1] and not choices.two_mode:
        columns = rows
    return matrix_draft(x, rows, checked_labels(columns, x.shape[1], "columns"), labelled, choices)


def matrix_draft(x: Any, rows: Labels, columns: Labels, labelled: bool, choices: Choices) -> Draft:
    """A matrix as one mode or two, from its labels and its diagonal, which `loops` explains.

    Symmetric measurements, such as correlations, are a graph whatever their diagonal.
    """
    two_mode, directed, loops = choices.two_mode, choices.directed, choices.loops
    draft = Draft(rows, columns, listed_cells(x, 0), via=choices.via, is_matrix=True)
    if two_mode or len(rows) != len(columns) or set(rows) != set(columns):
        _explain_two_modes(draft, labelled, two_mode)
        return draft
    position = np.array([*map(positions(rows).get, columns)], np.int64)
    cells = draft.edges._replace(columns=position[draft.edges.columns])
    u, v, x = cells = cells.where(np.argsort(cells.keys))
    known, missing = np.nan_to_num(x, posinf=0, neginf=0), np.isnan(x)
    measured = choices.weighted or bool((known % 1).any())
    counts = not (known % 1).any() and known.max(initial=0) > 1
    mirror = cells.lookup(v, u, 0.0)
    equal = (mirror == x) | (np.isnan(mirror) & missing)
    if measured:
        equal |= nearly_equal(mirror, x) | (abs(mirror - known) < 1e-12 * abs(known).max(initial=0))
    # Where all that is known lies on one side of the diagonal, the other is absent or all 0.
    empty = next((s for s in (u > v, u < v) if missing[s].all() and not equal.all()), None)
    absent = empty is not None and 2 * empty.sum() == len(rows) * (len(rows) - 1) > 2
    triangle = absent or (empty is not None and not empty.any())
    graph = two_mode is False or loops or (equal.all() and (measured or directed is False))
    graph |= triangle and directed is False
    graph |= absent and (measured or known[u == v].max(initial=0) <= 1)  # or else genotypes
    n_loops = np.count_nonzero(known[u == v] > 0)
    table = not graph and n_loops and (counts or not labelled)
    if triangle and directed is None and (table or not absent) and (u != v).sum() >= _FEWEST_ARCS:
        choice = f"{_EMPTY}, and was not filled from the other"
        draft.note(choice, "directed=False", "reads an undirected graph")
        if not absent:
            warnings.warn(draft.notes[-1], stacklevel=2)
    if table:
        draft.note(
            f"Read as a two-way table, because of its non-zero diagonal cells: {n_loops:,}",
            "two_mode=False",
            "reads a graph and drops them, and loops=True reads one that keeps them",
        )
        return draft
    if not graph and counts and not labelled and len(rows) == 2:
        choice = "A 2 x 2 matrix of counts was read as a table"
        draft.note(choice, "two_mode=False", "reads a graph")
        return draft
    kept = loops | (u != v) | ~missing
    draft.columns, draft.directed = None, not equal.all()
    if absent and not directed:
        kept, draft.directed = kept & ~np.asarray(empty), False
        choice = f"{_EMPTY}, and was filled from the other"
        draft.note(choice, "directed=True", "reads its cells as missing")
    draft.edges = cells.where(kept)
    if two_mode is None:
        draft.note("The rows and columns are the same vertices", "two_mode=True", "reads a table")
    return draft


def _explain_two_modes(draft: Draft, labelled: bool, two_mode: bool | None) -> None:
    rows, columns = draft.axes
    if two_mode is False and not labelled:
        raise InputError(
            f"A {len(rows):,} x {len(columns):,} matrix is not square, so it cannot have one "
            "mode. Leave out two_mode=False."
        )
    if two_mode is not None:
        return
    common = set(rows) & set(columns)
    numbers = len(rows) != len(columns) and all(str(x).isdecimal() for x in common)
    shared = len(common) if labelled and not numbers else 0
    if len(rows) == len(columns) < 2 * shared:
        row, column = (next(x for x in side if x not in common) for side in draft.axes)
        if not str(row).isdecimal():
            raise InputError(
                f"The rows and columns have nearly the same labels, but {row!r} is only a row "
                f"and {column!r} only a column. Correct the spelling, or use two_mode=True."
            )
    reason = f"share only {shared:,} of their labels" if shared else "differ"
    choice = f"The rows and columns {reason}, so they are two modes"
    if labelled:
        draft.note(choice, "two_mode=False", "makes them one")
    else:
        draft.notes.append(f"{choice}.")
