"""METIS and Chaco graphs: the sizes, and then line i lists the neighbours of vertex i."""

import math

from jaxgraver.data.draft import Draft
from jaxgraver.data.table import Cells
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.parsing import words
from jaxgraver.io.sheets.sheet import numbered
from jaxgraver.io.source import Document, check_bytes

_MEND = "Correct it or, if it is not METIS, name its format=...."


def fits(document: Document) -> bool:
    """An edge list below a line of sizes does not list each of the declared edges twice."""
    text = document.text
    widths = {line.count(" ") for line in text.split("\n", 99)[1:99]}
    if document.suffix == ".graph" and len(widths) > 3:
        return True
    size = next(line for line in text.split("\n", 999) if line.strip()[:1] not in "%").split()[0]
    fewest, most = text.strip().count("\n") - text.count("%"), text.count("\n")
    sized = len(size) <= 9 and fewest <= int(size) <= most
    return sized and read(document, Options()).edges.size > 1


def read(document: Document, options: Options) -> Draft:
    check_bytes(len(document.text), memory_per_byte=30)
    numbered_lines = enumerate(map(str.split, document.text.split("\n")), 1)
    lines = [(number, row) for number, row in numbered_lines if not row or row[0][0] != "%"]
    start = next((k for k, (_, row) in enumerate(lines) if row), 0)
    (top, head), *lines = lines[start:] or [(1, [])]
    if not 2 <= len(head) <= 4:
        raise InputError(f"Line {top} should give the numbers of vertices and edges. {_MEND}")
    size, n_edges, *more = (words.whole(word, top, 0, math.inf, "a size") for word in head)
    has_size, has_weights, weighted = (flag == "1" for flag in f"{(more or [0])[0]:03}"[-3:])
    skipped = has_size + has_weights * (more[1] if more[1:] else 1)
    if len(lines) < size or any(row for _, row in lines[size:]):
        raise InputError(f"It declares {size:,} vertices, and each needs one line. {_MEND}")
    records = []
    for u, (line, row) in enumerate(lines[:size]):
        ends = row[skipped :: 1 + weighted]
        weights = [words.value(w, line) for w in row[skipped + 1 :: 2]] if weighted else None
        if weights is not None and len(weights) < len(ends):
            raise InputError(f"Line {line} has a neighbour without a weight. {_MEND}")
        others = (words.whole(word, line, 1, size, "a vertex number") - 1 for word in ends)
        records += [(u, v, weights[k] if weights else 1.0) for k, v in enumerate(others)]
    if {(v, u, w) for u, v, w in records} != set(records):
        raise InputError(f"Some edge is listed for only one of its ends. {_MEND}")
    edges = Cells.of([record for record in records if record[0] <= record[1]])
    if n_edges not in (edges.size, len(records)):
        raise InputError(f"It declares {n_edges:,} edges and lists {edges.size:,}. {_MEND}")
    draft = Draft(numbered(size), None, edges, directed=False, weighted=weighted)
    draft.note("Read as METIS, with a line for each vertex", "format=...", "names another layout")
    return draft
