"""R's .rds, .rda and .RData, through rdata, which parses them and runs no code."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from jaxgraver.data.headers import named_ends
from jaxgraver.data.matrices import is_frame
from jaxgraver.io.parsing.variables import Variable, uncondensed
from jaxgraver.io.source import Document, check_bytes, check_cells, check_vertices, failures_of

_CODE = ("CLO", "ENV", "PROM", "LANG", "BCODE", "EXPR", "EXTPTR", "BUILTIN", "SPECIAL")
MEND = (
    "In R, save a numeric matrix or a data frame with saveRDS. For an igraph object use "
    "write_graph(g, 'graph.graphml', 'graphml'), and for others save as.matrix(g)."
)


def read_variables(document: Document) -> dict[str, Variable]:
    import rdata

    check_bytes(len(document.data), memory_per_byte=20)
    workspace = document.data.startswith(b"RD")
    # The lists inside a graph object are no tables.
    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "dist": _dist}
    classes |= dict.fromkeys(("igraph", "network"), lambda *_: None)
    with failures_of("R file", MEND):
        parsed = rdata.parser.parse_data(document.data, extension=".rda" if workspace else ".rds")
        _recode(_prune(parsed.object), document)
        content = rdata.conversion.convert(
            parsed, classes, default_encoding="utf-8", force_default_encoding=True
        )
        return dict(_flattened("", content))


def _recode(strings: list[Any], document: Document) -> None:
    """To UTF-8. R marks some strings as Latin-1, and leaves others in its session's encoding."""
    from rdata.parser import CharFlags

    unmarked = [x for x in strings if not x.info.gp & (CharFlags.UTF8 | CharFlags.LATIN1)]
    if unmarked:
        text = replace(document, data=b" \1 ".join(x.value for x in unmarked)).decoded()
        for string, value in zip(unmarked, text.split(" \1 "), strict=True):
            string.value = value.encode()
    for string in strings:
        if string.info.gp & CharFlags.LATIN1:
            string.value = string.value.decode("cp1252", "replace").encode()


def _prune(node: Any) -> list[Any]:
    """Blank out what rdata cannot convert, and return the strings that are not ASCII.

    It fails on code, and on names of dimensions that repeat or are blank.
    """
    from rdata.parser import RObject, RObjectType

    pending, strings = [node], []
    while pending:
        node = pending.pop()
        if (node.referenced_object or node).info.type.name in _CODE:
            node.info = replace(node.info, type=RObjectType.NILVALUE, object=False)
            node.value = node.attributes = node.tag = node.referenced_object = None
        tag = node.tag and (node.tag.referenced_object or node.tag)
        if tag and getattr(tag.value, "value", None) in (b"dimnames", b"Dimnames"):
            names = node.value[0].attributes
            names = [x.value for x in names.value[0].value] if names else []
            levels = [x.info.type.name == "STR" for x in node.value[0].value or ()]
            if not (len(set(names)) == len(names) > 2 and all(names) and all(levels)):
                node.value[0].attributes = None
        if isinstance(node.value, bytes) and node.info.type.name == "CHAR":
            strings += [node] * (not node.value.isascii())
        parts = node.value if isinstance(node.value, list | tuple) else ()
        parts = (*parts, node.attributes, node.tag, node.value)
        pending += [part for part in parts if isinstance(part, RObject)]
    return strings


def _dist(values: Any, attributes: Any) -> Variable:
    labels = [*attributes.get("Labels", ())]
    return Variable(uncondensed(np.ma.filled(values.astype(float), np.nan)), labels, labels)


def _flattened(name: str, x: Any) -> Iterator[tuple[str, Variable]]:
    """The elements of a list are "name.element", or "name:1" and so on."""
    if isinstance(x, Variable):
        yield name, x
    elif isinstance(x, dict):
        for key, value in x.items():
            yield from _flattened(f"{name}.{key}" if name else str(key), value)
    elif isinstance(x, list):
        for k, value in enumerate(x, 1):
            yield from _flattened(f"{name}:{k}".lstrip(":"), value)
    elif is_frame(x):
        # Whole numbers label the rows of a matrix, but those of a list only tell of a subset.
        same = {*map(str, x.index)} == {name.removeprefix("X") for name in map(str, x.columns)}
        matrix = sum(dtype.kind in "biuf" for dtype in x.dtypes) > 2 and not named_ends([*x])
        named = x.index.dtype.kind not in "iu" or same
        named |= matrix and [*x.index] != [*range(1, len(x) + 1)]
        yield name, Variable(x.rename(columns=str), x.index.tolist() if named else ())
    elif hasattr(x, "coords"):
        labels: Any = [x.coords[dim].values.tolist() if dim in x.coords else [] for dim in x.dims]
        names = [str(dim).removeprefix("dim_") for dim in x.dims]
        # Layers over the same vertices are networks, unless their axes are named as factors.
        table = x.ndim > 2 and all(labels) and (labels[0] != labels[1] or names[0] != "0")
        factors = dict(zip(names, labels, strict=True)) if table else None
        yield name, Variable(x.values, labels[0], labels[x.ndim > 1], factors)
    elif isinstance(x, np.ndarray):
        yield name, Variable(x)
    elif hasattr(x, "Dim") and hasattr(x, "Dimnames"):
        rows, columns = (np.ravel(() if side is None else side).tolist() for side in x.Dimnames)
        kind = str(getattr(x, "class")[0])
        if kind[1] in "sp":  # a symmetric one may be named on one side
            rows = columns = columns or rows
        yield name, Variable(_matrix(x, kind), rows, columns)


def _matrix(x: Any, kind: str) -> Any:
    """One of R's Matrix package. The second letter of its class gives its structure."""
    from scipy.sparse import coo_array, diags_array, eye_array

    shape, upper = tuple(x.Dim.tolist()), "U" in getattr(x, "uplo", ())
    check_vertices(sum(shape))
    values: Any = np.ma.filled(x.x.astype(float), np.nan) if hasattr(x, "x") else None
    if hasattr(x, "p"):
        inner = x.i if hasattr(x, "i") else x.j
        outer = np.searchsorted(x.p, np.arange(len(inner)), "right") - 1
        i, j = (inner, outer) if hasattr(x, "i") else (outer, inner)
    elif hasattr(x, "i"):
        i, j = x.i, x.j
    elif kind[1:3] == "di":
        i = j = np.arange(len(x.x))
    else:
        check_cells(math.prod(shape))
        j, i = np.indices(shape[::-1]).reshape(2, -1)
        if kind[1] != "g":  # one triangle counts, and the packed classes store no other
            stored = i <= j if upper else i >= j
            i, j, values = i[stored], j[stored], values[stored] if len(x.x) == len(i) else values
    values = np.ones(len(i)) if values is None else values
    matrix = coo_array((values, (i, j)), shape=shape)
    diagonal = diags_array(matrix.diagonal(), shape=shape)
    if kind[1] in "sp" or kind[:3] == "cor":
        return matrix + matrix.T - diagonal
    return matrix - diagonal + eye_array(shape[0]) if "U" in getattr(x, "diag", ()) else matrix
