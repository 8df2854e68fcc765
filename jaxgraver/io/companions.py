"""What comes beside the data: vertices, times, caps, and allowed, forbidden or fixed cells."""

import os
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from jaxgraver.data import Network, headers, pairs
from jaxgraver.data.contingency import ContingencyTable
from jaxgraver.data.draft import Draft
from jaxgraver.data.draft_to_table import settle
from jaxgraver.data.groupings import group_codes
from jaxgraver.data.libraries import plain_values
from jaxgraver.data.matrices import is_frame
from jaxgraver.errors import InputError
from jaxgraver.io.formats import registry
from jaxgraver.io.options import Options
from jaxgraver.io.sheets import shapes
from jaxgraver.io.sheets.sheet import Sheet, is_text, typed
from jaxgraver.io.source import Document, is_source, load, naming
from jaxgraver.runtime.memory import require_memory

Records = list[tuple[Any, float]]  # cells, and the value of each
_LABEL_NAMES = {"", "id", "name", "label", "node", "nodes", "vertex", "vertices", "species", "x"}


def network_of(draft: Draft, options: Options, file: Any = None) -> Network:
    """The labels of a file are text, and so are those that come beside it."""
    draft.set_modes(options.two_mode)
    if options.vertices is not None:
        _add_vertices(draft, options.vertices, options, (lambda x: x) if file is None else str)
    if options.snapshots is not None:
        with naming(file):
            _split_by_time(draft, options.snapshots)
    limits = _limits(options, partial(_pairs_in, draft, options.loops), pairs.as_records, 2)
    if "caps" in limits:
        draft.trials = None
    if "allowed" in limits and draft.columns is None:
        labels = dict.fromkeys([*draft.rows, *(end for pair in limits["allowed"] for end in pair)])
        if len(labels) > len(draft.rows):
            draft.add_vertices([*labels], {}, "the allowed pairs")
    with naming(file):
        network = Network(**settle(draft, options)).restrict(**limits)
    return network if options.snapshots is None else network.keep(strata=str(draft.times))


def table_of(table: ContingencyTable, options: Options) -> ContingencyTable:
    if not replace(options, format=None, columns=None).may_be_table:
        raise InputError("A table takes no option for networks. Leave out format='table'.")
    limits = _limits(options, partial(_cells_in, table), lambda cells, _: cells, None)
    return table.restrict(**limits) if limits else table


def _add_vertices(draft: Draft, given: Any, options: Options, as_label: Callable) -> None:
    known = set(draft.vertices)
    if is_frame(given):
        # The labels are the first column, unless the index names more of the vertices.
        index, *first = (
            len(known.intersection(as_label(x) for x in labels if isinstance(x, Hashable)))
            for labels in (given.index, *(x for _, x in given.iloc[:, :1].items()))
        )
        if first and first[0] >= index + bool(given.index.name):
            given = given.set_index(given.columns[0])
        attributes: Any = {name: plain_values(column) for name, column in given.items()}
        draft.add_vertices([*map(as_label, given.index)], attributes)
    elif is_source(given):
        with naming(given):
            _add_sheet(draft, _sheet_of(load(given, options.encoding), known))
    elif (given := list(given)) and all(_is_table(x, known) for x in given):
        for table in given[::-1]:  # the last to be added sets the order
            _add_vertices(draft, table, options, as_label)
    else:
        draft.add_vertices([*map(as_label, given)], {})


def _is_table(given: Any, known: set[Hashable]) -> bool:
    if isinstance(given, str):
        return given not in known and os.path.isfile(given)
    return is_frame(given) or is_source(given)


def _sheet_of(document: Document, known: set[Hashable]) -> Sheet:
    options = Options()
    if (module := registry.module_for(document, options)) != "workbook":
        lines = map(str.strip, document.text[:100_000].split("\n"))
        if not known.isdisjoint(lines):
            options = Options(delimiter="\t")  # one label a line, whatever it holds
    return shapes.tidied(registry.rows_of(module, document, options), options)


def _add_sheet(draft: Draft, sheet: Sheet) -> None:
    known, names = set(draft.vertices), sheet.row(0)
    key = max(range(sheet.width), key=lambda j: len(known.intersection(sheet.column(j))))
    header = is_text(names[key]) or not names[key]
    if sheet.width == 1:
        header = headers.plain(names[0]) in _LABEL_NAMES or not sheet.mostly_text(0)
        header &= not names[0].isdecimal()
    if not (header := header and names[key] not in known):
        names = [f"column {place}" for place in sheet.places]
    body = sheet.below(header)
    if not body.codes[:, key].all():
        place = body.where(int(np.argmin(body.codes[:, key])), key)
        raise InputError(f"{place} should hold a vertex's label and is blank. Add it.")
    attributes: Any = {n: typed(body.column(j)) for j, n in enumerate(names) if j != key and n}
    draft.notes += [f"In the vertex table: {note}" for note in sheet.notes]
    draft.add_vertices(body.column(key), attributes)


def _limits(options: Options, in_file: Callable, checked: Callable, width: int | None) -> Any:
    """The keywords of `restrict`, with each file read and each label as text."""
    limits = dict(options.limits)
    for name, given in options.limits.items():
        if is_source(given) and not is_frame(given):
            with naming(given):
                records = in_file(load(given, options.encoding), name == "caps")
        elif name != "caps" or isinstance(given, Mapping):
            cells = checked(given, name)
            cells = [x if isinstance(x, str) else tuple(map(str, x))[:width] for x in cells]
            values = given.values() if name == "caps" else [1] * len(cells)
            records = zip(cells, values, strict=True)
        else:
            continue
        limits[name] = {} if name == "caps" else [cell for cell, value in records if value]
        for cell, cap in records if name == "caps" else ():
            if limits[name].setdefault(cell, cap) != cap and cap == cap:
                raise InputError(f"Cell {cell!r} is given two different caps. Keep one.")
    return limits


def _cells_in(table: ContingencyTable, document: Document, of_caps: bool) -> Records:
    """A row for each cell, with any cap last."""
    sheet = _sheet_of(document, set())
    top, at = sheet.row(0), [*range(min(sheet.width, len(table.names)))]
    if top[0] not in table.levels[0]:
        at = headers.positions_of(table.names, top) if {*table.names} <= {*top} else at
        sheet = sheet.below(True)
    values = sheet.column_numbers(-1, Options()) if of_caps else np.ones(sheet.height)
    return [*zip(zip(*map(sheet.column, at), strict=True), values, strict=True)]


def _pairs_in(draft: Draft, loops: bool, document: Document, of_caps: bool) -> Records:
    """The pairs of a list, or the cells of a matrix."""
    other = _pair_draft(document, set(draft.vertices))
    (rows, columns), (i, j, values) = other.axes, other.edges
    if of_caps and other.trials is not None:
        values = other.trials
    elif of_caps and not other.weighted:
        raise InputError("It has no caps. Add a third column that holds them.")
    cells = [(rows[u], columns[v]) for u, v in zip(i.tolist(), j.tolist(), strict=True)]
    records = [*zip(cells, np.nan_to_num(values, posinf=np.inf).tolist(), strict=True)]
    if of_caps and other.is_matrix:
        require_memory(200 * len(rows) * len(columns), "A matrix of caps", "List the pairs.")
        records = [*({(u, v): 0.0 for u in rows for v in columns} | dict(records)).items()]
    hollow = other.is_matrix and draft.columns is None and not loops
    return [((u, v), value) for (u, v), value in records if not (hollow and u == v)]


def _pair_draft(document: Document, known: set[Hashable]) -> Any:
    """A short list looks like many things, but here the vertices are known."""
    options = Options(totals="keep", missing="NA", unlisted="zero", set_aside=False, vertices=known)
    if (module := registry.module_for(document, options)) not in registry.SHEETS:
        return registry.read_document(document, options)
    sheet = shapes.tidied(registry.rows_of(module, document, options), options)
    top = sheet.row(0)
    matrix_header = not top[0] or (top[0] not in known and known.issuperset(top[1:]))
    if sheet.width in (2, 3) and not matrix_header:
        header = known.isdisjoint(top[:2]) and any(map(is_text, top[:2]))
        ends = headers.named_ends(top) or (0, 1)
        third = [j for j, x in enumerate(top) if j not in ends and x and not sheet.mostly_text(j)]
        options = replace(options, header=header, columns=[j + 1 for j in (*ends, *third)])
    return shapes.interpret_sheet(sheet, replace(options, two_mode=True))


def _split_by_time(draft: Draft, given: Any) -> None:
    """Give each time its own copy of its edges' ends, and name the attribute in `draft.times`.

    With the times as strata, no edge can join two of them, so each keeps its own degrees.
    """
    if not draft.edge_attributes:
        raise InputError("snapshots=... needs a list of edges with a column of times. Give one.")
    names = [*draft.edge_attributes]
    name = draft.times = draft.times or names[headers.position_of(given, names, "edge attribute")]
    times = list(draft.edge_attributes.pop(name))
    u, v, _ = draft.edges
    codes = group_codes(times).astype(np.int64)
    draft.axes.refuse(draft.edges, codes < 0, f"has no {name!r}. Fill it in, or remove the edge.")
    old, offset = draft.vertices, 0 if draft.columns is None else len(draft.rows)
    ends = np.concatenate([u, v + offset])
    # Rows come before columns, and then the times in turn.
    keys = ((ends >= len(draft.rows)) * len(times) + np.tile(codes, 2)) * len(old) + ends
    _, first, new = np.unique(keys, return_index=True, return_inverse=True)
    who, when = ends[first].tolist(), [times[k % len(times)] for k in first.tolist()]
    labels = tuple(f"{old[i]}@{time}" for i, time in zip(who, when, strict=True))
    n_rows = sum(i < len(draft.rows) for i in who)
    draft.attributes = {key: [values[i] for i in who] for key, values in draft.attributes.items()}
    draft.attributes |= {"vertex": [old[i] for i in who], str(name): when}
    u, v = np.split(new, 2)
    draft.edges = draft.edges._replace(rows=u, columns=v - n_rows * bool(offset))
    draft.rows, draft.columns = labels[:n_rows], labels[n_rows:] or None
    draft.notes.append(
        f"Each {name!r} is a snapshot that keeps its own degrees: {codes.max() + 1:,}. Vertices "
        f"such as {labels[0]!r} have the attributes 'vertex' and {str(name)!r}."
    )
