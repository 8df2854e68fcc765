"""From a sheet, a frame or an array to a `ContingencyTable`, with a note on each column."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from jaxgraver.data import headers
from jaxgraver.data.contingency import ContingencyTable, tabulated
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.sheets.labels import doubts
from jaxgraver.io.sheets.rows import Rows
from jaxgraver.io.sheets.sheet import Sheet
from jaxgraver.io.tables.crossed import crossed_table, mirrored_table
from jaxgraver.io.tables.long import Long


def from_long(sheet: Sheet, long: Long, options: Options) -> ContingencyTable:
    names = [x if x and long.header else str(j) for j, x in enumerate(sheet.row(0))]
    body = sheet.part(slice(long.header, None))
    columns: list[Any] = [body.column(j) for j in range(sheet.width)]
    for j in long.factors:
        columns[j] = [None if x in ("", "NA", *options.missing) else x for x in columns[j]]
    if long.counts is not None:
        columns[long.counts] = body.part(columns=[long.counts]).numbers(options)[:, 0]
    return from_columns(names, columns, long, options, sheet.notes)


def from_columns(
    names: list[Any], columns: Sequence[Any], long: Long, options: Options, notes: list[str]
) -> ContingencyTable:
    factors = [names[j] for j in long.factors]
    counts = None if long.counts is None else names[long.counts]
    data = {names[j]: columns[j] for j in (*long.factors, long.counts) if j is not None}
    if len(data) < len(factors) + (counts is not None):
        raise InputError("Two columns have the same name. Rename one.")
    table = tabulated(data, factors, counts, options.unlisted)
    notes = [*notes, *(note for note in table.notes if "counts=" not in note)]
    if others := [name for name in names if name not in data and name != "0"]:
        notes.append(f"Columns that are no factors were left out: {headers.shown(others)}.")
    source = "each row counts once" if counts is None else f"the counts are column {counts!r}"
    kept = [j for j in (*long.factors[:2], long.counts) if j is not None]
    two = ",".join(str(names[j] if long.header else j + 1) for j in kept)
    advice = f"columns='{two}'{' with count_repeats=True' * (counts is None)} chooses two factors"
    notes.append(f"Read as a table of {headers.shown(factors, 8)}: {source}; {advice}.")
    return finished(replace(table, notes=tuple(notes)), options)


def from_crossed(rows: Rows, options: Options) -> ContingencyTable | None:
    asked = options.format == "table"
    if not (found := crossed_table(rows, asked) or mirrored_table(rows, asked)):
        return None
    names, beside, above, counts = found
    x = counts.numbers(options)
    columns: list[Any] = [np.repeat(levels, x.shape[1]).tolist() for levels in beside]
    columns += [levels * len(x) for levels in above]
    names = [name or str(axis) for axis, name in enumerate(names)]
    data: dict[str, Any] = dict(zip(names, columns, strict=True))
    if len(data) < len(names):
        raise InputError("Two factors have the same name. Rename one.")
    table = tabulated(data | {"": x.ravel().tolist()}, None, "")
    note = f"Read as a table of {headers.shown(names, 8)}; format='matrix' reads a matrix."
    return finished(replace(table, notes=(*counts.notes, note, *table.notes)), options)


def finished(table: ContingencyTable, options: Options) -> ContingencyTable:
    """With notes on levels that look like slips, and without those that hold totals."""
    table = replace(
        table, notes=(*table.notes, *(x for each in table.levels for x in doubts(each)))
    )
    totals = [level for levels in table.levels for level in levels if headers.is_total(level)]
    if not totals or options.totals == "keep":
        return table
    if options.totals is None:
        raise InputError(
            f"The level {totals[0]!r} seems to hold totals. Leave them out with totals='drop', or "
            "read them as data with totals='keep'."
        )
    kept = [[not headers.is_total(level) for level in levels] for levels in table.levels]
    x = np.where(table.caps > 0, table.to_numpy(), np.nan)[np.ix_(*kept)]
    levels = [[level for level in each if level not in totals] for each in table.levels]
    note = f"Totals were dropped: {headers.shown(totals)}; totals='keep' keeps them."
    return replace(table.from_array(x, table.names, levels), notes=(*table.notes, note))
