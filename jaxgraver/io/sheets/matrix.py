"""A sheet that holds a matrix, with or without labels."""

import re
from collections import Counter
from typing import Any

import numpy as np

from jaxgraver.data import headers
from jaxgraver.data.checks import Axes, Labels
from jaxgraver.data.draft import Draft
from jaxgraver.data.matrices import matrix_draft
from jaxgraver.errors import InputError
from jaxgraver.io import rules
from jaxgraver.io.options import Options
from jaxgraver.io.sheets.sheet import Sheet, doubts, numbered, typed

_TAXA = re.compile(r"tax(on|a|onomy)(name)?|(consensus)?lineage|clade(name)?")
_LINEAGE = re.compile(r";.*;|\b[dkpcofgs]__")
_NO_LOOP = {"", "0", "0.0", "-", "--", "\u2013", "\u2014", "na", "false"}


def read(sheet: Sheet, options: Options, side: int | None = None, relabel: Any = None) -> Draft:
    """Part the data from its labels, and from the rows and columns that describe its vertices.

    A frame has labels of its own, which `relabel(texts, cells, place_of_row_labels)` gives.
    """
    header = rules.header_row(sheet) if options.header is None else options.header
    side = rules.row_labels(sheet, header, options) if side is None else side
    i, j = _data(sheet, header, side, options)
    body = sheet.part(i, j)
    rows = () if side is None else _labels(sheet.part(i, [side]), sheet.row(0)[side] * header)
    columns = _labels(sheet.part([0], j)) if header else ()
    if body.height == body.width and not (rows and columns) and _could_be_a_graph(body):
        rows = columns = rows or columns
    labelled, both = bool(rows or columns), bool(rows and columns)
    rows, columns = rows or numbered(body.height), columns or numbered(body.width)
    if both:
        columns = rules.same_vertices(rows, columns, body, options)
    values = _numbers(body, rows, columns, options)
    i, j = rules.totals(body, values, rows, columns, options)
    values = rules.missing_codes(values[np.ix_(i, j)], options, sheet.notes)
    axes, kept = Axes(tuple(rows[k] for k in i), tuple(columns[k] for k in j)), body.part(i, j)
    place = None if side is None else int(sheet.places[side])
    axes = relabel(axes, kept, place) if relabel else axes
    draft = matrix_draft(values, axes.rows, axes.columns, labelled, options)
    draft.notes[:0] = *sheet.notes, *dict.fromkeys([*doubts(rows), *doubts(columns)])
    _describe(draft, axes.columns, sheet.whole or sheet, header, place, body, kept)
    return draft


def _data(sheet: Sheet, header: bool, side: int | None, options: Options) -> tuple[Any, Any]:
    """The positions of the rows and of the columns that hold the matrix."""
    i, j = np.arange(header, sheet.height), np.arange(sheet.width)
    names = sheet.row(0) if header else []
    if side is not None:
        # R's row numbers, beside a column of ids.
        counter = side > 0 and not sheet.mostly_text(0) and sheet.distinct(0, slice(header, None))
        counter &= not names or (headers.names_labels(names[0]) and names[0] != "x")
        j = np.delete(j, [side, 0] if counter else [side])
    if not (i.size and j.size):
        raise InputError("It has labels and no numbers. Check that the data was saved to it.")
    rows = [] if side is None else sheet.column(side, slice(header, None))
    columns = [names[k] for k in j.tolist()] if names else []
    aside_rows, aside = rules.not_data(sheet.part(i, j), rows, columns, options)
    found = [f"column {columns[k]!r}" if names else f"column {sheet.places[j[k]]}" for k in aside]
    found += [f"row {rows[k]!r}" for k in aside_rows]
    if found:
        choice = f"Set aside as vertex attributes: {headers.shown(found, 8, str)}"
        sheet.notes.append(f"{choice}; set_aside=False reads numbers as data.")
    return np.delete(i, aside_rows), np.delete(j, aside)


def _describe(
    draft: Draft, columns: Labels, whole: Sheet, header: bool, side: Any, body: Sheet, kept: Sheet
) -> None:
    """What lies above or below the body describes the columns, and what lies beside it the rows."""
    i, j = np.searchsorted(whole.lines, kept.lines), np.searchsorted(whole.places, kept.places)
    n_rows, one_mode = len(draft.rows), draft.columns is None
    for k in np.flatnonzero(~np.isin(whole.lines, body.lines))[header:] if side is not None else ():
        if name := whole.row(k)[np.searchsorted(whole.places, side)]:
            values = dict(zip(columns, typed(whole.part([k], j).row(0)), strict=True))
            of_columns = map(values.get, draft.axes.columns)
            draft.attributes[name] = [*[None] * (0 if one_mode else n_rows), *of_columns]
    for k in np.flatnonzero(~np.isin(whole.places, [*body.places, -1 if side is None else side])):
        name = whole.texts[whole.codes[0, k]] if header else f"column {whole.places[k]}"
        if headers.plain(name) not in headers.COUNTER_NAMES:
            rest = draft.attributes.get(name, [None] * len(draft.vertices))[n_rows:]
            draft.attributes[name] = [*typed(whole.part(i, [k]).column(0)), *rest]


def _numbers(body: Sheet, rows: Labels, columns: Labels, options: Options) -> np.ndarray:
    diagonal = np.zeros(body.codes.shape, bool)
    if len(set(rows) ^ set(columns)) <= 2 and not options.two_mode:
        diagonal = np.array(rows, object)[:, None] == np.array(columns, object)[None, :]
        loops = {body.texts[code].lower() for code in body.codes[diagonal].tolist()}
        diagonal &= loops <= _NO_LOOP
    triangle = np.zeros_like(diagonal)
    if rows == columns and len(rows) > 2 and not (options.blank or options.two_mode):
        below = np.tri(len(rows), k=-1, dtype=bool)
        for side in (below, below.T):
            triangle |= side & (body.codes[side.T].all() and not body.codes[side].any())
    excused = diagonal | triangle
    if options.totals != "keep":  # a gap among the totals is not the question to ask
        excused |= np.logical_or.outer(*([*map(headers.is_total, x)] for x in (rows, columns)))
    return np.where(triangle, np.nan, body.numbers(options, excused))


def _could_be_a_graph(body: Sheet) -> bool:
    """Whether the diagonal is empty, or the matrix holds correlations."""
    diagonal = {body.texts[code].lower() for code in np.diagonal(body.codes).tolist()}
    if diagonal <= _NO_LOOP or len(diagonal) > 1:
        return diagonal <= _NO_LOOP
    x = body.rough_values()
    return bool((x % 1 > 0).any() and not (abs(x - x.T) > 1e-6).any())


def _labels(strip: Sheet, name: str = "") -> tuple[str, ...]:
    codes = strip.codes.ravel()
    if not codes.all():
        raise InputError(
            f"{strip.first(codes == 0)[0]} should hold a label and is blank. Add one, or leave "
            "out totals or units with skip_rows=... or skip_columns=...."
        )
    seen, labels = Counter[str](), []
    for label in map(strip.texts.__getitem__, codes.tolist()):
        seen[label] += 1
        labels.append(f"{label} ({seen[label]})" if seen[label] > 1 else label)
    if len(seen) < len(codes):
        again = np.ones(len(codes), bool)
        again[np.unique(codes, return_index=True)[1]] = False
        place, text = strip.first(again)
        if not (_TAXA.fullmatch(headers.plain(name)) or _LINEAGE.search(text)):
            skip = f"skip_columns='{strip.places[0]}'" if strip.width == 1 else ""
            raise InputError(
                f"{place} repeats the label {text!r}. Rename or remove it"
                + f", or number the rows with {skip}. If each row is an edge, name its ends "
                "with columns=..." * bool(skip) + "."
            )
        strip.notes.append(
            f"Taxa that repeat a name were kept apart and numbered: {again.sum():,}, such as "
            f"{text!r}. Add them up first if they are one."
        )
    return tuple(labels)
