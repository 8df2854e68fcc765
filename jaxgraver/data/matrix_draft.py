"""What a matrix holds: two modes, or a graph that is directed, symmetric or given by a triangle."""

import warnings
from typing import Any

import numpy as np

from jaxgraver.data.checks import Labels, checked_labels, positions
from jaxgraver.data.draft import Choices, Draft
from jaxgraver.data.matrices import as_matrix, listed_cells
from jaxgraver.data.weights import nearly_equal
from jaxgraver.errors import InputError

_EMPTY = "One triangle of the matrix is empty"
_FEWEST_ARCS = 5  # fewer often fall in one triangle by chance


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
