"""A value for each pair of a network's vertices, such as a distance, matched by label."""

import io
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network, headers
from jaxgraver.data.checks import positions
from jaxgraver.data.headers import gist
from jaxgraver.data.matrices import as_matrix, is_frame
from jaxgraver.errors import InputError, prefixed
from jaxgraver.io.formats import registry
from jaxgraver.io.options import Options
from jaxgraver.io.parsing import trees, variables
from jaxgraver.io.parsing.variables import Variable
from jaxgraver.io.reading import read
from jaxgraver.io.sheets import shapes
from jaxgraver.io.sheets.edge_list import positions_of
from jaxgraver.io.sheets.rows import Rows
from jaxgraver.io.sheets.sheet import Sheet, cell_text, is_text, numbered
from jaxgraver.io.source import check_cells, clean, is_source, load, name_of

Floats = NDArray[np.float64]
Sides = list[list[str]]
_OPTIONS = Options(blank="missing")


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
    check_cells(len(sides[0]) * len(sides[1]))
    from_file = is_source(given) and not is_frame(given)
    file = name_of(given) if from_file and not trees.TREE.match(str(given)) else ""
    with prefixed(f"{name} ({file}): " if file else f"{name}: "):
        x, *own = _table(given, [*dict.fromkeys(sides[0] + sides[1])])[:3]
        x = x.toarray() if hasattr(x, "tocoo") else x
        x = as_matrix(variables.uncondensed(x) if getattr(x, "ndim", 2) == 1 else x, "It")
        left, top = ([clean(cell_text(label)) for label in side] for side in own)
        if coordinates and x.shape[1] in (2, 3) and len(x) > x.shape[1]:
            labels = sides[0] if columns is None else sides[0] + sides[1]
            x = x[_positions(labels, left) if left else _places(labels, len(x), from_file)]
            axes = zip(x[: len(sides[0])].T, x[-len(sides[1]) :].T, strict=True)
            x = np.sqrt(sum((a[:, None] - b) ** 2 for a, b in axes))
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
        return _from_sheet(sheet_of(frame, header, index and not three), {*labels})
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
        table = variables.only_table(registry.reader(module).read_variables(document))
        if not is_frame(table.values):
            return table
        return _from_rows(variables.frame_rows(table), {*labels})
    if module in ("metis", *registry.SHEETS):
        return _from_rows(registry.rows_of(module, document, options), {*labels})
    graph = read(io.BytesIO(document.data), format=module, weighted=True)
    unnamed = graph.row_labels == numbered(graph.shape[0])
    return Variable(graph.to_numpy()) if unnamed else _table(graph, labels)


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


def _from_rows(rows: Rows, known: set[str]) -> Variable:
    """A square, a triangle, PHYLIP's matrix or a list. `known` holds labels that it should have."""
    size = rows.row(0)[0]
    phylip = rows.lengths[0] == 1 and size.isdecimal() and 1 < int(size) < len(rows)
    if phylip := phylip and (is_text(rows.row(1)[0]) or int(size) == len(rows) - 1):
        rows = _phylip(rows, int(size))
    steps = {*np.diff(rows.lengths[1:]).tolist()} if rows.codes.all() else set()
    if steps == {-1}:
        return _upper_triangle(rows, phylip)
    if steps != {1} and phylip:
        return _matrix(rows.sheet(), False, True)
    if steps != {1}:
        return _from_sheet(shapes.tidied(rows, _OPTIONS), known)
    if rows.lengths[0] == rows.lengths[1] - 1:
        return _matrix(rows.sheet(), False, phylip or is_text(rows.row(-1)[0]))
    # A header has no cell above the labels when R prints it, and may have one otherwise.
    top, body = rows.row(0), rows.without(0).sheet()
    return _matrix(body, False, True)._replace(columns=top[len(top) > len(rows) - 1 :])


def _from_sheet(sheet: Sheet, known: set[str]) -> Variable:
    # Labels come first, wherever they stand, and other words are remarks.
    worded = [*filter(sheet.mostly_text, range(sheet.width))]
    if labels := [j for j in worded if not known.isdisjoint(sheet.column(j))]:
        numbers = [j for j, name in enumerate(sheet.row(0)) if j not in worded and (j or name)]
        sheet = sheet.part(columns=[*labels, *numbers])
    top = sheet.row(0)
    if sheet.width == 4 and headers.plain(top[0]) in headers.COUNTER_NAMES and _is_list(sheet, 1):
        sheet, top = sheet.part(columns=slice(1, None)), top[1:]
    if sheet.width == 3 and _is_list(sheet, 0):
        return _long(sheet.below(is_text(top[2]) or top == ["0", "1", "2"]))
    # Labels that are numbers show in the shape, or in a corner that is unlike the diagonal.
    extra, diagonal = sheet.height - sheet.width, np.diagonal(sheet.codes)
    corner = not extra and (diagonal[0] != diagonal[-1] or known <= {*top})
    corner &= not top[0] or is_text(top[0])
    header = corner or any(map(is_text, top[1:])) or extra == 1
    side = corner or sheet.mostly_text(0) or not (top[0] or diagonal[-1] == 0) or extra == -1
    side |= header and extra > 1 and top[0].lower() != "x" and headers.names_labels(top[0])
    x, rows, columns, *_ = _matrix(sheet, bool(header), bool(side))
    # pandas numbers what has no labels.
    counted = {*map(str, range(len(x)))}
    rows, columns = (() if {*s} == counted and known - counted else s for s in (rows, columns))
    return Variable(x, rows, columns)


def _is_list(sheet: Sheet, j: int) -> bool:
    """Whether the labels of columns j and j + 1 are words, or recur as pairs of numbers do."""
    body = sheet.part(slice(is_text(sheet.row(0)[-1]), None), slice(j, j + 2))
    if sheet.mostly_text(j + 1):
        return True
    whole = all(map(str.isdecimal, body.column(0) + body.column(1)))
    square = sheet.height <= sheet.width + 1 and len(set(np.diagonal(sheet.codes[-3:, -3:]))) == 1
    return whole and not square and not body.distinct(0)


def _long(body: Sheet) -> Variable:
    labels, ends = positions_of(body.texts, body.codes[:, :2].ravel())
    u, v, values = ends[::2], ends[1::2], body.column_numbers(2, _OPTIONS)
    x = np.full((len(labels),) * 2, np.nan)
    x[u, v] = values
    if (clash := (x[u, v] != values) & ~np.isnan(values)).any():
        place = body.where(int(np.argmax(clash)), 2)
        raise InputError(f"{place} gives a pair that comes again with another value. Keep one.")
    return Variable(x, labels, labels)


def _matrix(sheet: Sheet, header: bool, side: bool) -> Variable:
    x = sheet.part(slice(header, None), slice(side, None)).numbers(_OPTIONS)
    rows = sheet.column(0, slice(header, None)) if side else []
    columns = sheet.row(0)[side:] if header else []
    if not columns and x.shape[1] == len(x) - 1 and np.isnan(x[0]).all() and rows:
        x = np.column_stack([x, np.full(len(x), np.nan)])  # a lower triangle without its diagonal
    elif not (rows or columns) and np.isnan(x[0, 1:]).all() and np.ptp(np.diagonal(x)):
        x = np.pad(x, ((1, 0), (0, 1)), constant_values=np.nan)
    return Variable(x, rows, columns)


def _phylip(rows: Rows, n: int) -> Rows:
    """Below the number of taxa, names may hold spaces, and a long row wraps onto further lines."""
    records: list[list[str]] = []
    for row in rows.first()[1:]:
        if len(rows) == n + 1 or is_text(row[0]) or not records:
            words = max(len([*takewhile(is_text, row)]), 1)
            records.append([" ".join(row[:words]), *row[words:]])
        else:
            records[-1] += row
    if len(records) != n:
        raise InputError(f"It declares {n:,} taxa and has {len(records):,}. Correct either.")
    return replace(Rows.of(records), lines=np.arange(n) + 2)


def _upper_triangle(rows: Rows, side: bool) -> Variable:
    """The values of each row, which grow fewer, belong at its end."""
    cells = rows.first()
    side, header = side or is_text(cells[-1][0]), is_text(cells[0][-1])
    width = len(cells) - header + side
    body = [[*x[:side], *[""] * (width - len(x)), *x[side:]] for x in cells[header:]]
    x = _matrix(Rows.of(body).sheet(), False, side)
    missing = max(len(x.values) - x.values.shape[1], 0)  # a sheet has no blank column
    return x._replace(values=np.pad(x.values, ((0, 0), (missing, 0)), constant_values=np.nan))
