"""From rows of cells to a draft, by the rules in their order."""

import re
from dataclasses import replace
from itertools import filterfalse
from typing import Any

import numpy as np

from jaxgraver.data import headers
from jaxgraver.data.contingency import ContingencyTable
from jaxgraver.data.draft import Draft
from jaxgraver.errors import InputError
from jaxgraver.io import rules, tables
from jaxgraver.io.options import Options
from jaxgraver.io.rules.layout import has_row_numbers, header_roles
from jaxgraver.io.sheets import edge_list, matrix
from jaxgraver.io.sheets.rows import Rows
from jaxgraver.io.sheets.sheet import Sheet, is_text

Reading = Draft | ContingencyTable


def interpret(rows: Rows, options: Options) -> Reading:
    rows = without_lines(rows, options)
    if options.format == "hyperedges":
        return edge_list.read_hyperedges(rows, options)
    whole = options.header is not False and not (options.skip_columns or options.columns)
    if options.may_be_table and whole and (table := tables.from_crossed(rows, options)):
        return table
    if options.format == "adjlist":
        rows = _without_labelled(rows, options)
        return edge_list.read_neighbours(rules.lists_in_cells(rows) or rows, options)
    rows = rules.size_line(rows, options)
    if options.columns is None and not options.skip_columns:
        rows = rules.spaced_names(rows)
        if options.format is None and options.snapshots is None:
            kept = _without_labelled(rows, options)
            if options.header is not False and (survey := rules.nominations(kept)):
                return edge_list.read_survey(kept, *survey, options)
            if (split := rules.lists_in_cells(kept)) or rules.ragged_rows(kept):
                rows.notes.append(
                    "Each line was read as a vertex and its neighbours; columns='1,2' reads edges, "
                    "and format='hyperedges' groups."
                )
                return edge_list.read_neighbours(split or kept, options)
    elif options.columns is not None and len(rows) * int(rows.lengths.max()) > 20 * len(rows.codes):
        rows = rows.cut(10 * int(np.median(rows.lengths)))  # the user chose to lose the rest
    return interpret_sheet(tidied(rows, options), options)


def interpret_sheet(sheet: Sheet, options: Options) -> Reading:
    if options.snapshots is not None:
        return _snapshots(sheet, options)
    if options.may_be_table and (long := tables.long_table(sheet, options)):
        return tables.from_long(sheet, long, options)
    guessing = options.format is None and options.columns is None
    if guessing and (found := rules.counts_first(sheet)):
        at = ",".join(str(j + 1) for j in found if j is not None)
        sheet.notes.append(f"Read as a list with columns='{at}'; format='matrix' reads a matrix.")
        options, guessing = replace(options, columns=at), False
    if options.format != "matrix" and options.columns is None:
        sheet = rules.joined_ends(sheet)
    named = None if options.header is False else header_roles(sheet)
    packed = options.format == "answers" or (guessing and named is None)
    if packed and (answers := rules.packed_answers(sheet, options)):
        # The columns all came from one place in the file.
        answers = replace(answers, places=np.arange(answers.width) + 1)
        options = replace(options, header=False, two_mode=options.two_mode is not False)
        return matrix.read(answers, options)
    require_two_columns(sheet)
    if named is None and options.columns is None:
        sheet = rules.letter_marks(sheet)
    top = sheet.row(0)
    unnamed = named is None and options.columns is None and options.format in (None, "edges")
    timed = unnamed and rules.contacts(sheet)
    if unnamed and not timed:
        rules.numbered_edges(sheet)
    certain = not guessing or named is not None or timed
    if options.format == "matrix" or not (certain or rules.list_or_matrix(sheet)):
        if guessing and not any(map(is_text, top)) and sheet.width <= 4:
            sheet.notes.append("Read as a matrix; format='edges' reads each row as an edge.")
        return matrix.read(sheet, options)
    if sheet.height == 1 and not certain and sheet.width > 2 and is_text(top[2]):
        raise InputError("It has a header and no data. Check that the data was saved to it.")
    if not certain and sheet.width > 2 and not sheet.mostly_text(1):
        triples = ", and format='hyperedges' a group on each line" * (not any(map(is_text, top)))
        sheet.notes.append(f"Read as a list of edges; format='matrix' reads a matrix{triples}.")
    if named is None and options.columns is None and not timed and has_row_numbers(sheet):
        sheet.notes.append("The first column holds row numbers and was skipped.")
        sheet, top = sheet.part(columns=slice(1, None)), top[1:]
    roles, header = rules.edge_columns(sheet, named, timed, options)
    draft = edge_list.read(sheet.below(header), top * header or None, roles, options)
    if timed and not header and sheet.width == 5 and options.directed is None:
        draft.directed = False
        draft.note("Contacts between persons have no direction", "directed=True", "reads arcs")
    return draft


def _snapshots(sheet: Sheet, options: Options) -> Draft:
    """The roles are sought among the other columns, so the times are neither ends nor weights."""
    top = sheet.row(0)
    at = headers.position_of(options.snapshots, [x * is_text(x) for x in top])
    rest = [j for j in range(sheet.width) if j != at or options.columns is not None]
    require_two_columns(others := sheet.part(columns=rest))
    if options.header is None and not str(options.snapshots).isdecimal():
        options = replace(options, header=True)
    roles, header = rules.edge_columns(others, header_roles(others), False, options)
    return edge_list.read(sheet.below(header), top * header or None, roles.among(rest), options, at)


def require_two_columns(sheet: Sheet) -> None:
    if sheet.width < 2:
        raise InputError(
            f"Line {sheet.lines[0]} has one cell, {sheet.row(0)[0][:60]!r}, and a network needs "
            "two columns or more. Name the delimiter=..., or use format='answers' if each digit "
            "is an answer."
        )


def tidied(rows: Rows, options: Options) -> Sheet:
    """The sheet without titles and footnotes, or the rows and columns that the options skip."""
    sheet = rules.titles(rows.sheet(), options)
    labels = filterfalse(_line_range, options.skip_rows)
    return skipping(sheet, [i for x in labels for i in _rows_labelled(sheet, x)], options)


def skipping(sheet: Sheet, rows: list[int], options: Options) -> Sheet:
    top = sheet.row(0)
    if options.skip_columns and not options.header:
        labels = options.header is None and not top[0].isdecimal() and len(set(top)) == len(top)
        top = top if labels else ["" if x.isdecimal() and float(x) <= len(top) else x for x in top]
    columns = sorted({*headers.positions_of(options.skip_columns, top)})
    if not (rows or columns):
        return sheet
    for name, skipped, size in (("column", columns, sheet.width), ("row", set(rows), sheet.height)):
        if len(skipped) == size:
            raise InputError(f"skip_{name}s=... leaves no {name}. Skip fewer.")
        if skipped:
            sheet.notes.append(f"{name.title()}s skipped, as asked: {len(skipped):,}.")
    kept = np.delete(np.arange(sheet.height), rows), np.delete(np.arange(sheet.width), columns)
    return replace(sheet.part(*kept), whole=None if 0 in rows else sheet)


def _rows_labelled(sheet: Sheet, label: str) -> list[int]:
    for j in range(min(sheet.width, 2)):  # R puts its row numbers first
        if found := _matching(sheet.column(j), label):
            return found
    raise InputError(f"No row starts with {label!r}. Give skip_rows=... a row's label or its line.")


def _matching(cells: list[str], label: str) -> list[int]:
    exact = [i for i, cell in enumerate(cells) if cell == label]
    gist = headers.plain(label)
    return exact or [i for i, cell in enumerate(cells) if gist and headers.plain(cell) == gist]


def _without_labelled(rows: Rows, options: Options) -> Rows:
    labels = [*filterfalse(_line_range, options.skip_rows)]
    heads = [rows.texts[code] for code in rows.heads.tolist()] if labels else []
    found = [i for label in labels for i in _matching(heads, label)]
    return rows.without(found) if found else rows


def _line_range(given: Any) -> tuple[int, int] | None:
    """The first and last line that an entry of `skip_rows` names, or None if it is a label."""
    found = re.fullmatch(r"(\d{1,15})(?:-(\d{1,15}))?", str(given))
    return (int(found[1]), int(found[2] or found[1])) if found else None


def without_lines(rows: Rows, options: Options) -> Rows:
    spans = [*filter(None, map(_line_range, options.skip_rows))]
    if not spans:
        return rows
    dropped = np.zeros(len(rows), bool)
    for start, end in spans:
        if not 1 <= start <= (last := rows.lines[-1]):
            raise InputError(f"There is no line {start}. Give skip_rows=... lines up to {last}.")
        dropped |= (rows.lines >= start) & (rows.lines <= end)
    first = f", from {' '.join(rows.row(int(np.argmax(dropped))))[:40]!r}" * bool(dropped.any())
    rows.notes.append(f"Lines skipped, as asked: {dropped.sum():,}{first}.")
    return rows.without(dropped)
