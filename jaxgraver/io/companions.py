"""What comes beside the data: a vertex table, caps, and allowed, forbidden or fixed pairs."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from jaxgraver.data import headers, pairs
from jaxgraver.data.contingency import ContingencyTable
from jaxgraver.data.dataframes import add_vertex_frame
from jaxgraver.data.draft import Draft
from jaxgraver.data.matrices import is_frame
from jaxgraver.errors import InputError
from jaxgraver.io.formats import registry
from jaxgraver.io.options import Options
from jaxgraver.io.sheets import shapes
from jaxgraver.io.sheets.sheet import Sheet, is_text, typed
from jaxgraver.io.source import Document, is_source, load
from jaxgraver.runtime.memory import require_memory

_LABEL_NAMES = {"", "id", "name", "label", "node", "nodes", "vertex", "vertices", "species", "x"}


def add_vertices(draft: Draft, vertices: Any, encoding: str | None) -> None:
    if is_frame(vertices):
        add_vertex_frame(draft, vertices, str)
    elif is_source(vertices):
        with registry.naming(vertices):
            _add_sheet(draft, _sheet_of({*draft.vertices}, vertices, encoding))
    elif (given := list(vertices)) and all(_is_table(x, draft) for x in given):
        for table in given[::-1]:  # the last to be added sets the order
            add_vertices(draft, table, encoding)
    else:
        draft.add_vertices([str(label) for label in given], {})


def _is_table(given: Any, draft: Draft) -> bool:
    if isinstance(given, str):
        return os.path.isfile(given) and given not in draft.vertices
    return is_frame(given) or is_source(given)


def _sheet_of(known: set[Hashable], source: Any, encoding: str | None) -> Sheet:
    document, options = load(source, encoding), Options()
    module = registry.module_for(document, options)
    if module != "workbook":
        module = "delimited"
        lines = {line.strip() for line in document.text[:100_000].split("\n")}
        if not lines.isdisjoint(known):
            options = replace(options, delimiter="\t")  # one label a line, whatever it holds
    return shapes.tidied(registry.reader(module).read_rows(document, options), options)


def _add_sheet(draft: Draft, sheet: Sheet) -> None:
    known = set(draft.vertices)
    hits = [len(known.intersection(sheet.column(j))) for j in range(sheet.width)]
    key, names = int(np.argmax(hits)), sheet.row(0)
    if names[key] in known:
        header = False
    elif sheet.width == 1:
        header = headers.plain(names[0]) in _LABEL_NAMES or not sheet.mostly_text(0)
        header &= not names[0].isdecimal()
    else:
        header = is_text(names[key]) or not names[key]
    if not header:
        names = [f"column {place}" for place in sheet.places]
    body = sheet.part(slice(header, None))
    if not body.codes[:, key].all():
        place = body.where(int(np.argmin(body.codes[:, key])), key)
        raise InputError(f"{place} should hold a vertex's label and is blank. Add it.")
    attributes = {n: typed(body.column(j)) for j, n in enumerate(names) if j != key and n}
    draft.notes += [f"In the vertex table: {note}" for note in sheet.notes]
    draft.add_vertices(body.column(key), attributes)


def restrictions(
    draft: Draft,
    caps: Any,
    allowed: Any,
    forbidden: Any,
    fixed: Any,
    encoding: str | None,
    loops: bool,
) -> dict[str, Any]:
    """The keywords of `Network.restrict`, with each file read and each label as text."""
    keywords: dict[str, Any] = {"caps": caps}
    if isinstance(caps, Mapping):
        keywords["caps"] = {
            tuple(map(str, pair)): caps[pair] for pair in pairs.as_records(caps, "caps")
        }
    elif is_source(caps):
        by_pair: dict[tuple[Hashable, Hashable], float] = {}
        keywords["caps"] = by_pair
        for u, v, cap in _listed(draft, caps, encoding, "caps", loops):
            if by_pair.setdefault((u, v), cap) != cap:
                raise InputError(f"Cell ({u!r}, {v!r}) is given two different caps. Keep one.")
    for name, given in (("allowed", allowed), ("forbidden", forbidden), ("fixed", fixed)):
        if given is None:
            continue
        if is_source(given) and not is_frame(given):
            records = [
                record for record in _listed(draft, given, encoding, name, loops) if record[2]
            ]
        else:
            records = pairs.as_records(given, name)
        keywords[name] = [(str(record[0]), str(record[1])) for record in records]
    if "allowed" in keywords and draft.columns is None:
        named = (end for pair in keywords["allowed"] for end in pair)
        labels = tuple(dict.fromkeys([*draft.rows, *named]))
        if len(labels) > len(draft.rows):
            draft.add_vertices(labels, {}, "the allowed pairs")
    return keywords


def table_cells(table: ContingencyTable, given: Any, name: str, encoding: str | None) -> Any:
    """A keyword of `ContingencyTable.restrict`. A file has a row for each cell, caps last."""
    if given is None or isinstance(given, Real):
        return given
    if isinstance(given, Mapping):
        return {tuple(map(str, cell)): cap for cell, cap in given.items()}
    if not is_source(given):
        return [cell if isinstance(cell, str) else tuple(map(str, cell)) for cell in given]
    with registry.naming(given):
        sheet = _sheet_of(set(), given, encoding)
        top, at = sheet.row(0), [*range(min(sheet.width, len(table.names)))]
        if top[0] not in table.levels[0]:
            at = headers.positions_of(table.names, top) if {*table.names} <= {*top} else at
            sheet = sheet.part(slice(1, None))
        cells = [*zip(*map(sheet.column, at), strict=True)]
        if name != "caps":
            return cells
        return dict(zip(cells, sheet.part(columns=[-1]).numbers(Options())[:, 0], strict=True))


def _listed(
    draft: Draft, source: Any, encoding: str | None, name: str, loops: bool
) -> list[tuple[Hashable, Hashable, float]]:
    """The pairs of a list, or the cells of a matrix, with their values."""
    with registry.naming(source):
        other = _pair_draft(load(source, encoding), set(draft.vertices))
        rows, columns = other.axes
        values = np.nan_to_num(other.edges.values, posinf=np.inf)
        if other.trials is not None and name == "caps":
            values = other.trials
        elif name == "caps" and not other.weighted:
            raise InputError("It has no caps. Add a third column that holds them.")
        cells = zip(other.edges.rows.tolist(), other.edges.columns.tolist(), values, strict=True)
        records = [(rows[i], columns[j], float(value)) for i, j, value in cells]
        if name == "caps" and other.is_matrix:
            require_memory(200 * len(rows) * len(columns), "A matrix of caps", "List the pairs.")
            given = {(u, v) for u, v, _ in records}
            records += [(u, v, 0.0) for u in rows for v in columns if (u, v) not in given]
    if other.is_matrix and draft.columns is None and not loops:
        return [record for record in records if record[0] != record[1]]
    return records


def _pair_draft(document: Document, known: set[Hashable]) -> Any:
    """A short list looks like many things, but here the vertices are known."""
    options = Options(two_mode=True, totals="keep", missing="NA", unlisted="zero", set_aside=False)
    module = registry.module_for(document, options)
    if module not in registry.SHEETS:
        return registry.read_document(document, replace(options, two_mode=None, described=True))
    sheet = shapes.tidied(registry.reader(module).read_rows(document, options), options)
    top = sheet.row(0)
    matrix_header = not top[0] or (top[0] not in known and known.issuperset(top[1:]))
    if sheet.width in (2, 3) and not matrix_header:
        header = known.isdisjoint(top[:2]) and any(map(is_text, top[:2]))
        ends = headers.named_ends(top) or (0, 1)
        third = [
            j for j in range(sheet.width) if j not in ends and top[j] and not sheet.mostly_text(j)
        ]
        options = replace(options, header=header, columns=[j + 1 for j in (*ends, *third)])
    return shapes.interpret_sheet(sheet, options)
