"""R's .rds, .rda and .RData, through rdata, which parses them and runs no code."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from jaxgraver.data.matrices import is_frame
from jaxgraver.io import limits
from jaxgraver.io.options import Options
from jaxgraver.io.parsing.libraries import failures_of
from jaxgraver.io.parsing.variables import Variable, uncondensed
from jaxgraver.io.source import Document

_CODE = ("CLO", "ENV", "PROM", "LANG", "BCODE", "EXPR", "EXTPTR", "BUILTIN", "SPECIAL")
MEND = (
    "In R, save a numeric matrix or a data frame with saveRDS. For an igraph object use "
    "write_graph(g, 'graph.graphml', 'graphml'), and for others save as.matrix(g)."
)


def read_variables(document: Document, options: Options) -> dict[str, Variable]:
    import rdata

    limits.check_bytes(len(document.data), memory_per_byte=20)
    workspace = document.data.startswith(b"RD")
    # The lists inside a graph object are no tables.
    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "igraph": _nothing, "network": _nothing}
    classes["dist"] = _dist
    with failures_of("R file", MEND):
        parsed = rdata.parser.parse_data(document.data, extension=".rda" if workspace else ".rds")
        _prune(parsed.object)
        content = rdata.conversion.convert(parsed, classes, default_encoding="utf-8")
        return dict(_flattened("", content))


def _prune(node: Any) -> None:
    """Blank out what rdata cannot convert: code, and the names of dimensions, which may repeat."""
    from rdata.parser import RObject, RObjectType

    pending = [node]
    while pending:
        node = pending.pop()
        if (node.referenced_object or node).info.type.name in _CODE:
            node.info = replace(node.info, type=RObjectType.NILVALUE, object=False)
            node.value = node.attributes = node.tag = node.referenced_object = None
        tag = node.tag and (node.tag.referenced_object or node.tag)
        if tag and getattr(tag.value, "value", None) in (b"dimnames", b"Dimnames"):
            node.value[0].attributes = None
        parts = node.value if isinstance(node.value, list | tuple) else ()
        pending += [part for part in (*parts, node.attributes) if isinstance(part, RObject)]


def _nothing(*_: Any) -> None:
    return None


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
        named = x.index.dtype.kind not in "iu"
        yield name, Variable(x, x.index.tolist() if named else ())
    elif hasattr(x, "coords"):
        labels = (x.coords[dim].values.tolist() if dim in x.coords else () for dim in x.dims[:2])
        yield name, Variable(x.values, *labels)
    elif isinstance(x, np.ndarray):
        yield name, Variable(x)
    elif hasattr(x, "Dim") and hasattr(x, "i"):
        labels = (() if side is None else side.tolist() for side in x.Dimnames)
        yield name, Variable(_sparse(x), *labels)


def _sparse(x: Any) -> Any:
    """A matrix of R's Matrix package, by compressed columns or by triplets."""
    from scipy.sparse import coo_array, diags_array, eye_array

    shape, kind = tuple(x.Dim.tolist()), str(getattr(x, "class")[0])
    limits.check_vertices(sum(shape))
    columns = x.j if hasattr(x, "j") else np.searchsorted(x.p, np.arange(len(x.i)), "right") - 1
    values = np.ma.filled(getattr(x, "x", np.ones(len(x.i))).astype(float), np.nan)
    matrix = coo_array((values, (x.i, columns)), shape=shape)
    if kind[1] == "s":  # symmetric, with one triangle stored
        return matrix + matrix.T - diags_array(matrix.diagonal())
    return matrix + eye_array(shape[0]) if "U" in getattr(x, "diag", ()) else matrix
