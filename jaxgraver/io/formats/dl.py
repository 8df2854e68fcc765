"""UCINET's DL: full and half matrices, edge lists and node lists, of one mode or two."""

import re
from dataclasses import replace

import numpy as np

from jaxgraver.data import checks
from jaxgraver.data.draft import Draft
from jaxgraver.data.matrices import matrix_draft
from jaxgraver.data.table import Cells
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options, choose
from jaxgraver.io.parsing import words
from jaxgraver.io.sheets.sheet import numbered
from jaxgraver.io.source import Document, check_bytes, check_cells, check_vertices

_SECTION = re.compile(r"(?i)\b(?:(row|col|column|matrix|level)\s+)?(labels(\s+embedded)?|data)\s*:")
_EMBEDDED = re.compile(r"(?i)\b(?:(row|col|column)\s+)?labels\s*:?\s*embedded")
_SETTING = re.compile(
    r"(?i)\b(format\s*=|diagonal\s*=?\s*(absent|present)|(\w+ )?labels\s+embedded)|\Aembedded"
)
_SHORT = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf"}
_SHORT |= {f"{kind[0]}l{n}": f"{kind}list{n}" for kind in ("edge", "node") for n in "12"}


class _Side:
    """The rows or the columns: declared labels, or those met in the data."""

    def __init__(self, size: int, embedded: bool, labels: list[str]) -> None:
        self.size, self.embedded = size, embedded
        self.index = checks.positions(labels and checks.checked_labels(labels, size, "vertices"))

    def position(self, word: str, line: int) -> int:
        if not self.embedded and (word.isdecimal() or word not in self.index):
            return words.whole(word, line, 1, self.size, "a vertex number") - 1
        if self.index.setdefault(word, len(self.index)) >= self.size:
            raise InputError(
                f"Line {line} names {word!r}, one vertex more than the {self.size:,} declared. "
                "Check its spelling, or correct the size."
            )
        return self.index[word]

    @property
    def labels(self) -> checks.Labels:
        rest = numbered(self.size - len(self.index), len(self.index) + 1)
        return checks.checked_labels([*self.index, *rest], self.size, "vertices")


def read(document: Document, options: Options) -> Draft:
    check_bytes(len(document.text), memory_per_byte=20)
    head, lists, lines = _parts(document.text)
    sizes = (re.search(rf"(?i)\bn{x}\s*[=\s]\s*(\d{{1,18}})\b", head) for x in ("", "r", "c", "m"))
    n, nr, nc, nm = (int(size[1]) if size else 0 for size in sizes)
    if not (n or (nr and nc)):
        raise InputError("It declares no size. Add N=, or NR= and NC=, after DL.")
    check_vertices(max(n, nr + nc, nm))
    declared = re.search(r"(?i)\bformat\s*=?\s*(\w+)", head)
    layout = declared[1].lower() if declared else "fullmatrix"
    layout = _SHORT.get(layout, layout)
    if layout not in _SHORT.values():
        raise InputError(f"Its format is {layout!r}. Use one of {', '.join(_SHORT.values())}.")
    embedded = {match[1].lower()[:3] if match[1] else "" for match in _EMBEDDED.finditer(head)}
    rows = _Side(nr or n, bool(embedded & {"", "row"}), lists.get("row", lists.get("", [])))
    columns = _Side(nc or n, bool(embedded & {"", "col"}), lists.get("col", lists.get("", [])))
    levels = lists.get("lev", lists.get("mat", []))
    levels = levels if len(levels) == max(nm, 1) else [""] * max(nm, 1)
    at = choose(levels, options, "matrix", document.notes)
    if "list" in layout:
        return _from_list(_blocks(lines), at, layout, rows, columns)
    check_cells(rows.size * columns.size * len(levels))
    given = _given_cells(rows.size, columns.size, layout, lines)
    if re.search(r"(?i)\bdiagonal\s*=?\s*absent", head):
        np.fill_diagonal(given, False)
    lines = [line for block in _blocks(lines) for line in block]
    if rows.embedded or columns.embedded:
        lines = _without_labels(lines, given.sum(axis=1).tolist(), len(levels), rows, columns)
    x = np.zeros(given.shape)
    x[given] = words.values(lines, int(given.sum()) * len(levels)).reshape(len(levels), -1)[at]
    x = x if layout == "fullmatrix" else np.where(given, x, x.T)
    labelled = rows.index and columns.index
    if n and not labelled:
        rows = columns = rows if rows.index else columns
    if options.two_mode is None and (n or not labelled):
        options = replace(options, two_mode=not n)
    return matrix_draft(x, rows.labels, columns.labels, True, options)


def _parts(text: str) -> tuple[str, dict[str, list[str]], list[words.Line]]:
    """The settings, each list of labels, and the lines of data."""
    lists: dict[str, list[str]] = {}
    head, name, start = "", None, 0
    for match in _SECTION.finditer(text):
        between = text[start : match.start()]
        settings = _SETTING.search(between.strip())
        if name is None:
            head += between
        else:
            listed = between.strip()[: settings.start() if settings else None]
            head += f" {name} labels {between.strip()[len(listed) :]}"
            lists[name] = [x for line in listed.split("\n") for x in words.split(line, commas=True)]
        name, start = (match[1] or "").lower()[:3], match.end()
        if match[3]:
            head, name = f"{head} {match[0]} ", None
        elif match[2].lower() == "data":
            below = enumerate(text[start:].split("\n"), text.count("\n", 0, start) + 1)
            lines = ((number, words.split(line, commas=True)) for number, line in below)
            return head, lists, [(n, row) for n, row in lines if row and row[0][:1] != "#"]
    raise InputError("It has no 'DATA:' line. If it is not UCINET DL, name its format=....")


def _blocks(lines: list[words.Line]) -> list[list[words.Line]]:
    blocks: list[list[words.Line]] = [[]]
    for line in lines:
        if line[1] in (["!"], ["|"]):
            blocks.append([])
        else:
            blocks[-1].append(line)
    return blocks


def _from_list(
    blocks: list[list[words.Line]], at: int, layout: str, rows: _Side, columns: _Side
) -> Draft:
    if at >= len(blocks):
        raise InputError(f"It holds only {len(blocks)} of its lists. Separate them with '!'.")
    one_mode, edges = layout.endswith("1"), layout.startswith("edge")
    if one_mode:
        columns = rows
    records = []
    # Every list is read, so that embedded labels are the same whichever one is chosen.
    for i, block in enumerate(blocks):
        for line, row in block:
            source = rows.position(row[0], line)
            targets = [columns.position(word, line) for word in row[1 : 2 if edges else None]]
            weight = words.value(row[2], line) if edges and len(row) > 2 else 1.0
            records += [(source, target, weight) for target in targets if i == at]
    draft = Draft(rows.labels, None if one_mode else columns.labels, Cells.of(records))
    draft.weighted = bool((draft.edges.values != 1).any())
    return draft


def _given_cells(m: int, n: int, layout: str, lines: list[words.Line]) -> np.ndarray:
    if (found := sum(len(row) for _, row in lines)) < m * n / 2 - max(m, n):
        raise InputError(
            f"Its matrix holds {found:,} values, too few for {m:,} x {n:,}. Correct the size, or "
            "add FORMAT=EDGELIST1 before DATA: if each line is an edge."
        )
    if layout == "fullmatrix":
        return np.ones((m, n), bool)
    if m != n:
        raise InputError(f"A {layout} matrix is square. Give its size as N=.")
    return np.tri(n, dtype=bool).T if layout == "upperhalf" else np.tri(n, dtype=bool)


def _without_labels(
    lines: list[words.Line], lengths: list[int], n_matrices: int, rows: _Side, columns: _Side
) -> list[words.Line]:
    stream = [(line, word) for line, row in reversed(lines) for word in reversed(row)]
    numbers: list[words.Line] = []
    try:
        for _ in range(n_matrices):
            for _ in range(columns.size * columns.embedded):
                columns.position(*stream.pop()[::-1])
            for length in lengths:
                if rows.embedded:
                    rows.position(*stream.pop()[::-1])
                numbers += [(line, [word]) for line, word in (stream.pop() for _ in range(length))]
    except IndexError:
        raise InputError("Its matrix is smaller than declared. Correct the size or data.") from None
    return numbers + [(line, [word]) for line, word in stream]
