"""Rules on the columns of an edge list: its header, its weight, its ends and their modes."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import headers
from jaxgraver.data.headers import Roles
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options, unclear
from jaxgraver.io.sheets.sheet import Sheet, is_text

_DATE = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})?[ T]?(\d\d?:\d\d.*)?")
_SAMPLE = 1000
_ENDS = "source", "target"
TIME_OF_1985 = 5 * 10**8  # in seconds since 1970; no count is so large
_CYTOSCAPE_NAME = re.compile(r"(.+) \([^()]*\) (.+)")
_JOINTS = [re.compile(rf"([^{c}]+){c}([^{c}]+)") for c in map(re.escape, "-,;|/: ")]
_JOINTS.insert(0, re.compile(r"(.+?)(?: - | ?(?:--?>|--|[\u2013\u2192]) ?)(.+)"))


def counts_first(sheet: Sheet) -> Roles | None:
    """The roles in a list whose counts stand before an end, or anywhere after row numbers."""
    numbered = sheet.width == 4 and sheet.names[0] in headers.COUNTER_NAMES and sheet.distinct(0)
    at = range(numbered, sheet.width)
    if len(at) != 3 or sheet.height < 4 or headers.named_columns(top := sheet.row(0)):
        return None
    for j in at if numbered else at[:2]:
        source, target = ends = [k for k in at if k != j]
        between = j == at[1] and all(map(sheet.mostly_text, ends))
        between &= not (headers.kind_of(top[j]) or headers.names_labels(top[j]))
        recur = not any(sheet.distinct(k, slice(1000)) for k in ends)
        counts = between or sheet.names[j] in headers.COUNT_NAMES
        if counts and recur and could_be_weights(sheet, j):
            return Roles(source, target, j)
    return None


def joined_ends(sheet: Sheet) -> Sheet:
    """With a source and a target in place of a column that holds both: "A (type) B" or "A-B"."""
    top, names = sheet.row(0), sheet.names
    if sheet.height < 2 or headers.named_ends(top):
        return sheet
    for j in (names.index(name) for name in ("name", "sharedname") if name in names):
        matches = [_CYTOSCAPE_NAME.fullmatch(cell) for cell in sheet.column(j, slice(1, None))]
        if 2 * sum(map(bool, matches)) > len(matches):
            return _split(sheet, j, _CYTOSCAPE_NAME, True, "A (type) B")
    if not 2 <= sheet.width <= 4 or not sheet.mostly_text(0):
        return sheet
    # Beside the pair stand weights or remarks, and nothing that is like the pair or its ends.
    beside = {cell for j in range(1, sheet.width) for cell in sheet.sample(j)}
    cells, remarks = sheet.sample(0), sheet.mostly_text(1)
    if (sheet.width > 2 and not sheet.mostly_text(2)) or (remarks and beside & {*cells}):
        return sheet
    for joint in _JOINTS:
        matches = [joint.fullmatch(cell) for cell in cells]
        sources, targets = ({m[k].strip() for m in matches if m} for k in (1, 2))
        if all(matches) and 4 * len(sources & targets) >= max(len(sources | targets), 5):
            if remarks and not _are_remarks(sheet, joint):
                return sheet
            header = not joint.fullmatch(top[0]) or (is_text(top[1]) and not remarks)
            return _split(sheet, 0, joint, header, sheet.row(1)[0])
    return sheet


def _are_remarks(sheet: Sheet, joint: re.Pattern[str]) -> bool:
    """Whether the words of the second column are not the other end, as a species in plot 1-2 is."""
    pairs, words = (sheet.sample(j) for j in (0, 1))
    first, second = sheet.names[:2]
    if re.fullmatch(r"(pair|dyad|edge|tie|link)s?", first):
        return True
    if any(m and m[1] == m[2] for m in map(joint.fullmatch, pairs)):
        return False
    if re.fullmatch(r"(remark|note|comment)s?", second) or "" in words:
        return True
    once = len(set(pairs)) == len(pairs) > 2 * len(set(words))
    return once and bool(joint.fullmatch(sheet.row(0)[0]))


def _split(sheet: Sheet, j: int, pattern: re.Pattern[str], header: bool, form: str) -> Sheet:
    cells = sheet.column(j)
    matches = [pattern.fullmatch(cell) for cell in cells[header:]]
    if None in matches:
        place = sheet.where(matches.index(None) + header, j)
        raise InputError(f"{place} is not of the form {form!r}. Correct or remove it.")
    ends = [[x] * header + [m[k].strip() for m in matches if m] for k, x in enumerate(_ENDS, 1)]
    name = repr(cells[0]) if header else sheet.places[j]
    sheet.notes.append(f"The ends of each edge were taken from column {name}; columns=... chooses.")
    return sheet.with_columns([*ends, cells] if pattern is _CYTOSCAPE_NAME else ends, j)


def edge_columns(
    sheet: Sheet, named: Roles | None, timed: bool, options: Options
) -> tuple[Roles, bool]:
    """The role of each column, and whether the first row is a header."""
    top, header = sheet.row(0), options.header
    if options.columns is None:
        roles = named or headers.named_roles(top, (1, 2) if timed else _likely_ends(sheet))
    else:
        # A small number among the cells of an edge is not the name of its column.
        names = [x * (bool(header) or not x.isdecimal() or float(x) > len(top)) for x in top]
        roles = headers.chosen_roles(options.columns, names)
        by_name = not str(headers.listed(options.columns)[0]).isdecimal()
        header = True if header is None and by_name else header
        roles = with_frequencies(roles, top, options)
    if header is None:
        header = named is not None or bool(_has_header(sheet, roles))
        if header and named is None:
            sheet.notes.append(
                f"Line {sheet.lines[0]} ({top[roles.source]!r}, {top[roles.target]!r}) was read "
                "as column names; header=False reads it as an edge."
            )
    if options.columns is not None:
        return roles, header
    if named is None and roles.source:
        first, second = sheet.places[list(roles[:2])]
        sheet.notes.append(f"The ends are columns {first} and {second}; columns=... chooses.")
    if not header:
        third = roles.target + 1
        weighted = could_be_weights(sheet, third) and not (timed and sheet.width > 4)
        roles = Roles(*roles[:2], third if weighted else None)
        if options.format is None:
            _refuse_to_cut(sheet, roles)
        return roles, False
    likely = not timed and (named is None or roles.trials is not None)
    if roles.weight is None and (likely or options.weighted):
        roles = roles._replace(weight=lone_weight(sheet, roles, options.weighted))
    if likely and roles.weight is None and options.may_be_table:
        _refuse_to_lose_counts(sheet, roles)
    return roles, True


def _refuse_to_lose_counts(sheet: Sheet, roles: Roles) -> None:
    """Beside two columns of different labels, a block of whole numbers may be the data."""
    fractions: Any = (sheet.part(slice(1, _SAMPLE)).rough_values() % 1 > 0).any(axis=0)
    further = enumerate(sheet.row(0)[2:], 2)
    counts = [name for j, name in further if could_be_weights(sheet, j) and not fractions[j]]
    if len(counts) > 2 and not np.isin(*sheet.codes[:, list(roles[:2])].T).any():
        doubt = f"Columns {headers.shown(counts)} could be the counts of a table, or describe edges"
        raise unclear(doubt, "format='table'", "format='edges'")


def with_frequencies(roles: Roles, header: Sequence[Any], options: Options) -> Roles:
    """Two factors of a table are chosen, and its counts go with them."""
    names = [headers.plain(name) * (j not in roles) for j, name in enumerate(header)]
    found = next((j for j, x in enumerate(names) if x in ("freq", "frequency", "count")), None)
    return roles._replace(weight=found) if roles.weight is None and not options.merging else roles


def lone_weight(sheet: Sheet, roles: Roles, needed: bool) -> int | None:
    """The only column that could hold weights: after the ends, or anywhere if one is needed."""
    first = sheet.names[0] in headers.COUNTER_NAMES if needed else roles.target + 1
    after = (j for j in range(first, sheet.width) if j not in roles)
    weights = [j for j in after if could_be_weights(sheet, j)]
    if needed and len(weights) > 1:
        ends = ",".join(sheet.row(0)[j] for j in roles[:2])
        options = (f"columns='{ends},{sheet.row(0)[j]}'" for j in weights[:3])
        raise unclear("Several columns could hold the weights", *options)
    return weights[0] if len(weights) == 1 else None


def _refuse_to_cut(sheet: Sheet, roles: Roles) -> None:
    """Without a header, further cells that come and go or that name vertices are no attribute."""
    ends = sheet.codes[:, list(roles[:2])]
    for j in range(roles.target + 1, sheet.width):
        codes = sheet.codes[:, j]
        share = np.isin(codes[:_SAMPLE], ends).mean()
        vertices = sheet.mostly_text(j) and share > (0 if sheet.delimiter == " " else 0.24)
        joined = sheet.places[0] == sheet.places[1]  # then further cells are remarks
        if j not in roles and not joined and (vertices or not codes.all()):
            i = int(np.argmax(codes > 0))
            raise InputError(
                f"{sheet.where(i, j)} holds {sheet.texts[codes[i]][:60]!r}, which would be lost. "
                "If each line is a vertex and its neighbours, use format='adjlist', and if it is a "
                "group, format='hyperedges'. If names hold spaces, put them in quotes. Or choose "
                "the two ends, as in columns='1,2'."
            )


def _likely_ends(sheet: Sheet) -> tuple[int, int]:
    """The first two columns, unless serial numbers or dates come before two columns of names."""
    names = [sheet.mostly_text(j) and not holds_dates(sheet, j) for j in range(sheet.width)[:6]]
    j = names.index(True) if any(names) else 0
    if not j or names[j : j + 2] != [True, True]:
        return 0, 1
    one, other = (set(sheet.column(k, slice(1000))) for k in (j, j + 1))
    return (j, j + 1) if sheet.width == 3 or one & other or holds_dates(sheet, 0) else (0, 1)


def holds_dates(sheet: Sheet, j: int) -> bool:
    return any(cells := sheet.sample(j)) and all(map(_DATE.fullmatch, cells))


def could_be_weights(sheet: Sheet, j: int) -> bool:
    if j >= sheet.width or sheet.mostly_text(j):
        return False
    times = all(x.isdecimal() and float(x) >= TIME_OF_1985 for x in sheet.sample(j))
    return any(sheet.sample(j)) and not times and not headers.NO_WEIGHT.fullmatch(sheet.names[j])


def _has_header(sheet: Sheet, roles: headers.Roles) -> bool:
    top, ends = sheet.row(0), list(roles[:2])
    if sheet.height == 1:
        return False
    times = np.bincount(sheet.codes[:, ends].ravel())
    if top == [*map(str, range(sheet.width))] and times[sheet.codes[0, 0]] == 1:
        if sheet.mostly_text(0):  # pandas heads unnamed columns 0, 1 and so on
            return True
        if sheet.delimiter == "," and sheet.height > 5:
            sheet.notes.append(
                f"Line {sheet.lines[0]} ({','.join(top)}) was read as an edge; header=True reads "
                "it as the numbers of the columns."
            )
    vertices = {j for j in ends if times[sheet.codes[0, j]] > 1}
    for j in set(range(sheet.width)) - vertices:
        over_dates = not _DATE.fullmatch(top[j]) and holds_dates(sheet, j)
        numbers = sheet.codes[1:200, j].any() and not sheet.mostly_text(j)
        if over_dates or (is_text(top[j]) and numbers):
            return True
    if vertices:
        return False
    if (names := [sheet.names[j] for j in ends]) in headers.LETTER_ENDS:
        return True
    # Two words that never recur, where nearly every other row shares a vertex with another.
    shapes = {re.sub(r"\d+", "0", cell) for cell in sheet.sample(ends[0])}
    words = all(re.search(r"[^\W\d]{3}", name) for name in names) or names == ["v1", "v2"]
    joined = (times[sheet.codes[1:, ends]] > 1).any(axis=1).mean()
    return words and joined > 0.9 and re.sub(r"\d+", "0", top[ends[0]]) not in shapes


def two_kinds(ends: Any, names: Any, samples: Sequence, counts: Any, notes: list[str]) -> bool:
    """Whether a list has two modes.

    `ends` holds codes, `names` the two columns' headers, `samples` some labels of each, and
    `counts` the values, if they could be those of a table.
    """
    sends, receives = (np.bincount(side, minlength=ends.max() + 1) > 0 for side in ends.T)
    shared, (few, many) = (sends & receives).sum(), sorted([sends.sum(), receives.sum()])
    declared = names is not None and (headers.named_ends(names) or headers.are_contests(names))
    names = None if declared else names
    both = "The two ends" if names is None else f"{names[0]!r} and {names[1]!r}"
    loops = ends[:, 0] == ends[:, 1]
    n_loops, dense = len(np.unique(ends[loops, 0])), 4 * len(ends) > 3 * few * many
    reason, worded = "", [2 * sum(map(is_text, labels)) > len(labels) for labels in samples]
    if not shared:
        # Numbers beside words, or plot1 and plot2 beside names of another sort.
        stems = [{label[:2] for label in labels} for labels in samples]
        coded = few > 2 and all(worded) and not stems[0] & stems[1] and 1 in map(len, stems)
        unlike = (worded[0] != worded[1] or coded) and few > 1 and not declared
        reason = "share no label" * bool(names is not None or unlike)
    elif names is not None and dense and n_loops == shared > 1 and _is_table(counts, loops):
        reason = "cross as in a table, with counts on its diagonal"
    elif not (any(worded) or declared):
        # Person 3 meets item 3 as often as any other, and both are numbered from the start.
        crossed = dense and many > n_loops == shared > 2
        crossed |= names is not None and many >= 1.5 * few and few == shared > 2 <= n_loops
        reason = "number different things" * bool(crossed or headers.are_two_kinds(names or ()))
    if reason:
        notes.append(f"{both} {reason}, so they are two modes; two_mode=False makes them one.")
    elif names is not None:
        notes.append(f"{both} share labels, so they are one mode; two_mode=True makes them two.")
    elif not shared:
        notes.append("No source is also a target; two_mode=True reads them as two modes.")
    return bool(reason)


def _is_table(counts: Any, diagonal: NDArray[np.bool_]) -> bool:
    x = np.nan_to_num(diagonal * 0 if counts is None else counts, posinf=0)
    return bool(x.max() > 1 and x[diagonal].any() and not (x % 1).any())
