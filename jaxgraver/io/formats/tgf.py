"""The Trivial Graph Format: a line for each vertex, a lone "#", and a line for each arc."""

import re

from jaxgraver.data.draft import Draft
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.parsing.nodes import nodes_draft
from jaxgraver.io.source import Document


def fits(document: Document) -> bool:
    """Whether all ends below the "#" are vertices above it, as they are not in an edge list."""
    return document.text.count("\n#") == 1 and read(document, Options()).edges.size > 0


def read(document: Document, options: Options) -> Draft:
    above, *below = re.split(r"(?m)^[ \t]*#[ \t]*$", document.text, maxsplit=1)
    if not below:
        raise InputError("It has no line '#' below its vertices. If it is not TGF, use format=....")
    nodes = [(row[0], {"label": row[1]} if row[1:] else {}) for row in _rows(above, 1)]
    rows = _rows(below[0], 2)
    if short := [row[0] for row in rows if len(row) < 2]:
        raise InputError(f"The arc from {short[0][:40]!r} has only one end. Complete it.")
    edges = [(row[0], row[1], True, {"label": row[2]} if row[2:] else {}) for row in rows]
    return nodes_draft(nodes, edges, True, options)


def _rows(text: str, n_ids: int) -> list[list[str]]:
    rows = (line.strip().split(None, n_ids) for line in text.split("\n"))
    return [row for row in rows if row and row[0] != "#"]
