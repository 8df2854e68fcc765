"""A value for each pair of a network's vertices, such as a distance, matched by label."""

import io
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network, headers
from jaxgraver.data.checks import positions
from jaxgraver.data.headers import gist
from jaxgraver.data.matrices import as_matrix, is_frame
from jaxgraver.errors import InputError, prefixed
from jaxgraver.io import limits
from jaxgraver.io.formats import registry
from jaxgraver.io.options import Options
from jaxgraver.io.parsing import pairwise, trees, variables
from jaxgraver.io.parsing.variables import Variable
from jaxgraver.io.reading import read
from jaxgraver.io.sheets.matrix import numbered
from jaxgraver.io.sheets.sheet import cell_text
from jaxgraver.io.source import clean, is_source, load, name_of

Floats = NDArray[np.float64]
Sides = list[list[str]]


def pair_matrix(
    given: Any,
    rows: Sequence[Hashable],
    columns: Sequence[Hashable] | None = None,
    *,
    name: str = "distances",
    symmetric: bool = True,
    complete: bool = True,
    coordinates: bool = False,
) -> NDArray[np.float64]:
    """The values for these labels, in their order. The source may hold further labels.

    A triangle that is empty, or all 0 if `symmetric`, is mirrored, and a missing diagonal is 0.

    Args:
        given: an array, SciPy's condensed vector, a frame, a `Network`, a tree as Newick text, or
            a file: a matrix, a triangle, a list of pairs, PHYLIP, R's `dist`, Newick or NEXUS.
        columns: the second mode, for values between two modes.
        name: what errors call the argument.
        symmetric: refuse a pair whose two directions differ by more than rounding.
        complete: refuse a pair without a value, which is NaN otherwise.
        coordinates: take a table of two or three columns as points, for Euclidean distances.

    >>> pair_matrix("((a:1,b:2):3,c:1);", ["c", "a"]).tolist()
    [[0.0, 5.0], [5.0, 0.0]]
    """
    sides = [[clean(cell_text(x)) for x in side] for side in (rows, columns or rows)]
    limits.check_cells(len(sides[0]) * len(sides[1]))
    from_file = is_source(given) and not is_frame(given)
    file = name_of(given) if from_file and not trees.TREE.match(str(given)) else ""
    with prefixed(f"{name} ({file}): " if file else f"{name}: "):
        x, *own = _table(given, [*dict.fromkeys(sides[0] + sides[1])])[:3]
        x = x.toarray() if hasattr(x, "tocoo") else x
        x = as_matrix(variables.uncondensed(x) if getattr(x, "ndim", 2) == 1 else x, "It")
        left, top = ([clean(cell_text(label)) for label in side] for side in own)
        if coordinates and x.shape[1] in (2, 3) and len(x) > x.shape[1]:
            x = _euclidean(x, left, sides, columns is None, from_file)
        else:
            x = _arranged(Variable(x, left, top), sides, columns is None, from_file, symmetric)
        if complete:
            _refuse(x, ~np.isfinite(x), sides, "has no finite value. Give one for every pair")
        if symmetric and columns is None and not np.array_equal(x, x.T):
            unequal = ~np.isclose(x, x.T, rtol=1e-6, atol=1e-12, equal_nan=True)
            _refuse(x, unequal, sides, "differs from its mirror image. Make them equal")
            x = (x + x.T) / 2
    return x


def _refuse(x: NDArray[Any], bad: NDArray[Any], sides: list[list[str]], problem: str) -> None:
    if bad.any():
        i, j = np.unravel_index(np.argmax(bad), x.shape)
        raise InputError(f"The pair ({sides[0][i]!r}, {sides[1][j]!r}) {problem}.")


def _table(given: Any, labels: list[str]) -> Variable:
    if isinstance(given, Network):
        return Variable(given.to_numpy(), given.row_labels, given.column_labels)
    if is_frame(given):
        return _of_frame(given, labels)
    if isinstance(given, str) and trees.TREE.match(given):
        given = io.StringIO(given)
    if is_source(given):
        return _of_file(given, labels)
    if hasattr(given, "ids") and hasattr(given, "data"):  # scikit-bio's DistanceMatrix
        return Variable(given.data, given.ids, given.ids)
    if isinstance(given, list | tuple) and given and np.isscalar(given[0]):
        given = np.array(given)
    return Variable(given)


def _of_frame(frame: Any, labels: list[str]) -> Variable:
    from jaxgraver.io.frames import is_labelled, sheet_of

    numeric = all(dtype.kind in "biuf" for dtype in frame.dtypes)
    (index, header), three = map(is_labelled, frame.axes), frame.shape[1] == 3
    if not numeric or (three and not index):
        return pairwise.from_sheet(sheet_of(frame, header, index and not three), {*labels})
    return Variable(frame, [*frame.index] if index else (), [*frame.columns] if header else ())


def _of_file(source: Any, labels: list[str]) -> Variable:
    document, options = load(source, None), Options()
    if registry.binary_module(document) is None and trees.TREE.match(document.text):
        tree, tips = trees.parse_tree(document.text)
        nodes = [*tips.values()]
        found = [nodes[k] for k in _positions(labels, [*tips], "tip")]
        return Variable(trees.patristic(tree, found), labels, labels)
    module = registry.module_for(document, options)
    if module in registry.ARRAYS:
        table = variables.only_table(registry.reader(module).read_variables(document, options))
        if not is_frame(table.values):
            return table
        return pairwise.from_rows(variables.frame_rows(table), {*labels})
    if module in ("metis", *registry.SHEETS):
        return pairwise.from_rows(registry.rows_of(module, document, options), {*labels})
    graph = read(io.BytesIO(document.data), format=module, weighted=True)
    unnamed = graph.row_labels == numbered(graph.shape[0])
    return Variable(graph.to_numpy()) if unnamed else _table(graph, labels)


def _euclidean(x: Floats, own: list[str], sides: Sides, one_mode: bool, from_file: bool) -> Any:
    labels = sides[0] if one_mode else sides[0] + sides[1]
    x = x[_positions(labels, own) if own else _places(labels, len(x), from_file)]
    one, other = x[: len(sides[0])].T, x[-len(sides[1]) :].T
    return np.sqrt(sum((a[:, None] - b) ** 2 for a, b in zip(one, other, strict=True)))


def _arranged(
    table: Variable, sides: Sides, one_mode: bool, from_file: bool, symmetric: bool
) -> Floats:
    x, rows, columns = table.values, [*table.rows], [*table.columns]
    if rows != columns and rows and columns and one_mode:
        x, rows = _over_all_labels(x, rows, columns)
        columns = rows
    elif one_mode and len(x) != x.shape[1]:
        raise InputError(f"It is {len(x):,} x {x.shape[1]:,}. Give a square matrix.")
    elif not (rows and columns) and (one_mode or x.shape != (*map(len, sides),)):
        rows = columns = rows or columns
    if len(x) == x.shape[1] and rows == columns and (one_mode or rows):
        x = _mirrored(x, symmetric)
    at = [
        _positions(side, own) if own else _places(side, size, from_file)
        for side, own, size in zip(sides, (rows, columns), x.shape, strict=True)
    ]
    return x[np.ix_(*at)]


def _over_all_labels(x: Floats, rows: list[str], columns: list[str]) -> tuple[Floats, list[str]]:
    """A square over the labels of both sides. R prints a `dist` without a row and a column."""
    known = {gist(label) for label in rows}
    if len(x) == x.shape[1] and known.isdisjoint(map(gist, columns)):
        return x, rows  # the columns are only numbered, as V1, V2 and so on
    labels = [*(label for label in columns if gist(label) not in known), *rows]
    square = np.full((len(labels),) * 2, np.nan)
    square[np.ix_(_positions(rows, labels), _positions(columns, labels))] = x
    return square, labels


def _mirrored(x: NDArray[Any], symmetric: bool) -> NDArray[Any]:
    if np.isnan(x).any():
        x = np.where(np.isnan(x), x.T, x)
        np.fill_diagonal(x, np.nan_to_num(np.diagonal(x)))
    elif symmetric and not np.array_equal(x, x.T):
        below = np.tri(len(x), k=-1, dtype=bool)
        for empty in (below, below.T):
            if not x[empty].any():
                return np.where(empty, x.T, x)
    return x


def _positions(labels: list[str], own: list[str], what: str = "label") -> list[int]:
    index = positions(own)
    if len(index) < len(own):
        raise InputError(f"It repeats the label {Counter(own).most_common(1)[0][0]!r}. Keep one.")
    absent = [label for label in dict.fromkeys(labels) if label not in index]
    free = [label for label in index.keys() - set(labels) if gist(label)] if absent else []
    spelled, times = {gist(x): x for x in free}, [Counter(map(gist, x)) for x in (free, absent)]
    for label in absent:
        if times[0][gist(label)] == times[1][gist(label)] == 1:
            index[label] = index[spelled[gist(label)]]
    if absent := [label for label in absent if label not in index]:
        raise InputError(
            f"It has no {what} {headers.shown(absent)}; its own are like {''.join(own[:1])!r}. "
            "Add them, or leave them out of the data."
        )
    return [index[label] for label in labels]


def _places(labels: list[str], size: int, from_file: bool) -> list[int]:
    """Without labels it follows the vertices' order or, in a file, their numbers."""
    if all(map(str.isdecimal, labels)):
        numbers = [int(label) for label in labels]
        starts = [k for k in (0, 1) if k <= min(numbers) and max(numbers) < size + k]
        if len(starts) == 1 and (from_file or len(labels) < size):
            return [number - starts[0] for number in numbers]
        if starts and numbers != sorted(numbers):
            raise InputError(
                "It has no labels, and could follow the vertices' numbers or their order, which "
                "differ. Label it, or list the vertices in its order with vertices=...."
            )
    if len(labels) != size:
        raise InputError(
            f"It has no labels, and {size:,} rows or columns for {len(labels):,} vertices. Label "
            "it, or give one for each."
        )
    return [*range(size)]
