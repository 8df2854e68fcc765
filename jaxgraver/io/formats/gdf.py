"""GDF, of GUESS and Gephi: a table of vertices below "nodedef>", and of edges below "edgedef>"."""

import re
from typing import Any

from jaxgraver.data.draft import Draft
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.parsing.nodes import nodes_draft
from jaxgraver.io.sheets.sheet import number, typed
from jaxgraver.io.source import Document

_CELL = re.compile(r"""(?:^|,)\s*(?:'(.*?)'\s*(?=,|$)|"(.*?)"\s*(?=,|$)|([^,]*))""")


def read(document: Document, options: Options) -> Draft:
    tables: dict[str, list[list[str]]] = {}
    rows: list[list[str]] = []
    for line, text in enumerate(document.text.split("\n"), 1):
        if head := re.match(r"(?i)\s*(node|edge)def>(.*)", text):
            rows = tables[head[1].lower()] = [[(x.split() or [""])[0] for x in _cells(head[2])]]
        elif rows and text.strip(", \t") and not text.startswith("# "):
            rows.append(cells := _cells(text))
            if any(cells[len(rows[0]) :]):
                raise InputError(f"Line {line} has too many cells. Quote a cell with a comma.")
    if len(tables) < 2 or len(tables["edge"][0]) < 2:
        raise InputError("It needs a line 'nodedef>name' and a line 'edgedef>node1,node2'.")
    nodes = [(name, data) for [name], data in _records(tables["node"], 1)]
    records = _records(tables["edge"], 2)
    edges = [(u, v, number(str(x.pop("directed", 0))) == 1, x) for [u, v], x in records]
    draft = nodes_draft(nodes, edges, False, options)
    if "directed" not in map(str.lower, tables["edge"][0]):
        draft.directed = None
    return draft


def _cells(text: str) -> list[str]:
    return ["".join(groups).strip() for groups in _CELL.findall(" " + text)]


def _records(table: list[list[str]], n_ids: int) -> list[tuple[Any, dict[str, Any]]]:
    """The ids and the attributes of each row."""
    names, *rows = table
    rows = [row + [""] * (len(names) - len(row)) for row in rows]
    columns = {
        "directed" if name.lower() == "directed" else name: typed([row[j] for row in rows])
        for j, name in enumerate(names)
        if j >= n_ids and name
    }
    return [(row[:n_ids], {k: v[i] for k, v in columns.items()}) for i, row in enumerate(rows)]
