"""Rows that list edges: one to a row, or as neighbours, groups or nominations."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import headers
from jaxgraver.data.draft import Draft
from jaxgraver.data.headers import Roles
from jaxgraver.data.table import Cells
from jaxgraver.errors import InputError
from jaxgraver.io import rules
from jaxgraver.io.options import Options
from jaxgraver.io.rules.ragged import has_list_header, named
from jaxgraver.io.sheets.rows import Rows
from jaxgraver.io.sheets.sheet import Sheet, doubts, number, typed


def read(
    sheet: Sheet, names: list[str] | None, roles: Roles, options: Options, times: int | None = None
) -> Draft:
    """`sheet` holds the rows below the header, and `names` the header if there is one."""
    if not sheet.height:
        raise InputError("It has a header and no edges. Check that the data was saved to it.")
    if names is not None:
        sheet = _under_header(sheet, names, roles)
    sheet, alone = _without_lone_vertices(sheet, roles, options)
    if names is None and roles.weight == 2 and not (options.blank or sheet.codes[:, 2].all()):
        raise InputError(
            f"Line {sheet.lines[np.argmin(sheet.codes[:, 2])]} has no weight. Add it, or choose "
            "with blank='zero' or blank='missing'. For groups, use format='hyperedges'."
        )
    ends, pair = sheet.codes[:, list(roles[:2])], names and [names[j] for j in roles[:2]]
    weights, trials = (None if j is None else sheet.column_numbers(j, options) for j in roles[2:])
    if weights is not None:
        weights = rules.missing_codes(weights, options, sheet.notes)
    two_mode = options.two_mode
    if two_mode is None:
        samples = [sheet.column(j, slice(1000)) for j in roles[:2]]
        counts = None if options.weighted or options.loops else weights
        two_mode = rules.two_kinds(ends, pair, samples, counts, sheet.notes)
    draft = draft_of(sheet.texts, ends, two_mode, sheet.notes, last=alone)
    if weights is not None:
        draft.edges, draft.weighted = draft.edges.holding(weights), True
    draft.trials = None if trials is None else np.nan_to_num(trials, posinf=np.inf)
    titles: list[Any] = names or sheet.places.tolist()
    others = [j for j in range(sheet.width) if j not in (*roles, times) and titles[j]]
    weight = None if roles.weight is None else titles[roles.weight]
    draft.edge_attributes = {names[j]: typed(sheet.column(j)) for j in others} if names else {}
    finish(draft, pair, weight, {titles[j]: sheet.codes[:, j] for j in others}, options)
    if names is not None:
        _refuse_one_vertex(draft, [names[j] for j in roles[:2]], options)
        chosen = len(headers.listed(options.columns or ())) > 2
        if weight and headers.plain(weight) != "weight" and not chosen:
            draft.note(f"The weights are column {weight!r}", "columns=...", "chooses")
    if times is not None:
        draft.times = names[times] if names else "time"
        draft.edge_attributes[draft.times] = typed(sheet.column(times))
    _believe_type_column(draft)
    draft.notes += [*doubts(draft.rows), *doubts(draft.columns or ())]
    return draft


def draft_of(
    texts: list[str], ends: Any, two_mode: bool, notes: list[str], first: Any = (), last: Any = ()
) -> Draft:
    """From pairs of codes. `first` and `last` name more rows, or set the order of some."""
    named = ends[:, 0] if two_mode else ends.ravel()
    rows, at = positions_of(texts, np.concatenate([first, named, last]).astype(np.int32))
    at = at[len(first) : len(first) + len(named)]
    columns, targets = positions_of(texts, ends[:, 1]) if two_mode else (None, at[1::2])
    edges = Cells(at if two_mode else at[::2], targets, np.ones(len(ends)))
    return Draft(rows, columns, edges, weighted=False, notes=notes)


def finish(draft: Draft, ends: Any, weight: Any, others: dict[Any, Any], options: Options) -> None:
    """Apply the rules that files and frames share. `others` holds each further column's codes."""
    _describe_vertices(draft)
    rules.unlisted_pairs(draft, options)
    if options.snapshots is None:
        rules.repeated_answers(draft, weight, options)
    if ends and draft.columns is None and headers.are_arcs(ends):
        draft.directed = True
        draft.weighted |= headers.are_contests(ends)  # each repeat is one more contest
    if others:
        choice = f"Columns not read as weights: {len(others)} ({headers.shown([*others])})"
        draft.note(choice, "columns=...", "chooses")
    if others and options.snapshots is None:
        _, first, pair = np.unique(draft.edges.keys, return_index=True, return_inverse=True)
        apart = {x: len(np.unique(c)) for x, c in others.items() if (c != c[first][pair]).any()}
        if apart and apart[name := min(apart, key=apart.__getitem__)] < len(pair):
            choice = f"Rows of one pair that differ in {headers.shown([*apart])} were merged"
            draft.note(choice, f"snapshots='{name}'", "keeps them apart")


def _under_header(sheet: Sheet, names: list[str], roles: Roles) -> Sheet:
    """Without repeats of the header. Every cell must stand under a name."""
    source, target = (sheet.codes[:, j] == sheet.texts.index(names[j]) for j in roles[:2])
    if (again := source & target).any():
        sheet.notes.append(f"Repeats of the header were skipped: {again.sum():,}.")
        sheet = sheet.part(~again)
    extra = sheet.part(columns=slice(max(j for j, name in enumerate(names) if name) + 1, None))
    if extra.codes.any():
        place, text = extra.first(extra.codes > 0)
        raise InputError(
            f"{place} holds {text[:60]!r}, under no column name. Quote a cell that holds the "
            "delimiter, name the column, or leave it out with skip_columns=...."
        )
    return sheet


def _refuse_one_vertex(draft: Draft, ends: list[str], options: Options) -> None:
    """A column that never varies, such as a study's name, is no mode beside other columns."""
    guessed = options.columns is None and options.two_mode is None
    if guessed and draft.columns and len(draft.edge_attributes) > 1 and len(draft.edges.rows) > 3:
        for name, labels in zip(ends, (draft.rows, draft.columns), strict=True):
            if len(labels) == 1:
                raise InputError(
                    f"Column {name!r} holds only {labels[0]!r}, so it is hardly an end of the "
                    "edges. Name the two ends with columns=..., or save a matrix of numbers."
                )


def _without_lone_vertices(sheet: Sheet, roles: Roles, options: Options) -> tuple[Sheet, Any]:
    ends = sheet.part(columns=list(roles[:2]))
    blank = ends.codes == 0
    lone = blank.any(axis=1)
    lone[-1] |= _ends_in_total(sheet, roles) and options.totals != "keep"
    if not lone.any():
        return sheet, ends.codes[:0, 0]
    labels = np.where(blank[lone, 0], ends.codes[lone, 1], ends.codes[lone, 0])
    totals = np.array([headers.is_total(sheet.texts[code]) for code in labels.tolist()])
    if totals.any() and options.totals != "keep":
        if options.totals is None:
            place = f"Line {sheet.lines[lone][totals][0]}"
            raise InputError(f"{place} looks like a row of totals. Omit it with totals='drop'.")
        sheet.notes.append(f"Rows of totals were dropped: {totals.sum():,}.")
        blank[np.flatnonzero(lone)[totals]] = False
        labels = labels[~totals]
    if len(labels):
        if options.blank is None:
            raise InputError(
                f"{ends.first(blank)[0]} is blank, so the edge has only one end. Complete or "
                "remove the line, or keep its vertex without an edge with blank='zero'."
            )
        sheet.notes.append(f"Lines with a blank end give no edge: {len(labels):,}.")
    return sheet.part(~lone), labels[labels > 0]


def _ends_in_total(sheet: Sheet, roles: Roles) -> bool:
    """A spreadsheet's last row may sum the second column too, so that it has two ends."""
    total = sheet.height > 2 and headers.is_total(sheet.row(-1)[roles.source])
    if roles.weight is None or not total:
        return False
    weights = sheet.part(columns=[roles.weight]).rough_values()[:, 0]
    return bool(np.isclose(weights[-1], np.nansum(weights[:-1])))


def positions_of(texts: list[str], codes: NDArray[Any]) -> tuple[tuple[str, ...], NDArray[Any]]:
    """The labels in order of first appearance, and each code's position among them."""
    first = np.full(len(texts), len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    order = np.argsort(first, kind="stable")[: np.count_nonzero(first < len(codes))]
    position = np.zeros(len(first), np.int64)
    position[order] = np.arange(len(order))
    return tuple(map(texts.__getitem__, order.tolist())), position[codes]


def _describe_vertices(draft: Draft) -> None:
    """In long data, a column that is constant within each person also describes the persons."""
    if draft.columns is None:
        return
    sides = (draft.edges.rows, 0), (draft.edges.columns, len(draft.rows))
    for name, values in draft.edge_attributes.items():
        for ends, offset in sides if name != "weight" else ():
            vertices = (ends + offset).tolist()
            last = dict(zip(vertices, values, strict=True))
            constant = all(last[v] == x for v, x in zip(vertices, values, strict=True))
            if constant and 2 * len(last) <= len(vertices) and any(x != values[0] for x in values):
                draft.attributes[name] = [last.get(v) for v in range(len(draft.vertices))]
                break


def _believe_type_column(draft: Draft) -> None:
    """Gephi declares each edge "Directed" or "Undirected"; others have a `directed` column."""
    for name, values in draft.edge_attributes.items():
        if headers.plain(name) in ("type", "directed"):
            words = {"directed": 1.0, "undirected": 0.0}
            marks = {value: words.get(headers.plain(value)) for value in set(values)}
            if headers.plain(name) == "directed":
                marks = {value: number(str(value)) for value in marks}
            if set(marks.values()) <= {0, 1}:
                draft.declare([bool(marks[value]) for value in values])
                return


def read_neighbours(rows: Rows, options: Options) -> Draft:
    """Each row is a vertex and its neighbours, or a sample and its mutated genes."""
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
    draft = read_neighbours(body.rewritten(lists), replace(options, header=False))
    draft.directed = True if draft.columns is None else None
    lines, rest = body.first(), [None] * (len(draft.vertices) - len(body))
    for j, name in enumerate(top):
        if j and name and j not in columns:
            draft.attributes[name] = typed(["".join(row[j : j + 1]) for row in lines]) + rest
    return draft
