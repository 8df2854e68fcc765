"""Rules on a sheet as a whole: where its data starts, and whether it is a list or a matrix."""

import re
from collections import Counter
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np

from jaxgraver.data import headers
from jaxgraver.data.headers import LETTER_ENDS
from jaxgraver.io.options import Options, unclear
from jaxgraver.io.rules import margins
from jaxgraver.io.rules.ends import TIME_OF_1985, holds_dates
from jaxgraver.io.rules.values import binary_columns, counts_up
from jaxgraver.io.sheets.sheet import DASHES, Sheet, distinct, is_text, number, whole

_FOOTNOTE = re.compile(r"[*\u2020]|.*: |(\S+ ){4}")
_TIME_NAMES = {"t", "time", "timestamp", "datetime", "date", "sec", "seconds"}
_ROWS = 2000
MOST_EDGES = 100_000  # a few rows of a large graph show too little of it


def titles(sheet: Sheet, options: Options) -> Sheet:
    """Without titles and footnotes, and with R's short header moved into place."""
    filled = np.count_nonzero(sheet.codes[:200], axis=1)
    usual = Counter(filled[::-1].tolist()).most_common(1)[0][0]
    start = 0
    if options.header is not False:
        worded = (i for i in range(sheet.height)[:20] if sum(map(is_text, {*sheet.row(i)})) > 1)
        named = (i for i in worded if header_roles(sheet, i))
        data = (i for i, n in enumerate(filled[:-1]) if not _is_title(sheet, i, n, usual))
        start = next(chain(named, data), len(filled) - 1)
    if start:
        title = f"{start}, from {' '.join(filter(None, sheet.row(0)))[:40]!r}"
        sheet.notes.append(f"Title lines were skipped: {title}; header=False keeps them.")
        sheet = sheet.part(slice(start, None)).trimmed()
    sheet = _without_footnotes(sheet)
    if options.header is not False and _lacks_corner(sheet):
        sheet = replace(sheet, codes=np.vstack([np.roll(sheet.codes[0], 1), sheet.codes[1:]]))
    return sheet


def header_roles(sheet: Sheet, i: int = 0) -> headers.Roles | None:
    """The roles that row `i` names, unless those names are vertices elsewhere."""
    roles = headers.named_columns(row := sheet.row(i))
    if roles is None or headers.plain(row[roles.source]).startswith(("source", "from")):
        return roles
    ends = list(roles[:2])
    names, near = sheet.codes[i, ends], sheet.codes[:10_000]
    others = near[(near[:, ends] != names[None, :]).any(axis=1)]
    return None if np.isin(others, names).any() else roles


def _without_footnotes(sheet: Sheet) -> Sheet:
    """Prose in the first column alone, set off from the data above it by a blank line."""
    end = sheet.height
    while end > 2 and not sheet.codes[end - 1, 1:].any():
        end -= 1
    if end == sheet.height or sheet.width < 2 or sheet.lines[end] == sheet.lines[end - 1] + 1:
        return sheet
    if not _FOOTNOTE.match(text := sheet.row(end)[0]):
        return sheet
    skipped = f"{sheet.height - end:,}, from {text[:40]!r}"
    sheet.notes.append(f"Lines below the data were skipped: {skipped}.")
    return sheet.part(slice(end))


def _is_title(sheet: Sheet, i: int, filled: int, usual: int) -> bool:
    cells = sheet.row(i)
    if not any(map(is_text, cells)):
        return False
    if filled == 1:
        return usual > 1 and (cells[1:2] == [""] or usual > 2)
    under = sheet.row(min(i + 1, sheet.height - 1))
    apart = filled < usual and sheet.lines[i + 1] > sheet.lines[i] + 1
    spanning = 2 * filled <= usual and not sheet.mostly_text(-1)  # captions over several columns
    if cells[0] and (apart or spanning) and all(map(is_text, under)):
        return True
    # Prose splits into any number of cells, but a header spans the data below it.
    below = np.flatnonzero(sheet.codes[max(i + 1, sheet.height // 2) :][:200].any(axis=0))
    if not below.size:
        return False
    last = np.flatnonzero(sheet.codes[i])[-1]
    numbers_below = not any(map(sheet.mostly_text, below[1:6]))
    if sheet.delimiter == " " and last > below[-1]:
        return numbers_below or not is_text(cells[1]) or is_text(cells[last])
    return bool(last < below[-1] - 1 and numbers_below and is_text(cells[0]) and is_text(cells[1]))


def _lacks_corner(sheet: Sheet) -> bool:
    """R's write.table gives the column of row names no header cell."""
    top, body = sheet.codes[0], sheet.codes[1:]
    if sheet.width < 3 or not len(body) or top[-1] or not top[:-1].all() or not body[:, -1].any():
        return False
    if headers.named_ends(sheet.row(0)):
        return _numbered(sheet)
    if len(np.unique(body[:, 0])) < len(body) or not body[:, -1].all():
        return False
    if sheet.mostly_text(1) or (sheet.mostly_text(-1) and not sheet.mostly_text(0)):
        return _numbered(sheet)
    # Numbers may name the columns. Between spaces no cell is blank, so the short line is a header.
    if sheet.delimiter == " " and sheet.width > 3 and len(set(top)) == len(top):
        return bool(len(body) > 1 and body.all())
    return all(map(is_text, sheet.row(0)[:-1])) or set(top[:-1]) == set(body[:, 0])


def _numbered(sheet: Sheet) -> bool:
    return whole(cells := sheet.column(0, slice(1, 1000))) and distinct(cells)


def has_row_numbers(sheet: Sheet) -> bool:
    return sheet.width > 2 and sheet.names[0] in headers.COUNTER_NAMES and _numbered(sheet)


def list_or_matrix(sheet: Sheet) -> bool:
    """Whether each row is an edge, in a sheet whose header does not say."""
    top = sheet.row(0)
    if sheet.mostly_text(1):
        if sheet.width > 3 and has_row_numbers(sheet) and not sheet.mostly_text(2):
            return not set(sheet.sample(1)).isdisjoint(sheet.column(2, slice(200)))
        return not is_matrix_with_words(sheet)
    targets = set(filter(is_text, sheet.sample(1))) - {*DASHES}
    if not targets.isdisjoint(sheet.column(0, slice(200))):
        return True
    last = headers.plain(top[-1])
    weights = 2 < sheet.width <= 5 and last in (*headers.WEIGHT_NAMES, "trials") and is_text(top[1])
    if weights and (len(last) > 1 or len(np.unique(sheet.codes[:, 0])) < sheet.height):
        return True
    if not top[0]:
        # R's export of an edge list whose columns were never named.
        unnamed = top[1:] == ["V1", "V2"]
        return unnamed and len(np.unique(sheet.codes[1:, 1:])) > 2 and _numbered(sheet)
    if headers.are_two_kinds(top[:2]) and sheet.width <= 5 and not sheet.distinct(0):
        return True
    if sheet.width > 4:
        return False
    named = any(map(is_text, top[1:]))
    body = sheet.codes[named:]
    repeats = len(np.unique(body[:, 0])) < len(body)
    if sheet.width > 2 and margins.has_answers_as_labels(sheet):
        return False
    if sheet.width > 2 and has_answers(sheet.part(slice(named, None), slice(1, None))):
        bare = not named and has_answers(sheet) and not sheet.mostly_text(0)
        if not repeats or sheet.width > 3 or headers.is_covariate(top[0]) or bare:
            return False
    if sheet.mostly_text(0):
        return sheet.width == 2 or (repeats and not named)
    values = [number(sheet.texts[code]) for code in np.unique(body[:1000, :2]).tolist()]
    if not any(value is not None and value > 1 for value in values):
        return sheet.width == 2 and (named or len(body) == 1)
    if named:
        return sheet.width == 2 or (sheet.width == 3 and repeats)
    if is_text(top[0]) or (sheet.width > 2 and _seems_counts(sheet)):
        return False
    return sheet.height > {2: 2, 3: 3, 4: 50}[sheet.width] or sheet.height < sheet.width == 2


def _seems_counts(sheet: Sheet) -> bool:
    """As a list it would have vertices that seldom recur, or many loops, repeats and zeros."""
    if len(np.unique(sheet.codes[:, :2])) > 1.5 * sheet.height:
        return True
    x = sheet.part(slice(1000)).rough_values()
    repeated = 1 - len({*map(tuple, x[:, :2].tolist())}) / len(x)
    return bool(min((x[:, 0] == x[:, 1]).mean(), repeated, (x[:, 2] == 0).mean()) >= 0.1)


def is_long(sheet: Sheet) -> bool:
    """Whether, below a header, the first two columns run once through nearly all their pairs."""
    pairs = sheet.codes[1:, :2].tolist()
    m, n = (len({*side}) for side in zip(*pairs, strict=True))
    return min(m, n) > 2 and len({*map(tuple, pairs)}) == len(pairs) > max(11, 0.7 * m * n)


def has_answers(body: Sheet) -> bool:
    """Whether two or more columns all hold 0s and 1s, as two vertices and a weight never do."""
    values = body.part(slice(1000)).rough_values()
    varied = (values == 0).any(axis=0) & (values == 1).any(axis=0)
    return bool(binary_columns(values).all() and varied.sum() > 1)


def is_matrix_with_words(sheet: Sheet) -> bool:
    """Marked with letters, or with columns of text beside the data, and so no list of edges."""
    body = sheet.part(slice(1, 200))
    if body.height < 2:
        return False
    marks = sheet.width > 3 and len(np.unique(body.codes[:, 1:])) <= 3
    if marks and body.height > 2 and body.distinct(0) and not has_row_numbers(sheet):
        return True
    worded = [j for j in range(min(sheet.width, 12)) if sheet.mostly_text(j)]
    numbers = [j for j in range(worded[0] + 1 if worded else 1, sheet.width) if j not in worded]
    if len(numbers) < 2:
        return False
    cells = [set(body.column(j)) - {"", "NA"} for j in worded]
    ends = any(len(a & b) > 0 and len(a | b) > 3 for a, b in pairwise(cells))
    if ends or any(sheet.names[j] in headers.COUNT_NAMES for j in numbers[:3]):
        return False
    keyed = any(body.distinct(j) for j in (0, *worded))
    described = any(headers.is_covariate(sheet.names[j]) for j in worded if j)
    answers = has_answers(body.part(columns=numbers[-6:]))
    if not keyed:
        zeros = (body.part(columns=numbers).rough_values() == 0).mean()
        return len(numbers) > 3 and ((answers and described) or (zeros > 0.2 and not answers))
    return described or answers or (len(numbers) > 2 and body.height > 2)


def contacts(sheet: Sheet) -> bool:
    """Whether each row is a time and two vertices, `t i j`, and not two vertices and a weight."""
    if not 3 <= sheet.width <= 6 or sheet.height < 3:
        return False
    top, names = sheet.row(0), sheet.names
    if names[0] in _TIME_NAMES and names[1:3] in LETTER_ENDS:
        return True
    times, one, other = _first_three(sheet, _ROWS)
    if not whole(one + other) or 50 * _loops(one, other) > len(one):
        return False
    vertices, moments = {*one, *other}, set(times)
    low, high = sorted(max(map(float, side)) for side in (one, other))
    shared = _shared(one, other)
    alike = shared or (high <= 2 * low and min(map(float, other)) > 9)  # weights start lower
    if names[0] in _TIME_NAMES or holds_dates(sheet, 0):
        return alike and (len(moments) < len(times) or sheet.width == 3)
    clock = np.array([number(cell) for cell in times], float)
    if is_text(top[0]) or len(moments) < 2 or not np.isfinite(clock).all() or counts_up(times):
        return False
    worded = all(map(sheet.mostly_text, range(3, sheet.width)))
    if len(moments) == len(times) and not worded:
        return False
    ordered = bool((np.diff(clock) >= 0).all())
    if (clock % 1).any():  # no vertex among whole numbers is a fraction
        return shared and ordered and not _loops(one, other)
    tick = np.gcd.reduce(np.diff(clock.clip(-1e18, 1e18).astype(np.int64)))
    apart = 5 * len(vertices & moments) <= len(moments) or clock.max() > 10 * high
    ticking = apart and ((tick >= 5 and len(moments) > 2) or clock.min() >= TIME_OF_1985)
    if alike and (ticking or (apart and ordered and clock[0] >= 10**4)):
        return True
    closer = len(set(one) ^ set(other)) < len(set(one) ^ moments) / 2
    closer |= low >= 9 and high <= 1.15 * low and _loops(times, one) > 0
    likely = closer and len(times) >= 10 and apart
    # Steps that are numbered like the vertices give themselves away by loops and repeated pairs.
    likely |= closer and ordered and not _is_simple(times, one)
    if shared and likely and worded and sheet.width > 3:
        return True  # words beside the numbers describe the two vertices
    if (ticking or (shared and likely)) and sheet.width == 3:
        doubt = "Each line could be a time and two vertices, or two vertices and a weight"
        raise unclear(doubt, "columns='2,3'", "columns='1,2,3'")
    return False


def numbered_edges(sheet: Sheet) -> None:
    """Refuse `id a b`, where `a` and `b` could be the ends of edges or counts."""
    top = sheet.row(0)
    if sheet.width not in (3, 4) or sheet.height < 4 or top == ["", "V1", "V2"]:
        return
    ids, one, other = _first_three(sheet, _ROWS)
    serial = counts_up(ids)
    if not (serial or _has_header(top) or sheet.mostly_text(0)) or not distinct(ids):
        return
    doubt = seem_ends(*_first_three(sheet, MOST_EDGES)[1:])
    if serial and sheet.width == 3 and _could_be_ends(one, other):
        named = any(map(is_text, top[1:]))
        turns = len(ids) / max(len(set(one)), len(set(other)))  # how often a vertex comes up
        doubt |= (len(ids) > 6 and turns > 1 + named) or (not named and _loops(ids, one) > 0)
    if doubt:
        options = [f"columns='{','.join('234'[: sheet.width - 1])}'", "format='matrix'"]
        options += ["columns='1,2,3' if the first two are the ends"] * (serial and sheet.width == 3)
        rows = "The first column names the rows"
        raise unclear(f"{rows}, and the next two could be two ends or two counts", *options)


def _has_header(top: list[str]) -> bool:
    return not (top[0] and whole(top[1:3]))


def _first_three(sheet: Sheet, height: int) -> list[list[str]]:
    return [sheet.column(j, slice(_has_header(sheet.row(0)), height)) for j in range(3)]


def seem_ends(one: list[str], other: list[str]) -> bool:
    """No loop and no repeated pair, though counts would have some or the numbers run 1 to n."""
    if not (_could_be_ends(one, other) and _is_simple(one, other)):
        return False
    n, first, second = len(one), Counter(one), Counter(other)
    loops = sum(times * second[label] for label, times in first.items()) / n
    twins = [sum(k * (k - 1) for k in side.values()) for side in (first, second)]
    vertices = {*one, *other}
    numbered = len(vertices) >= max(10, 0.9 * max(map(float, vertices)))
    return numbered or loops + twins[0] * twins[1] / (2 * n * (n - 1)) >= 4


def _could_be_ends(one: list[str], other: list[str]) -> bool:
    return whole(one + other) and len(one) > 2 and _shared(one, other) and not _loops(one, other)


def _shared(one: list[str], other: list[str]) -> bool:
    return 4 * len(set(one) & set(other)) >= len({*one, *other})


def _loops(one: list[str], other: list[str]) -> int:
    return sum(map(str.__eq__, one, other))


def _is_simple(one: list[str], other: list[str]) -> bool:
    return not _loops(one, other) and len({*zip(one, other, strict=True)}) == len(one)
