"""What a user's function is called with: a matrix or a graph, of the data or of a draw."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.checks import KEEP_WEIGHTS
from jaxgraver.data.table import Cells, Table
from jaxgraver.errors import TooLargeError
from jaxgraver.runtime.memory import require_memory
from jaxgraver.statistics.functions.definition import Takes
from jaxgraver.statistics.measure import Form
from jaxgraver.statistics.primitives.batches import batches

# Past 1 GiB, even one pass over each of a thousand draws takes a quarter of an hour.
_MOST_DENSE_CELLS = 2**27
_MATRICES_AT_ONCE = 4  # the argument, and what a function such as `(a @ a) * a` makes of it

_CONVERTERS = {"sparse": "to_scipy", "networkx": "to_networkx", "igraph": "to_igraph"}
# Nominal nanoseconds to build an argument and do a little with it: in all, and for each entry.
_COSTS = {"array": (1e4, 10), "sparse": (3e5, 200), "networkx": (1e5, 5000), "igraph": (1e5, 800)}


def require_dense(network: Network, name: str) -> None:
    rows, columns = network.table.shape
    what = f"The statistic {name!r}, on a dense {rows:,} x {columns:,} matrix,"
    mend = (
        "Write it for a SciPy sparse matrix or a graph, and give jaxgraver.statistics.custom(f, "
        'takes="sparse"), or takes="igraph".'
    )
    if rows * columns > _MOST_DENSE_CELLS:
        raise TooLargeError(
            f"{what} needs {8e-9 * rows * columns:,.1f} GB for each draw, and as much again for "
            f"each array that it makes. {mend}"
        )
    require_memory(8 * _MATRICES_AT_ONCE * rows * columns, what, mend)


def _number(table: Table) -> np.dtype:
    return np.dtype(np.int64 if table.weights is None else np.float64)


def described(network: Network, takes: Takes) -> str:
    if takes == "array":
        return (
            f"It is called with one {_number(network.table)} array of shape {network.shape}, like "
            "network.to_numpy(). For a graph or a sparse matrix, see jaxgraver.statistics.custom."
        )
    called = f"It is called with one argument, like network.{_CONVERTERS[takes]}()."
    lost = f" The network's weights were dropped. {KEEP_WEIGHTS}, to keep them."
    return called + lost * bool(network.table.weights_dropped)


def call_cost(network: Network, takes: Takes) -> float:
    fixed, each = _COSTS[takes]
    listed = network.table.counts.size + network.table.n_nodes
    return fixed + each * (math.prod(network.shape) if takes == "array" else listed)


def argument(network: Network, takes: Takes, counts: Cells) -> Any:
    """The network with these values. Draws have no edge attributes, so the data has none here."""
    table = network.table.with_values(counts)
    if takes == "array":
        return table.dense_values().reshape(table.array_shape)
    return getattr(replace(network, table=table, edge_attributes={}), _CONVERTERS[takes])()


def of_draws(network: Network, takes: Takes, form: Form, draws: Any) -> Iterator[Any]:
    """An argument of its own for each draw, which the function may change or keep."""
    listed = form.listed and takes != "array"
    for batch in batches(form, draws, network.table.counts.size if listed else form.area):
        if takes == "array":
            yield from batch.matrices(_number(network.table)).reshape(batch.size, *network.shape)
            continue
        chains, *cells = batch.edges().parts
        starts = np.searchsorted(chains, np.arange(1, batch.size))
        for each in zip(*(np.split(part, starts) for part in cells), strict=True):
            yield argument(network, takes, in_order(network.table, *each))


def in_order(table: Table, rows: Any, columns: Any, values: Any) -> Cells:
    """Cells as the data lists them. Otherwise a function could tell the data from a draw."""
    keys = table.keys(rows, columns)
    order = np.argsort(keys)
    return Cells.from_keys(keys[order], values[order].astype(_number(table)))
