"""R's data as a network, and networks as R's arrays."""

import inspect
from dataclasses import replace
from typing import Any

import numpy as np

import jaxgraver as jg
from jaxgraver.io import as_network
from jaxgraver_r import wire

READING = frozenset(list(inspect.signature(jg.read).parameters)[1:])
_RESTRICTIONS = ("caps", "allowed", "forbidden", "fixed")


def network_of(data: Any, options: dict[str, Any]) -> jg.Network:
    """`options` are keywords of `jaxgraver.read`."""
    options = dict(options)
    limits = {name: _cells(name, options.pop(name)) for name in _RESTRICTIONS if name in options}
    if isinstance(data, str):
        return jg.read(data, **options, **limits)
    network = _BUILDERS[data["kind"]](data, options)
    return network.restrict(**limits) if limits else network


def _cells(name: str, given: Any) -> Any:
    """A matrix or a frame has a row for each cell. For caps, its last column is the cap."""
    if getattr(given, "ndim", 0) != 2:
        return given
    rows = np.asarray(given.astype(object)).tolist()
    return {tuple(row[:-1]): row[-1] for row in rows} if name == "caps" else [*map(tuple, rows)]


def _built(constructor: Any, what: str, data: Any, options: dict[str, Any], **own: Any) -> Any:
    if unknown := set(options) - set(inspect.signature(constructor).parameters).difference(own):
        raise jg.InputError(f"The option {min(unknown)} does not apply to {what}. Leave it out.")
    return constructor(data, **options, **own)


def _from_array(data: wire.Packed, options: dict[str, Any]) -> jg.Network:
    x = wire.numbers(data["values"])
    if x.ndim > 2 or (data["table"] and not options):
        names = [name or f"Var{k}" for k, name in enumerate(data["factors"], 1)]
        levels = [own or range(1, n + 1) for own, n in zip(data["labels"], x.shape, strict=True)]
        make = jg.ContingencyTable.from_array
        return _built(
            make, "a table of three or more factors", x, options, names=names, levels=levels
        )
    if data["table"] and not {"directed", "loops"} & set(options):
        options = {"two_mode": True} | options
    return _from_matrix(x, data, options)


def _from_matrix(x: Any, data: wire.Packed, options: dict[str, Any]) -> jg.Network:
    rows, columns = data["labels"]
    network = _built(jg.Network.from_scipy, "a matrix", x, options, rows=rows, columns=columns)
    return _counted_from_one(network)


def _from_frame(data: wire.Packed, options: dict[str, Any]) -> jg.Network:
    frame = wire.frame(data)
    if options.get("format") == "table":
        del options["format"]
        return _built(jg.ContingencyTable.from_pandas, "a table", frame, options)
    if options:
        network = _built(jg.Network.from_pandas, "a data frame", frame, options)
    else:
        network = as_network(frame)
    is_matrix = set(network.column_labels) <= set(frame.columns)
    return _counted_from_one(network) if is_matrix else network


def _from_graph(data: wire.Packed, options: dict[str, Any]) -> jg.Network:
    graph = wire.graph(data)
    if "name" not in graph.vs.attributes():
        graph.vs["name"] = range(1, graph.vcount() + 1)
    return _built(jg.Network.from_igraph, "a graph", graph, options)


_BUILDERS = {
    "array": _from_array,
    "sparse": lambda data, options: _from_matrix(wire.sparse(data), data, options),
    "frame": _from_frame,
    "graph": _from_graph,
}


def _counted_from_one(network: jg.Network) -> jg.Network:
    """Giving these labels beforehand would change how a square matrix is read."""
    rows, columns = (
        range(1, len(side) + 1) if _counts_from(0, side) else side
        for side in (network.row_labels, network.column_labels)
    )
    return replace(network, row_labels=rows, column_labels=columns)


def _counts_from(first: int, labels: Any) -> bool:
    return all(label == k for k, label in enumerate(labels, first))


def outline(network: jg.Network, dense: bool = True) -> dict[str, Any]:
    """What turns bare values into R's array: its names, and where it has NA, counted from 1."""
    sides = getattr(network, "levels", (network.row_labels, network.column_labels))
    names = getattr(network, "names", ("rows", "columns"))
    labels = (None if _counts_from(1, side) else [*map(str, side)] for side in sides)
    missing = np.zeros(0, bool)
    if dense:
        missing = network.caps == 0
        if not (network.bipartite or network.loops):
            np.fill_diagonal(missing, False)
    return {
        "dimnames": dict(zip(names, labels, strict=True)),
        "is_table": isinstance(network, jg.ContingencyTable),
        "missing": np.flatnonzero(missing.ravel("F")) + 1,
    }
