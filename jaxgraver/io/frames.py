"""A pandas frame, read by the rules for files. Its labels keep their Python types."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from jaxgraver.data import checks, dataframes, headers
from jaxgraver.data.contingency import ContingencyTable
from jaxgraver.data.draft import Draft
from jaxgraver.data.matrices import as_matrix, is_frame
from jaxgraver.data.table import Cells
from jaxgraver.errors import InputError
from jaxgraver.io import rules, snapshots
from jaxgraver.io.options import Options, check_choice
from jaxgraver.io.parsing.variables import Variable, frame_rows
from jaxgraver.io.rules.ends import LETTER_ENDS, could_be_weights, frequencies, lone_weight
from jaxgraver.io.rules.layout import is_long, is_matrix_with_words
from jaxgraver.io.rules.leading import MOST_EDGES, seem_ends
from jaxgraver.io.rules.modes import kind_of
from jaxgraver.io.sheets import edge_list, matrix, shapes
from jaxgraver.io.sheets.sheet import Sheet, cell_text
from jaxgraver.io.tables import building
from jaxgraver.io.tables.crossed import MOST_ROWS
from jaxgraver.io.tables.long import WIDEST, long_table

_VIA = "Network.from_pandas"
_MOST_CELLS = 10**6  # a larger frame of fractions would take seconds to spell out


def frame_draft(frame: Any, vertices: Any, options: Options) -> Draft:
    if not is_frame(frame):
        raise InputError(f"Expected a pandas DataFrame, not {type(frame).__name__}.")
    check_choice("format", options.format, ("edges", "matrix"))
    kind = dataframes.kind_of(frame)
    if kind is not None:  # `to_pandas` wrote it, so there is nothing to guess
        two_mode = kind == "bipartite" if options.two_mode is None else options.two_mode
        options = replace(options, two_mode=two_mode, missing=options.missing or "NA")
    roles = _roles(frame, options)
    if roles is not None:
        draft = _edge_draft(frame, roles, options)
    elif _needs_no_rule(frame, kind, options):
        rows, columns = frame.axes if any(map(is_labelled, frame.axes)) else (None, None)
        draft = dataframes.array_draft(frame, rows, columns, via=_VIA, **options.choices)
    else:
        draft = _matrix_draft(frame, options)
    if kind == "directed" or (kind == "undirected" and draft.directed is None):
        draft.directed = kind == "directed"
    if is_frame(vertices):
        dataframes.add_vertex_frame(draft, vertices)
    elif vertices is not None:
        draft.add_vertices(list(vertices), {})
    if options.snapshots is not None:
        snapshots.split(draft, options.snapshots)
    return draft


def frame_table(frame: Any, options: Options) -> ContingencyTable | None:
    """The table of a frame that has three or more factors, in its columns or in its labels."""
    if dataframes.kind_of(frame) is not None:
        return None
    nested = [axis for axis in frame.axes if axis.nlevels > 1]
    if nested and frame.index.nlevels + (frame.shape[1] > 1) * frame.columns.nlevels > 2:
        crossed = all(math.prod(axis.levshape) <= 2 * len(axis) for axis in nested)
        return building.finished(ContingencyTable.from_pandas(frame), options) if crossed else None
    skipped = headers.positions_of(options.skip_columns, [*frame.columns])
    frame = frame.iloc[:, np.delete(np.arange(frame.shape[1]), skipped)]
    if (
        frame.shape[1] > WIDEST
        or frame.empty
        or not is_labelled(frame.columns)
        or options.skip_rows
    ):
        return None
    columns = [column for _, column in frame.items()]
    declared = [j for j, x in enumerate(columns) if x.dtype == "category" and x.nunique() > 2]
    long = long_table(sheet_of(frame, True, False), replace(options, header=True), declared)
    if long is not None:
        return building.from_columns([*frame.columns], columns, long, options, [])
    if len(frame) > MOST_ROWS or all(map(is_numeric_dtype, frame.dtypes[:1])):
        return None
    return building.from_crossed(frame_rows(Variable(frame)), options)


def sheet_of(frame: Any, header: bool, index: bool) -> Sheet:
    """The frame's cells as text. Its rows and columns count from 1, and its labels are at 0."""
    codes = np.zeros((len(frame) + 1, frame.shape[1] + 1), np.int32)
    known = {"": 0}

    def coded(values: Any) -> list[int]:
        return [known.setdefault(cell_text(value), len(known)) for value in values]

    codes[0, 1:], codes[1:, 0] = coded(frame.columns), coded(frame.index) if index else 0
    alike = len(set(frame.dtypes)) == 1 and isinstance(frame.dtypes.iloc[0], np.dtype)
    for j, size in [(0, frame.shape[1])] if alike else [(j, 1) for j in range(frame.shape[1])]:
        cells = frame.iloc[:, j : j + size].to_numpy().ravel()
        try:
            at, distinct = pd.factorize(cells)
        except TypeError:
            at, distinct = pd.factorize(np.array([str(cell) for cell in cells], object))
        found = np.array(coded([*pd.Index(distinct, tupleize_cols=False).tolist(), "NA"]))
        codes[1:, j + 1 : j + 1 + size] = found[at].reshape(len(frame), size)
    whole = Sheet(codes, [*known], np.arange(len(codes)), np.arange(codes.shape[1]), row_word="Row")
    return whole.part(slice(not header, None), slice(not index, None))


def is_labelled(axis: Any) -> bool:
    return not axis.equals(pd.RangeIndex(len(axis)))


def _roles(frame: Any, options: Options) -> headers.Roles | None:
    """The roles of the columns, if each row is an edge."""
    header = list(frame.columns)
    if options.columns is not None:
        chosen = headers.chosen_roles(options.columns, header)
        counted = chosen.weight is None and not options.merging
        return chosen._replace(weight=frequencies(header, chosen)) if counted else chosen
    if options.format == "matrix":
        return None
    times = [options.snapshots] * (options.snapshots is not None)
    skipped = headers.positions_of([*options.skip_columns, *times], header)
    kept = [j for j in range(len(header)) if j not in skipped]
    names = [header[j] for j in kept]
    roles = rules.named_columns(names)
    if roles is None and len(kept) > 1 and len(frame):
        head = frame.iloc[:200, kept[:40]].infer_objects()
        sheet = sheet_of(head, header=True, index=False)
        words = not any(map(is_numeric_dtype, head.dtypes[:2]))
        weighted = len(kept) == 3 and is_numeric_dtype(head.dtypes.iloc[2])
        long = len({*map(kind_of, names[:2])} - {None}) == 2 and len(kept) <= 5
        if len(kept) == 3 and is_labelled(frame.columns) and is_long(sheet):
            long |= not words or "0" in sheet.column(2)
        long |= options.format == "edges" and not words
        plain = [headers.plain(name) for name in names]
        long |= weighted and plain[2] in headers.WEIGHT_NAMES[:-2]
        if at := rules.counts_first(sheet):
            roles = headers.Roles(*at)
        elif not times and rules.contacts(sheet):
            roles = headers.named_roles(names, (1, 2))
        elif (
            options.format
            or times
            or headers.are_arcs(names[:2])
            or (words and not is_matrix_with_words(sheet))
            or (long and not sheet.distinct(0))
            or (plain[:2] in LETTER_ENDS[:2] and len(kept) <= 3)
        ):
            roles = headers.named_roles(names, (0, 1))
            if (long or not words) and weighted and could_be_weights(sheet, 2):
                roles = roles._replace(weight=2)
        elif is_labelled(frame.columns):
            rules.numbered_edges(sheet)
        if roles is None and len(kept) <= 3 and not is_labelled(frame.index):
            _doubt_pairs(frame.iloc[:MOST_EDGES, kept[:2]])
    if roles is not None and roles.weight is None and options.weighted:
        sheet = sheet_of(frame.iloc[:200, kept], header=True, index=False)
        roles = roles._replace(weight=lone_weight(sheet, roles, True))
    return roles and roles.among(kept)


def _doubt_pairs(pairs: Any) -> None:
    if seem_ends(*([*map(cell_text, pairs.iloc[:, j].tolist())] for j in (0, 1))):
        raise InputError(
            "The first two columns could be the ends of edges, or counts. Choose with "
            "format='edges' or format='matrix'."
        )


def _needs_no_rule(frame: Any, kind: str | None, options: Options) -> bool:
    if options.skip_columns or options.skip_rows or options.missing not in ((), ("NA",)):
        return False
    if 0 in frame.shape or (kind is not None and all(map(is_numeric_dtype, frame.dtypes))):
        return True
    floats = frame.size > _MOST_CELLS and all(dtype.kind == "f" for dtype in frame.dtypes)
    return floats and bool((frame.iloc[:, -1] % 1 > 0).any())


def _skipped_rows(frame: Any, options: Options) -> list[int]:
    """Rows go by their label in the index or the first column, or else by number from 1."""
    labels, firsts = frame.index.tolist(), frame.iloc[:, 0].tolist()
    return [
        firsts.index(x)
        if isinstance(x, str) and x in firsts
        else headers.position_of(x, labels, "row")
        for x in options.skip_rows
    ]


def _matrix_draft(frame: Any, options: Options) -> Draft:
    index = is_labelled(frame.index)
    header = index or is_labelled(frame.columns)
    names = list(frame.columns)
    columns = [j + 1 + index for j in headers.positions_of(options.skip_columns, names)]
    rows = [i + header for i in _skipped_rows(frame, options)]
    options = replace(options, header=header, skip_columns=columns, decimal=".")
    if header and not index and len(frame) == len(names) < 5 and options.two_mode is None:
        x = frame.to_numpy(str)  # so short a diagonal is often 0 by chance
        if not options.loops and (len(x) < 3 or not np.array_equal(x, x.T)):
            options = replace(options, two_mode=True)
    cut = matrix.cut(shapes.skipping(sheet_of(frame, header, index), rows, options), options)
    one_mode = cut.labelled and set(cut.rows) == set(cut.columns)
    rows_found: Any = frame.index[cut.lines - 1].tolist()
    columns_found = frame.columns[cut.places - 1].tolist()
    if cut.label_place:
        rows_found = frame.iloc[cut.lines - 1, cut.label_place - 1].tolist()
    elif one_mode and not index and not options.two_mode:
        rows_found = columns_found
    if one_mode and cut.rows == tuple(map(cell_text, rows_found)):
        # pandas.read_csv makes numbers of an index and leaves the header as text.
        same = {*cut.rows} == {*columns_found}
        by_text = dict(zip(cut.rows, cut.rows if same else rows_found, strict=True))
        rows_found, columns_found = ([by_text[x] for x in side] for side in (cut.rows, cut.columns))
    rows_found, columns_found = (
        own if len(set(found)) < len(found) else found  # repeated taxa were numbered
        for own, found in ((cut.rows, rows_found), (cut.columns, columns_found))
    )
    cut.rows, cut.columns = (  # type: ignore[assignment]
        checks.checked_labels(labels, None, name)
        for labels, name in ((rows_found, "rows"), (columns_found, "columns"))
    )
    return cut.draft(options, _VIA)


def _edge_draft(frame: Any, roles: headers.Roles, options: Options) -> Draft:
    frame = frame.iloc[np.delete(np.arange(len(frame)), _skipped_rows(frame, options))]
    ends = [frame.iloc[:, i] for i in roles[:2]]
    for end in ends:
        if end.isna().any():
            raise InputError(
                f"Row {end.isna().idxmax()!r} has no {end.name!r}. Fill it in or drop the row. If "
                "a vertex is called NA, read the file with jaxgraver.read."
            )
    if all(isinstance(end.dtype, pd.CategoricalDtype) for end in ends):
        sources, targets = (end.cat.codes.to_numpy(np.int64) for end in ends)
        rows, columns = (checks.checked_labels(e.cat.categories, None, "vertices") for e in ends)
    else:
        (sources, rows), (targets, columns) = (pd.factorize(end) for end in ends)
        rows, columns = (checks.checked_labels(x, None, "vertices") for x in (rows, columns))
    weights, trials = (
        None if j is None else _numbers(frame.iloc[:, [j]], options)
        for j in (roles[2:] if len(frame) else (None, None))
    )
    notes: list[str] = []
    if weights is not None:
        weights = rules.missing_codes(weights, options, notes)
    two_mode, names = options.two_mode, [end.name for end in ends]
    if two_mode is None and len(frame) and not headers.named_ends(names):
        codes = pd.factorize(pd.concat(ends))[0].reshape(2, -1).T
        # Every column of a frame has a name, so a name alone says little.
        kinds = len({*map(kind_of, names)} - {None}) == 2 or rules.named_columns(names)
        telling = bool(kinds or (weights is not None and (weights == 0).any()))
        counts = None if options.weighted or options.loops else weights
        telling |= counts is not None and headers.plain(frame.columns[roles.weight]) == "freq"
        samples = [[*map(cell_text, end.iloc[:1000].tolist())] for end in ends]
        two_mode = rules.two_kinds(codes, names if telling else None, samples, counts, notes)
    edges = Cells(sources, targets, np.ones(len(frame)) if weights is None else weights)
    draft = Draft(rows, columns, edges, weighted=weights is not None, trials=trials, via=_VIA)
    draft.notes = notes
    draft.set_modes(bool(two_mode))
    header, times = [*frame.columns], options.snapshots
    times = None if times is None else headers.position_of(times, header)
    others = [j for j in range(len(header)) if j not in (*roles, times)]
    further = {header[j]: sheet_of(frame.iloc[:, [j]], False, False).codes[:, 0] for j in others}
    edge_list.finish(draft, names, roles.weight and header[roles.weight], further, options)
    draft.times = None if times is None else header[times]
    draft.edge_attributes = {
        "weight" if i == roles.weight else name: dataframes.plain_values(frame.iloc[:, i])
        for i, name in enumerate(frame.columns)
        if i not in (roles.source, roles.target, roles.trials)
    }
    edge_list.describe_vertices(draft)
    return draft


def _numbers(column: Any, options: Options) -> Any:
    if options.missing not in ((), ("NA",)):
        sheet = sheet_of(column, header=False, index=False)
        column = column.mask(np.isin(sheet.codes, sheet.coded_missing(options)))
    return as_matrix(column, repr(column.columns[0]))[:, 0]
