"""A pandas frame, read by the rules for files. Its labels keep their Python types."""

import math
from dataclasses import replace
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from jaxgraver.data import Network, headers
from jaxgraver.data.checks import Axes, checked_labels
from jaxgraver.data.contingency import ContingencyTable
from jaxgraver.data.draft import Draft
from jaxgraver.data.libraries import KIND, LOOPS, WEIGHTED, plain_values
from jaxgraver.data.matrices import array_draft, as_matrix, is_frame
from jaxgraver.data.table import Cells
from jaxgraver.errors import InputError
from jaxgraver.io import rules, tables
from jaxgraver.io.companions import network_of
from jaxgraver.io.options import Options, check_choice, unclear
from jaxgraver.io.parsing.variables import Variable, frame_rows
from jaxgraver.io.rules.ends import could_be_weights, lone_weight, with_frequencies
from jaxgraver.io.rules.layout import MOST_EDGES, is_long, is_matrix_with_words, seem_ends
from jaxgraver.io.sheets import edge_list, matrix, shapes
from jaxgraver.io.sheets.sheet import Sheet, cell_text, distinct

_MOST_CELLS = 10**6  # a larger frame of fractions would take seconds to spell out


def read_frame(frame: Any, keywords: dict[str, Any]) -> Network:
    """`Network.from_pandas`."""
    if not is_frame(frame):
        raise InputError(f"Expected a pandas DataFrame, not {type(frame).__name__}.")
    options = Options.among(keywords | {"via": "Network.from_pandas"})
    check_choice("format", options.format, ("edges", "matrix"))
    flat = _with_index(frame, options)
    if options.may_be_table and (table := frame_table(flat, options)):
        return table
    frame = flat if rules.named_columns([*flat.columns]) else frame
    if kind := frame.attrs.get(KIND):
        options = replace(
            options,
            two_mode=kind == "bipartite" if options.two_mode is None else options.two_mode,
            missing=options.missing or "NA",
            loops=options.loops or LOOPS in frame.attrs,
            weighted=options.weighted or (WEIGHTED in frame.attrs and not options.presence),
        )
    if roles := _roles(frame, options):
        draft = _edge_draft(frame, roles, options)
    elif _needs_no_rule(frame, options):
        rows, columns = frame.axes if any(map(is_labelled, frame.axes)) else (None, None)
        draft = array_draft(frame, rows, columns, options)
    else:
        draft = _matrix_draft(frame, options)
    if kind == "directed" or (kind == "undirected" and draft.directed is None):
        draft.directed = kind == "directed"
    return network_of(draft, options)


def _with_index(frame: Any, options: Options) -> Any:
    """A named index whose labels repeat is a column of a list, unless the user chose columns."""
    chosen = options.columns or options.skip_columns or options.skip_rows
    lone = frame.index.name not in (None, *frame.columns) and frame.columns.nlevels == 1
    return frame.reset_index() if lone and not (chosen or frame.index.is_unique) else frame


def frame_table(frame: Any, options: Options) -> ContingencyTable | None:
    """The table of a frame that has three or more factors, in its columns or in its labels."""
    if KIND in frame.attrs:
        return None
    nested = [axis for axis in frame.axes if axis.nlevels > 1]
    if nested and frame.index.nlevels + (frame.shape[1] > 1) * frame.columns.nlevels > 2:
        crossed = all(math.prod(axis.levshape) <= 2 * len(axis) for axis in nested)
        return tables.finished(ContingencyTable.from_pandas(frame), options) if crossed else None
    skipped = headers.positions_of(options.skip_columns, [*frame.columns])
    frame = frame.iloc[:, np.delete(np.arange(frame.shape[1]), skipped)]
    named = is_labelled(frame.columns)
    if frame.shape[1] > tables.WIDEST or frame.empty or options.skip_rows or not named:
        return None
    columns = [column for _, column in frame.items()]
    declared = [j for j, x in enumerate(columns) if x.dtype == "category" and x.nunique() > 2]
    long = tables.long_table(sheet_of(frame, True, False), replace(options, header=True), declared)
    if long is not None:
        return tables.from_columns([*frame.columns], columns, long, options, [])
    if len(frame) > tables.MOST_ROWS or all(map(is_numeric_dtype, frame.dtypes[:1])):
        return None
    return tables.from_crossed(frame_rows(Variable(frame)), options)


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
            at, values = pd.factorize(cells)
        except TypeError:
            at, values = pd.factorize(np.array([str(cell) for cell in cells], object))
        found = np.array(coded([*pd.Index(values, tupleize_cols=False).tolist(), "NA"]))
        codes[1:, j + 1 : j + 1 + size] = found[at].reshape(len(frame), size)
    whole = Sheet(codes, [*known], np.arange(len(codes)), np.arange(codes.shape[1]), row_word="Row")
    return whole.part(slice(not header, None), slice(not index, None))


def is_labelled(axis: Any) -> bool:
    return not axis.equals(pd.RangeIndex(len(axis)))


def _roles(frame: Any, options: Options) -> headers.Roles | None:
    """The roles of the columns, if each row is an edge."""
    header = list(frame.columns)
    if options.columns is not None:
        return with_frequencies(headers.chosen_roles(options.columns, header), header, options)
    if options.format == "matrix":
        return None
    times = [options.snapshots] * (options.snapshots is not None)
    skipped = headers.positions_of([*options.skip_columns, *times], header)
    kept = [j for j in range(len(header)) if j not in skipped]
    roles = rules.named_columns([header[j] for j in kept])
    if roles is None and len(kept) > 1 and len(frame):
        roles = _guessed_roles(frame.iloc[:MOST_EDGES, kept[:40]], options)
    if roles and roles.weight is None and options.weighted:
        sheet = sheet_of(frame.iloc[:200, kept], header=True, index=False)
        roles = roles._replace(weight=lone_weight(sheet, roles, True))
    return roles and roles.among(kept)


def _guessed_roles(frame: Any, options: Options) -> headers.Roles | None:
    """A frame is a matrix unless something speaks against it, where a file may be either."""
    head, names = frame.iloc[:200].infer_objects(), list(frame.columns)
    sheet, timed = sheet_of(head, header=True, index=False), options.snapshots is not None
    if roles := rules.counts_first(sheet):
        return roles
    if not timed and rules.contacts(sheet):
        return headers.named_roles(names, (1, 2))
    words = not any(map(is_numeric_dtype, head.dtypes[:2]))
    weighted = len(names) == 3 and is_numeric_dtype(head.dtypes.iloc[2])
    long = headers.are_two_kinds(names[:2]) and len(names) <= 5
    if len(names) == 3 and is_labelled(frame.columns) and is_long(sheet):
        long |= not words or "0" in sheet.column(2)
    long |= options.format == "edges" and not words
    long |= weighted and sheet.names[2] in headers.COUNT_NAMES
    listed = options.format or timed or headers.are_arcs(names[:2])
    listed = listed or (sheet.names[:2] in headers.LETTER_ENDS[:2] and len(names) <= 3)
    if listed or (words and not is_matrix_with_words(sheet)) or (long and not sheet.distinct(0)):
        roles = headers.named_roles(names, (0, 1))
        counted = (long or not words) and weighted and could_be_weights(sheet, 2)
        return roles._replace(weight=2) if counted else roles
    if is_labelled(frame.columns):
        rules.numbered_edges(sheet)
    ends = ([*map(cell_text, frame.iloc[:, j].tolist())] for j in (0, 1))
    if len(names) <= 3 and not is_labelled(frame.index) and seem_ends(*ends):
        doubt = "The first two columns could be the ends of edges, or counts"
        raise unclear(doubt, "format='edges'", "format='matrix'")
    return None


def _needs_no_rule(frame: Any, options: Options) -> bool:
    if options.skip_columns or options.skip_rows or options.missing not in ((), ("NA",)):
        return False
    if 0 in frame.shape or (KIND in frame.attrs and all(map(is_numeric_dtype, frame.dtypes))):
        return True
    floats = frame.size > _MOST_CELLS and all(dtype.kind == "f" for dtype in frame.dtypes)
    return floats and bool((frame.iloc[:, -1] % 1 > 0).any())


def _skipped_rows(frame: Any, options: Options) -> list[int]:
    """Rows go by their label in the index or the first column, or else by number from 1."""
    labels, firsts = frame.index.tolist(), frame.iloc[:, 0].tolist()
    found = (firsts if isinstance(x, str) and x in firsts else labels for x in options.skip_rows)
    return [*map(headers.position_of, options.skip_rows, found, repeat("row"))]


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
    sheet = shapes.skipping(sheet_of(frame, header, index), rows, options)
    return matrix.read(sheet, options, relabel=partial(_own_labels, frame, options))


def _own_labels(frame: Any, options: Options, texts: Axes, body: Sheet, side: int | None) -> Axes:
    """The frame's labels for a part of its sheet. `side` is the place of the rows' labels."""
    rows, columns = frame.index[body.lines - 1].tolist(), frame.columns[body.places - 1].tolist()
    one_mode = (options.header or side is not None) and {*texts.rows} == {*texts.columns}
    if side:
        rows = frame.iloc[body.lines - 1, side - 1].tolist()
    elif one_mode and not is_labelled(frame.index) and not options.two_mode:
        rows = columns
    if one_mode and texts.rows == tuple(map(cell_text, rows)):
        # pandas.read_csv makes numbers of an index and leaves the header as text.
        rows = texts.rows if {*texts.rows} == {*columns} else rows
        own = dict(zip(texts.rows, rows, strict=True))
        rows, columns = ([*map(own.get, labels)] for labels in texts)
    return Axes._make(
        checked_labels(labels if distinct(labels) else text, None, name)  # repeats were numbered
        for labels, text, name in zip((rows, columns), texts, Axes._fields, strict=True)
    )


def _edge_draft(frame: Any, roles: headers.Roles, options: Options) -> Draft:
    frame = frame.iloc[np.delete(np.arange(len(frame)), _skipped_rows(frame, options))]
    header, ends = [*frame.columns], [frame.iloc[:, i] for i in roles[:2]]
    for end in ends:
        if end.isna().any():
            raise InputError(
                f"Row {end.isna().idxmax()!r} has no {end.name!r}. Fill it in or drop the row. If "
                "a vertex is called NA, read the file with jaxgraver.read."
            )
    declared = all(end.dtype == "category" for end in ends)
    coded = ((x.cat.codes, x.cat.categories) if declared else pd.factorize(x) for x in ends)
    (u, rows), (v, columns) = (
        (np.asarray(codes, np.int64), checked_labels(x, None, "vertices")) for codes, x in coded
    )
    weights, trials = (_numbers(frame, j, options) for j in roles[2:])
    draft = Draft(rows, columns, Cells(u, v, np.ones(len(u))), None, False, trials, via=options.via)
    if weights is not None:
        weights = rules.missing_codes(weights, options, draft.notes)
        draft.edges, draft.weighted = Cells(u, v, weights), True
    two_mode, names = options.two_mode, [end.name for end in ends]
    weight = None if roles.weight is None else header[roles.weight]
    if two_mode is None and len(frame) and not headers.named_ends(names):
        codes = pd.factorize(pd.concat(ends))[0].reshape(2, -1).T
        # Every column of a frame has a name, so a name alone says little.
        telling = (
            headers.are_two_kinds(names)
            or rules.named_columns(names)
            or (draft.edges[2] == 0).any()
        )
        counts = None if options.weighted or options.loops else weights
        telling = telling or (counts is not None and headers.plain(weight) == "freq")
        samples = [[*map(cell_text, end.iloc[:1000].tolist())] for end in ends]
        two_mode = rules.two_kinds(codes, names if telling else None, samples, counts, draft.notes)
    draft.set_modes(bool(two_mode))
    if frame.index.name is not None and not frame.index.is_unique:
        draft.notes.append(f"The index {frame.index.name!r} was not read; reset_index() adds it.")
    if options.snapshots is not None:
        draft.times = header[headers.position_of(options.snapshots, header)]
    rest = [j for j in range(len(header)) if j not in (*roles[:2], roles.trials)]
    draft.edge_attributes = {
        "weight" if j == roles.weight else header[j]: plain_values(frame.iloc[:, j]) for j in rest
    }
    others = [j for j in rest if j != roles.weight and header[j] != draft.times]
    further = {header[j]: sheet_of(frame.iloc[:, [j]], False, False).codes[:, 0] for j in others}
    edge_list.finish(draft, names, weight, further, options)
    return draft


def _numbers(frame: Any, j: int | None, options: Options) -> Any:
    if j is None or not len(column := frame.iloc[:, [j]]):
        return None
    if options.missing not in ((), ("NA",)):
        sheet = sheet_of(column, header=False, index=False)
        column = column.mask(np.isin(sheet.codes, sheet.coded_missing(options)))
    return as_matrix(column, repr(column.columns[0]))[:, 0]
