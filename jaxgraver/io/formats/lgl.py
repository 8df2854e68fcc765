"""The Large Graph Layout format: "# vertex", then a line for each neighbour and its weight."""

from jaxgraver.data.draft import Draft, graph_draft
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.parsing import words
from jaxgraver.io.sheets.sheet import is_text
from jaxgraver.io.source import Document


def fits(document: Document) -> bool:
    """The comments of an edge list do not name its vertices, and its lines have two of them."""
    rows = [row for line in document.text.split("\n", 9999)[:9999] if (row := line.split())]
    heads = {row[-1] for row in rows if row[0] == "#"}
    others = [row for row in rows if row[0] != "#"]
    if not others or any(
        len(row) > 2 or (row[0] != "#" and is_text(" ".join(row[1:]))) for row in rows
    ):
        return False
    named = any(row[0] in heads for row in others)
    return len(heads) > 1 and (named or all(len(row) == 1 or is_text(row[0]) for row in others))


def read(document: Document, options: Options) -> Draft:
    index: dict[str, int] = {}
    ends, weights, source = [], [], None
    for line, text in enumerate(document.text.split("\n"), 1):
        row = words.split(text.strip().removeprefix("#"))
        head = text.lstrip().startswith("#")
        if not row:
            continue
        if len(row) > 2 - head or (source is None and not head):
            raise InputError(
                f"Line {line} is neither '# vertex' nor, below one, a neighbour and its weight. "
                "Correct it or, if the file is not LGL, name its format=...."
            )
        vertex = index.setdefault(row[0], len(index))
        if head:
            source = vertex
        else:
            ends.append((source, vertex))
            weights.append(words.value(row[1], line) if row[1:] else None)
    given = any(weight is not None for weight in weights)
    return graph_draft(tuple(index), ends, None, {}, {"weight": weights} if given else {})
