"""Rules on a matrix's labels: which row and column hold them, and whether they are one set."""

import re

import numpy as np

from jaxgraver.data import headers
from jaxgraver.data.checks import positions
from jaxgraver.io.options import Options, unclear
from jaxgraver.io.rules.asides import NO_WORD
from jaxgraver.io.rules.values import binary_columns, counts_up
from jaxgraver.io.sheets.sheet import Sheet, distinct, is_text, number, whole

Texts = tuple[str, ...]


def has_answers_as_labels(sheet: Sheet) -> bool:
    """Whether "yes" and "no", or the like, name the rows of a table of counts."""
    side = sheet.sample(0)
    words = all(map(str.isalpha, side)) and len(set(side)) == len(side) > 1
    return words and all(any(map(str.isdecimal, sheet.row(i)[1:])) for i in (1, 2))


def header_row(sheet: Sheet) -> bool:
    """Whether the first row labels the columns."""
    top = sheet.row(0)
    if sheet.height == 1:
        return False
    # A word above more words, as in a column of sexes, heads nothing.
    heads = (is_text(cell) and not sheet.mostly_text(j) for j, cell in enumerate(top) if j)
    corner = not top[0] and all(top[1:]) and _has_side(sheet)
    if corner or any(heads) or all(map(is_text, top[1:])):
        return True
    if set(top[1:]) == set(sheet.column(0, slice(1, None))) and len(set(top)) == len(top) > 2:
        return not top[0].isdecimal() or len(top) > 5  # small counts can mirror by chance
    words = all(map(str.isalpha, top[1:])) and distinct(top[1:]) and "NA" not in top
    if words and any(map(str.isdecimal, sheet.row(1)[1:])):
        return True  # "yes" and "no" above counts
    line = f"Line {sheet.lines[0]}"
    if _numbers_its_columns(sheet):
        sheet.notes.append(f"{line} numbers the columns; header=False reads it as data.")
        return True
    if not is_text(top[0]):
        return False
    # Numbers may name the columns: years, or item numbers above 0/1 answers.
    if any(map(headers.is_covariate, top)) or top[0].startswith("#OTU"):
        return True
    numbers = whole(top[1:]) and distinct(top[1:])
    steps = np.diff([*map(float, top[1:])] if numbers else [])
    items = len(steps) > 1 and len(np.unique(sheet.codes[1:, 1:])) <= 2
    years = len(steps) > 1 and steps.min() == steps.max() > 0
    ids = numbers and sheet.names[0] in headers.ID_NAMES - {"x"}
    if items or years or ids or not sheet.mostly_text(0):
        sheet.notes.append(f"{line} was read as column labels; header=False reads it as data.")
        return True
    sheet.notes.append(f"{line} was read as data; header=True reads it as labels.")
    return False


def _has_side(sheet: Sheet) -> bool:
    """Under a blank corner, labels are distinct; a bare matrix may have a blank diagonal."""
    if sheet.height == sheet.width and not np.diagonal(sheet.codes).any():
        return set(sheet.codes[0]) == set(sheet.codes[:, 0]) and distinct(sheet.row(0))
    return distinct(sheet.row(0)[1:])


def _numbers_its_columns(sheet: Sheet) -> bool:
    """pandas heads unnamed columns 0, 1, 2 and so on."""
    top = sheet.row(0)
    if top[0] not in ("0", "1") or not counts_up(top) or sheet.height < 3:
        return False
    below = sheet.part(slice(1, None)).rough_values()
    hollow = len(below) == sheet.width and not below.diagonal().any()
    if not (hollow or sheet.width > 5 or binary_columns(below).all()):
        if top[0] == "1" or (sheet.height == sheet.width and sheet.column(0) == top):
            return False
        counts = f"Line {sheet.lines[0]} counts from 0 to {top[-1]}"
        doubt = f"{counts}, so it could number the columns or hold data"
        raise unclear(doubt, "header=True", "header=False")
    return True


def row_labels(sheet: Sheet, header: bool, options: Options) -> int | None:
    """The column that labels the rows, if any does."""
    below = slice(header, None)
    names = sheet.row(0) if header else [""] * sheet.width
    counter = headers.plain(names[0]) in headers.COUNTER_NAMES
    labelled = _starts_with_labels(sheet, header, options)
    if labelled and sheet.mostly_text(0):
        if sheet.distinct(0, below) or not (options.set_aside and _is_grouping(sheet, header)):
            return 0
        labelled = False
    last = sheet.width - 1
    for j in (*range(1, min(last, 4)), last)[: sheet.width - 1]:
        words = sheet.mostly_text(j) and not NO_WORD.fullmatch(sheet.row(-1)[j])
        named = headers.plain(names[j]) not in ("", "x") and headers.names_labels(names[j])
        if j == last:  # where a "year" or an "index" may be data
            numbers = header and not names[j] and counts_up(sheet.column(j, below))
            named = (named and names[j].lower().endswith("id")) or numbers
        better = (words and j == 1) or ((words or named) and (counter or not labelled))
        complete = sheet.codes[below, j].all() and sheet.distinct(j, below)
        if better and complete and not headers.is_covariate(names[j]):
            name = repr(names[j]) if header else sheet.places[j]
            sheet.notes.append(f"Column {name} was read as row labels.")
            return j
    return 0 if labelled else None


def _is_grouping(sheet: Sheet, header: bool) -> bool:
    """Whether a first column whose words repeat describes the rows, and does not name them."""
    name, levels = sheet.row(0)[0], len(set(sheet.column(0, slice(header, None))))
    if header and (headers.is_covariate(name) or headers.names_labels(name)):
        return headers.is_covariate(name)
    answers = binary_columns(sheet.below(header).rough_values()).all()
    return bool(sheet.width > 3 and 2 * levels <= sheet.height - header and answers)


def _starts_with_labels(sheet: Sheet, header: bool, options: Options) -> bool:
    if sheet.mostly_text(0):
        return True
    top, side = sheet.row(0), sheet.column(0, slice(header, None))
    once = distinct(side)
    if header:
        if has_answers_as_labels(sheet) or headers.names_labels(top[0]) or {*top[1:]} == {*side}:
            return once or not headers.is_covariate(top[0])
        if once and sum(map(is_text, side)) > 1:
            return True
        if headers.is_covariate(top[0]) or headers.is_effort(top[0]):
            return False
    if not (options.set_aside and once and sheet.width > 2 and whole(side)):
        return False
    answers = binary_columns(sheet.part(slice(header, None), slice(1, None)).rough_values()).all()
    first = f"The first column{f', {top[0]!r},' * header} was read as"
    if (counts_up(side) and (header or answers or len(side) > 4)) or (answers and len(side) > 3):
        sheet.notes.append(f"{first} row labels; set_aside=False reads it as data.")
        return True
    if header:
        sheet.notes.append(f"{first} data; name it 'id' for labels.")
    return False


def same_vertices(rows: Texts, columns: Texts, body: Sheet, options: Options) -> Texts:
    """The column labels, as the row labels that they stand for if they stand for them."""
    if len(rows) != len(columns) or set(rows) == set(columns):
        return columns
    # Headers lose their letter case, and R turns "1" into "X1" and "a b" into "a.b".
    known, spelling = {*rows}, {headers.gist(x): x for x in rows}
    matched = tuple(x if x in known else spelling.get(headers.gist(x), "") for x in columns)
    if {*matched} == known:
        changed = f"despite case or punctuation: {sum(map(str.__ne__, columns, matched)):,}"
        body.notes.append(f"Column labels matched to row labels {changed}.")
        return matched
    if options.two_mode:
        return columns
    matched = _without_affixes(rows, columns) or _without_affixes(columns, rows, invert=True)
    made_up = all(re.fullmatch(r"(?i)[VX]\d+", label) for label in columns)
    numbers = [number(label) for label in rows]
    counted = made_up and numbers in ([*range(len(rows))], [*range(1, len(rows) + 1)])
    paired = matched or rows
    if counted:
        by_number = dict(zip(sorted(columns, key=lambda x: int(x[1:])), rows, strict=True))
        paired = tuple(by_number[label] for label in columns)
    x = np.nan_to_num(body.rough_values()[:, [*map(positions(paired).__getitem__, rows)]])
    hollow, symmetric = not x.diagonal().any(), np.array_equal(x, x.T)
    mirrored = hollow and symmetric and len(rows) > 4 and x.any()
    if not (matched or counted or (mirrored and (made_up or not set(rows) & set(columns)))):
        return columns
    if options.two_mode is None and not options.loops:
        if not hollow and x.max() > 1:
            return columns
        if not ((hollow or symmetric) and (matched or made_up)):
            same = f"its columns ({columns[0]!r}, ...) may be its rows ({rows[0]!r}, ...)"
            doubt = f"The matrix is square, and {same} under other labels"
            raise unclear(doubt, "two_mode=False", "two_mode=True")
    example = f"{columns[-1]!r} to {paired[-1]!r}"
    body.notes.append(f"Column labels were matched to row labels, as {example}.")
    return paired


def _without_affixes(bare: Texts, longer: Texts, invert: bool = False) -> Texts:
    """For each of `longer` the label that it starts or ends with, or the other way round."""
    known = set(bare)
    for suffixed in (True, False):
        matched = []
        for label in longer:
            gaps = [gap.start() for gap in re.finditer(r"[\W_]", label)]
            parts = [label[:at] if suffixed else label[at + 1 :] for at in gaps]
            matched.append(max(known.intersection([label, *parts]), key=len, default=""))
        if set(matched) == known:
            return tuple(longer[matched.index(x)] for x in bare) if invert else tuple(matched)
    return ()
