"""Rows that each hold a vertex and its neighbours, or a sample and its mutated genes."""

from dataclasses import replace

import numpy as np

from jaxgraver.data.draft import Draft
from jaxgraver.data.table import Cells
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.rules.ragged import has_list_header, named
from jaxgraver.io.sheets.edge_list import draft_of, positions_of
from jaxgraver.io.sheets.labels import doubts
from jaxgraver.io.sheets.rows import Rows
from jaxgraver.io.sheets.sheet import typed


def read(rows: Rows, options: Options) -> Draft:
    if has_list_header(rows) if options.header is None else options.header:
        rows.notes.append(f"Line {rows.lines[0]} was read as a header; header=False reads it.")
        rows = rows.without(0)
    if not (heads := rows.heads).all():
        raise InputError(f"Line {rows.lines[np.argmin(heads)]} starts with a blank. Add its label.")
    sources, targets = np.repeat(heads, rows.lengths - 1), np.delete(rows.codes, rows.starts)
    sources, targets = sources[targets > 0], targets[targets > 0]
    two_mode = options.two_mode
    if two_mode is None and (two_mode := bool(targets.size) and not np.isin(targets, heads).any()):
        rows.notes.append(
            "No line's first label is listed on another, so there are two modes; two_mode=False "
            "makes them one."
        )
    ends = np.column_stack([sources, targets])
    draft = draft_of(rows.texts, ends, bool(two_mode), rows.notes, first=heads)
    draft.notes += [*doubts(draft.rows), *doubts(draft.columns or ())]
    return draft


def read_hyperedges(rows: Rows, options: Options) -> Draft:
    """Each line is a group, which becomes a row with the number of its line."""
    rows = rows.without(0) if options.header else rows
    if options.header is None and len(rows) > 2 and rows.starts_apart():
        alone = f"Line {rows.lines[0]} shares no member with the others, and was read as a group"
        rows.notes.append(f"{alone}; header=True skips it, as a header or a title.")
    groups = np.repeat(np.arange(len(rows)), rows.lengths)[rows.codes > 0]
    labels, members = positions_of(rows.texts, rows.codes[rows.codes > 0])
    edges, names = Cells(groups, members, np.ones(len(groups))), [f"line {k}" for k in rows.lines]
    return Draft(tuple(names), labels, edges, weighted=False, notes=[*rows.notes, *doubts(labels)])


def read_survey(rows: Rows, header: int, columns: list[int], options: Options) -> Draft:
    """Each nomination is an arc, and the other columns describe the persons."""
    top, body = rows.row(header), rows.without(slice(header + 1))
    body.notes.append(
        f"Columns {top[columns[0]]!r} to {top[columns[-1]]!r} were read as the "
        "persons whom each row names; format='matrix' reads counts."
    )
    lists = ([x[0], *(y for y in x[1:] if y not in options.missing)] for x in named(body, columns))
    draft = read(body.rewritten(lists), replace(options, header=False))
    draft.directed = True if draft.columns is None else None
    lines, rest = body.first(), [None] * (len(draft.vertices) - len(body))
    for j, name in enumerate(top):
        if j and name and j not in columns:
            draft.attributes[name] = typed(["".join(row[j : j + 1]) for row in lines]) + rest
    return draft
