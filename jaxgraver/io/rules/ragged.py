"""Rules on rows that may differ in length, such as lists and surveys. None is ever cut short."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import compress, count, pairwise, takewhile

import numpy as np

from jaxgraver.data import headers
from jaxgraver.data.table import cell_keys
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.sheets.rows import Rows
from jaxgraver.io.sheets.sheet import distinct, is_text, whole

_SAMPLE = 1000
_USUAL = re.compile(r"(?i)(best.?)?friend|alter|nom|choice|peer|contact|neighbou?r|partner|advi")
_NOBODY = ("", "NA", "NaN", "nan", "0", "-")


def size_line(rows: Rows, options: Options) -> Rows:
    """Without a first line that counts the vertices and edges, or the rows and columns, below."""
    if options.header is not None or len(rows) < 4:
        return rows
    n_lines = 2 if rows.lengths[0] == rows.lengths[1] == 1 else 1
    top, below = [cell for row in rows.first(n_lines) for cell in row], len(rows) - n_lines
    if len(top) > 3 or not whole(top):
        return rows
    sizes, widths = [float(cell) for cell in top], set(rows.lengths[n_lines:].tolist())
    of_matrix = len(sizes) < 3 and sizes[0] == below and widths == {sizes[-1]} != {len(sizes)}
    more = ""
    if not of_matrix:
        if not widths <= {2, 3} or (len(sizes) > 1 and sizes[-1] != below):
            return rows
        starts = rows.starts[n_lines:]
        labels = {rows.texts[code] for code in {*rows.codes[[starts, starts + 1]].ravel().tolist()}}
        largest = max(map(float, labels)) if whole(labels) else 0
        sides = sizes[:-1] or sizes
        if sizes != [below] and (max(sides) < largest or sum(sides) < len(labels)):
            return rows
        if set(top) <= labels and rows.lengths[0] in widths:
            raise InputError(
                f"Line {rows.lines[0]} could be an edge, or the numbers of vertices and edges. "
                f"Read it as an edge with header=False, or leave it out with "
                f"skip_rows='{rows.lines[0]}'."
            )
        if sizes != [below] and sides[0] > len(labels):
            more = " It counts vertices that no edge names; vertices=... adds them."
    rows.notes.append(
        f"Line {rows.lines[0]} ({' '.join(top)}) gives the size and was skipped; header=False "
        f"reads it as data.{more}"
    )
    return rows.without(slice(n_lines))


def spaced_names(rows: Rows) -> Rows:
    """Where spaces separate cells and also the words of names, the words joined again."""
    if rows.delimiter != " " or len(rows) < 3 or np.ptp(rows.lengths[1:]) == 0:
        return rows
    for join in (_before_numbers, _inseparable):
        if join(rows.first(_SAMPLE)) and (cells := join(rows.first())):
            name = next((cell for row in cells for cell in row if " " in cell), "")
            rows.notes.append(f"Words were joined into names, such as {name!r}.")
            return rows.rewritten(cells)
    return rows


def _before_numbers(rows: list[list[str]]) -> list[list[str]] | None:
    """Each row of a matrix is a name and then equally many numbers."""
    counts = [len([*takewhile(lambda cell: not is_text(cell), row[::-1])]) for row in rows]
    header = counts[0] == 0
    width = counts[-1]
    last = {(len(row[-1]), row[-1].strip("019.")) for row in rows}
    if len(last) == 1 and min(last)[0] > 2 and not min(last)[1] and not header:
        return [[" ".join(row[:-1]), row[-1]] for row in rows]  # answers in one string
    if width < 3 or set(counts[header:]) != {width} or min(map(len, rows[header:])) == width:
        return None
    if header and len(rows[0]) - width not in (0, 1):
        return None
    return rows[:header] + [[" ".join(row[:-width]), *row[-width:]] for row in rows[header:]]


def _inseparable(rows: list[list[str]]) -> list[list[str]] | None:
    """Words that occur only together are a name, if that leaves two names on each line."""
    words = Counter(word for row in rows for word in row)
    pairs = Counter(pair for row in rows for pair in pairwise(row))
    joined = []
    for row in rows:
        apart = (not words[a] == pairs[a, b] == words[b] > 1 for a, b in pairwise(row))
        cuts = [*compress(count(1), apart)]
        if len(row) != 2 and (len(cuts) != 1 or not all(map(is_text, row))):
            return None
        at = cuts[0] if len(row) > 2 else 1
        joined.append([" ".join(row[:at]), " ".join(row[at:])])
    # Genes that always come together are not a name; a name turns up at either end.
    first, second = ({row[k] for row in joined if " " in row[k]} for k in (0, 1))
    return joined if first & second else None


def lists_in_cells(rows: Rows) -> Rows | None:
    """With a cell for each neighbour, if lines are like "a: b c", or "a" and then "b,c"."""
    top = rows.first(_SAMPLE)
    if len(top) < 3 or len({row[0] for row in top}) < len(top):
        return None
    if all(re.match(r"[^:]+:( |$)", " ".join(row)) for row in top) and np.ptp(rows.lengths):
        parted = (re.split(r":(?: |\0|$)", "\0".join(x), maxsplit=1) for x in rows.first())
        lines = (_pieces("\0".join(parts), "\0") for parts in parted)
        return rows.rewritten([cell.rstrip(",;") for cell in line] for line in lines)
    if rows.lengths.max() != 2 or headers.named_columns(top[0]):
        return None
    heads, cells = {row[0] for row in top}, {row[1] for row in top if row[1:]}
    for mark in ",;| ":
        lists = [_pieces(cell, mark) for cell in cells if mark in cell]
        if 5 * len(lists) < len(top) or any(mark in head for head in heads):
            continue
        # In a list an entry may stand anywhere or alone, unlike the words of a name.
        firsts = {parts[0] for parts in lists if parts} | heads | cells
        later = {piece for parts in lists for piece in parts[1:]}
        mixed = len(firsts & later) >= max(2, len(later) / 5) and any(map(is_text, cells))
        if mixed or (later and later <= heads):
            lines = ([row[0], *_pieces("".join(row[1:]), mark)] for row in rows.first())
            return rows.rewritten(lines)
    return None


def _pieces(cell: str, mark: str) -> list[str]:
    return [*filter(None, map(str.strip, cell.split(mark)))]


def ragged_rows(rows: Rows) -> bool:
    """Whether each row is a vertex and its neighbours, or a sample and what was found in it."""
    if len(rows) < 2 or rows.lengths.max() < 3 or not rows.codes.all():
        return False
    top = rows.first(12)
    # The values in a row of a matrix recur, and neighbours do not.
    repeating = sum(len(set(row[1:])) < len(row) - 1 for row in top[1:])
    if 3 * repeating > len(top) or any(headers.named_columns(row) for row in top[:5]):
        return False
    if has_list_header(rows):
        rows = rows.without(0)
    lengths, heads = set(rows.lengths.tolist()), rows.heads
    one_each = len(np.unique(heads)) == len(rows)
    if len(lengths) == 1 and not one_each:
        return False
    positions = rows.positions()
    sources, targets = np.repeat(heads, rows.lengths - 1), rows.codes[positions > 0]
    forth, back = np.sort(cell_keys(sources, targets)), np.sort(cell_keys(targets, sources))
    sample = [rows.texts[code] for code in targets[:: len(targets) // _SAMPLE + 1].tolist()]
    words = sum(map(is_text, sample)) > 0.8 * len(sample)
    if one_each and np.array_equal(forth, back) and not (sources == targets).any():
        return words or len(lengths) > 1 or len(rows) > max(lengths)  # or else a Latin square
    if len(lengths) == 1:
        return False
    is_head = np.isin(targets, heads)
    off_length = len(rows) - np.bincount(rows.lengths).max()
    varied = len(lengths) > 2 and off_length >= max(3, len(rows) / 4)
    if not words:
        if one_each and is_head.all() and lengths != {2, 3} and not (sources == targets).any():
            return True
        triangle = len(set(np.diff(rows.lengths[1:]).tolist())) == 1
        if not varied or triangle or not whole(sample):
            return False
    else:
        recurring = np.isin(rows.codes[positions > 1], rows.codes[positions < 2])
        if not (varied or (recurring.size and recurring.mean() >= 0.2)):
            return False
        lasts = rows.starts + rows.lengths - 1
        inner = np.delete(rows.codes, np.concatenate([rows.starts, lasts]))
        # In "Ann Lee Paris" the middle word never ends a line.
        names = rows.delimiter == " " and not np.isin(inner, [*heads, *rows.codes[lasts]]).any()
        if one_each and not names and (is_head.mean() >= 0.5 or not is_head.any()):
            return True
    long, short = int(np.argmax(rows.lengths)), int(np.argmin(rows.lengths))
    raise InputError(
        f"Line {rows.lines[long]} has {rows.lengths[long]:,} cells and line {rows.lines[short]} "
        f"has {rows.lengths[short]:,}. If each line is a vertex and its neighbours, use "
        "format='adjlist'. If names hold spaces, put them in quotes or put tabs between them. To "
        "read only the first two cells of each line, use columns='1,2'. If each line is a group, "
        "use format='hyperedges'."
        + f" Or leave the line out with skip_rows='{rows.lines[long]}'."
        * int(off_length == 1)
    )


def has_list_header(rows: Rows) -> bool:
    """A first row such as "sample, genes", whose words occur nowhere else."""
    words = all(map(is_text, top := rows.row(0))) and headers.names_labels(top[0])
    return len(rows) > 2 and words and rows.starts_apart()


def nominations(rows: Rows) -> tuple[int, list[int]] | None:
    """The header, and the columns such as "friend1" in which each person names others, once."""
    for i, top in enumerate(rows.first(min(5, max(len(rows) - 4, 0)))):
        for stem in [x[:-1] for x in top[1:50] if x.endswith("1") and len(x) > 3][:3]:
            columns = [j for j, x in enumerate(top) if j and x.rstrip("0123456789") == stem]
            fewest = 2 if _USUAL.match(stem) else 4  # a few counts differ from each other by chance
            if fewest <= len(columns) <= 30 and _name_others(rows.without(slice(i + 1)), columns):
                return i, columns
    return None


def named(body: Rows, columns: list[int], height: int | None = None) -> Iterator[list[str]]:
    """Each person, and those whom they name. pandas writes 7.0 for 7 in a column with gaps."""
    persons = {body.texts[code] for code in body.heads.tolist()}
    for row in body.first(height):
        cells = (row[j] for j in columns if j < len(row))
        cells = (x if x in persons else x.removesuffix(".0") for x in cells)
        yield [row[0], *(x for x in cells if x in persons or x not in _NOBODY)]


def _name_others(body: Rows, columns: list[int]) -> bool:
    persons, lines = {body.texts[x] for x in body.heads.tolist()}, [*named(body, columns, 200)]
    known = [cell in persons for line in lines for cell in line[1:]]
    once = len(persons) == len(body) and all(map(distinct, lines))
    return once and len(known) > max(12, 1.5 * len(lines)) and sum(known) > 0.8 * len(known)
