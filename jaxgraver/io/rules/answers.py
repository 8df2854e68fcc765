"""Rules on answers that are not written as one number to a cell."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from jaxgraver.data.checks import positions
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options, unclear
from jaxgraver.io.rules.asides import is_covariate
from jaxgraver.io.sheets.sheet import Sheet

_MARKS = ({"y": "1", "n": "0"}, {"t": "1", "f": "0"}, {"x": "1"})


def packed_answers(sheet: Sheet, options: Options) -> Sheet | None:
    """With a column for each answer, if one column holds strings of them such as "10110"."""
    asked = options.format == "answers"
    pattern = re.compile(r"[\d.]{2,}" if asked else r"[019.]{3,}")
    for j in range(sheet.width)[::-1] if sheet.width <= 4 else ():
        cells = sheet.column(j, slice(200))
        header = len(cells) > 1 and not pattern.fullmatch(cells[0])
        cells = cells[header:]
        if not all(map(pattern.fullmatch, cells)):
            continue
        body = sheet.below(header)
        if not asked:
            decimals = all(cell.count(".") == 1 for cell in cells)
            # Vertices may be called 001 and 011, but then they come back in another column.
            others = np.delete(body.codes, j, axis=1)
            labelled = sheet.width == 1 or any(map(body.distinct, {*range(sheet.width)} - {j}))
            if decimals or not labelled or np.isin(body.codes[:, j], others).mean() > 0.5:
                continue
            leading_zero = any(cell[0] == "0" for cell in cells)
            if not leading_zero and (len(set(map(len, cells))) > 1 or len(set(cells)) == 1):
                continue
            if sheet.width > 1 and not leading_zero and len(cells[0]) < 8:
                if sheet.width > 2 or len(cells) < 3:
                    continue
                found = f"{body.where(0, j)} holds {cells[0]!r}"
                doubt = f"{found}, which could be a string of answers or a label"
                raise unclear(doubt, "format='answers'", "format='edges'")
        return _unpacked(body, j)
    if asked:
        raise InputError("No column holds strings of answers, such as 10110. Leave out format=....")
    return None


def _unpacked(body: Sheet, j: int) -> Sheet:
    cells = body.column(j)
    width = Counter(map(len, cells)).most_common(1)[0][0]
    if wrong := [i for i, cell in enumerate(cells) if len(cell) != width]:
        raise InputError(
            f"{body.where(wrong[0], j)} holds {len(cells[wrong[0]])} answers, and others hold "
            f"{width}. Write a dot for a missing answer, and save the column as text."
        )
    body.notes.append(f"Each character of column {body.places[j]} was read as one answer.")
    return body.with_columns(list(zip(*cells, strict=True)), j)


def letter_marks(sheet: Sheet) -> Sheet:
    """Y and N, T and F, or X as 1 and 0. A letter may be a label, so they must fill the body."""
    if sheet.width < 3 or sheet.height < 3:
        return sheet
    described = sheet.width == 3 or is_covariate(sheet.row(0)[1])
    for row, column in [(0, 0), (1, 0), (0, 1), (1, 1), *[(1, 2)] * described]:
        body = sheet.codes[row:, column:]
        if len(set(body[:20, :50].ravel().tolist())) > 6:
            continue
        used = np.flatnonzero(np.bincount(body.ravel())).tolist()
        found = {sheet.texts[code].lower() for code in used} - {"", "na"}
        for marks in _MARKS:
            if found == set(marks):
                index = positions(sheet.texts)
                new = [index.setdefault(marks.get(x.lower(), x), len(index)) for x in sheet.texts]
                codes = sheet.codes.copy()
                codes[row:, column:] = np.array(new)[body]
                read = " and ".join(f"{mark.upper()} as {value}" for mark, value in marks.items())
                sheet.notes.append(f"Read {read}.")
                return replace(sheet, codes=codes, texts=[*index])
    return sheet
