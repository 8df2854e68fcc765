"""Rules on values that stand for no observation, or are not written as one number to a cell."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import headers
from jaxgraver.data.checks import positions
from jaxgraver.data.draft import Draft
from jaxgraver.data.headers import is_covariate
from jaxgraver.data.table import cell_keys
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options, unclear
from jaxgraver.io.sheets.sheet import Sheet, whole

MISSING_CODES = (9, 99, 999, -9, -99, -999)
_OTHER_CODES = (7, 8, 77, 88, 97, 98, -7, -8, -77, -88)  # "not reached", "refused" and the like
_FEWEST_CELLS = 12  # a smaller table may well hold counts of only 0, 1 and 9
_MARKS = ({"y": "1", "n": "0"}, {"t": "1", "f": "0"}, {"x": "1"})


def binary_columns(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Which columns hold nothing but 0, 1 and missing values."""
    return np.asarray((np.isin(values, (0, 1, *MISSING_CODES)) | np.isnan(values)).all(axis=0))


def counts_up(cells: list[str]) -> bool:
    return len(cells) > 2 and whole(cells) and bool((np.diff([*map(float, cells)]) == 1).all())


def missing_codes(values: NDArray[Any], options: Options, notes: list[str]) -> NDArray[Any]:
    """With NaN for a few 9s, 99s or -9s where all other values are 0 or 1."""
    odd = (values != 0) & (values != 1) & ~np.isnan(values)
    if options.missing or options.weighted or values.size < _FEWEST_CELLS or not odd.any():
        return values
    codes = set(values[odd].tolist())
    if not codes <= {*MISSING_CODES, *_OTHER_CODES}:
        return values
    if codes.isdisjoint(MISSING_CODES) and (values == 1).sum() < max(10, values.size / 5):
        return values
    if not ((values == 0).any() and (values == 1).any()):
        return values
    shown = " and ".join(f"{code:.0f}" for code in sorted(codes))
    if odd.sum() > min(values.size / 5, (values == 1).sum() / 2) or not codes <= {*MISSING_CODES}:
        raise InputError(
            f"The only values besides 0 and 1 are {shown}, which could be counts or codes for "
            f"missing answers. Name the codes, as in missing='{','.join(shown.split(' and '))}', "
            "or read them as counts with missing='NA'."
        )
    notes.append(
        f"Among 0/1 answers, {shown} was read as missing: {odd.sum():,}; missing='NA' reads counts."
    )
    return np.where(odd, np.nan, values)


def repeated_answers(draft: Draft, name: Any, options: Options) -> None:
    """Answers of 0 and 1 from several waves do not add up to counts unless the user says so."""
    answers = headers.plain(name) in ("resp", "response", "answer", "correct")
    if options.merging or options.columns or draft.columns is None or not answers:
        return
    values = draft.edges.values
    repeats = len(values) - len(np.unique(draft.edges.keys))
    if repeats and binary_columns(values[:, None]).all():
        raise InputError(
            f"Answers that repeat a person and an item: {repeats:,}, as when there are several "
            "waves. Keep one wave, add them up with count_repeats=True, or read any 1 as 1 with "
            "presence=True."
        )


def unlisted_pairs(draft: Draft, options: Options) -> None:
    """In a list that gives its zeros, a pair that is absent was not observed."""
    if options.unlisted is not None or draft.trials is not None:
        draft.unlisted_missing = options.unlisted == "missing"
        return
    u, v, values = draft.edges
    if not (zeros := int(np.count_nonzero(values == 0))):
        return
    if draft.columns is None:
        listed = len(np.unique(cell_keys(np.minimum(u, v), np.maximum(u, v))[u != v]))
        pairs = len(draft.rows) * (len(draft.rows) - 1) // 2
        draft.unlisted_missing = 2 * listed > pairs and zeros > 2
    else:
        listed, pairs = len(np.unique(draft.edges.keys)), len(draft.rows) * len(draft.columns)
        draft.unlisted_missing = 2 * listed > pairs or 20 * zeros >= len(values)
    if not draft.unlisted_missing and listed < pairs:
        choice = f"Pairs that are not listed were read as zeros, like the {zeros:,} listed as 0"
        draft.note(choice, "unlisted='missing'", "makes them structural zeros")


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
