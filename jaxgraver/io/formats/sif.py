"""Cytoscape's simple interaction format: a source, a type, and any number of targets a line."""

from jaxgraver.data.draft import Draft, graph_draft
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.source import Document, clean


def read(document: Document, options: Options) -> Draft:
    lines = [line.strip() for line in document.text.split("\n")]
    # Cytoscape's rule: with a tab anywhere, spaces belong to the names.
    delimiter = "\t" if any("\t" in line for line in lines) else None
    index: dict[str, int] = {}
    ends, types = [], []
    for number, line in enumerate(lines, 1):
        cells = [cell for cell in map(clean, line.split(delimiter)) if cell]
        if not cells or line.startswith("# "):
            continue
        if len(cells) == 2:
            raise InputError(
                f"Line {number} has two cells. A SIF line is a lone vertex, or a source, a type "
                "and its targets. For a plain edge list use format='edges'."
            )
        source, *targets = (index.setdefault(x, len(index)) for x in (cells[0], *cells[2:]))
        ends += [(source, target) for target in targets]
        types += cells[1:2] * len(targets)
    draft = graph_draft(tuple(index), ends, False, {}, {"interaction": types})
    draft.note("SIF declares no direction: read as undirected", "directed=True", "reads arcs")
    if (n_types := len(set(types))) > 1:
        draft.notes.append(f"Types of interaction read as one kind of edge: {n_types:,}.")
    return draft
