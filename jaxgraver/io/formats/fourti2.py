"""4ti2's files: a graph's incidence matrix in .mat, and its moves in .gra.

Both hold the numbers of rows and of columns and then the entries, with any white space between.
The columns are the edges, in one order for both files.
"""

import os
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from jaxgraver.errors import InputError
from jaxgraver.runtime.atomic import atomic_write

File = str | os.PathLike[str]
Integers = NDArray[np.int64]


def read_matrix(path: File) -> Integers:
    try:
        numbers = np.array(Path(path).read_text("utf-8-sig").split(), np.int64)
    except (ValueError, OverflowError):
        raise InputError(
            f"{path} is not a 4ti2 matrix, which is plain text with only whole numbers. "
            "If it comes from MATLAB, export it as CSV."
        ) from None
    if len(numbers) < 2 or numbers[:2].min() < 0:
        raise InputError(f"{path} must begin with its numbers of rows and of columns.")
    n_rows, n_columns = numbers[:2].tolist()
    if len(numbers) - 2 != n_rows * n_columns:
        raise InputError(
            f"{path} promises {n_rows} x {n_columns} entries and holds {len(numbers) - 2}. "
            "Mend its first line, or write the file again."
        )
    return numbers[2:].reshape(n_rows, n_columns)


def read_incidence(path: File) -> tuple[int, Integers]:
    """The number of vertices, and each column's edge as two row positions, the lower first."""
    matrix = read_matrix(path)
    if not matrix.size:
        raise InputError(f"{path} has no edges. Give a matrix with one column for each.")
    bad = ~np.isin(matrix, (0, 1)).all(axis=0) | (matrix.sum(axis=0) != 2)
    if bad.any():
        raise InputError(
            f"Column {np.argmax(bad) + 1} of {path} is not an edge: it must hold two ones and "
            "otherwise zeros. For a matrix that is not a graph's, use 4ti2 itself."
        )
    edges = np.nonzero(matrix.T)[1].reshape(-1, 2)
    columns: dict[tuple[int, int], int] = {}
    for column, (u, v) in enumerate(edges.tolist(), 1):
        if (first := columns.setdefault((u, v), column)) != column:
            raise InputError(f"Columns {first} and {column} of {path} are one edge. Keep one.")
    return len(matrix), edges


def write_matrix(path: File, shape: tuple[int, ...], rows: Iterable[Iterable[int]]) -> None:
    with atomic_write(path) as stream:
        stream.writelines(f"{' '.join(map(str, row))}\n".encode() for row in chain([shape], rows))
