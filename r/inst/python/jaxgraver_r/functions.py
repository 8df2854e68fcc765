"""An R function as a statistic."""

from collections.abc import Callable
from typing import Any

import numpy as np

import jaxgraver as jg
from jaxgraver_r import networks, wire
from jaxgraver_r.interrupts import interruptible


class RError(Exception):
    """The R function has stopped with an error."""


class Link:
    """The way back to R during one call, and the network that is being tested."""

    def __init__(self, call_r: Callable[..., Any]) -> None:
        self.call_r: Any = interruptible(call_r)
        self.used = False

    def enter(self, network: jg.Network) -> jg.Network:
        self.network, self._introduced = network, set[int]()
        return network

    def call(self, number: int, takes: str, given: Any) -> Any:
        news = None
        if number not in self._introduced:  # the names travel once, and R keeps them
            news = wire.pack(networks.outline(self.network, dense=takes == "array"))
            self._introduced.add(number)
        reply = self.call_r(number, wire.pack(_PARTS[takes](given, self.network)), news)
        if reply.get("interrupted"):
            raise KeyboardInterrupt
        if "error" in reply:
            raise RError(reply["error"])
        return _returned(reply["value"])


class RFunction:
    # A checkpoint knows a statistic by its `__dict__`, which thus holds the source and no more.
    __slots__ = ("__dict__", "_link", "_number")

    def __init__(self, link: Link, packed: wire.Packed) -> None:
        link.used = True
        self._link, self._number = link, packed["number"]
        self.__name__, self.source, self.takes = packed["name"], packed["source"], packed["takes"]

    def __call__(self, given: Any) -> Any:
        return self._link.call(self._number, self.takes, given)


def _sparse_parts(matrix: Any, network: jg.Network) -> dict[str, Any]:
    cells = matrix.tocoo()
    return {"i": cells.row + 1, "j": cells.col + 1, "x": cells.data, "dims": matrix.shape}


def _graph_parts(graph: Any, network: jg.Network) -> dict[str, Any]:
    vertices = {name: graph.vs[name] for name in graph.vs.attributes()}
    return {
        "ends": np.array(graph.get_edgelist(), np.int32).ravel() + 1,
        "directed": graph.is_directed(),
        "vertices": vertices | {"name": [*map(str, network.vertices)]},
        "edges": {name: graph.es[name] for name in graph.es.attributes()},
    }


_PARTS = {
    "array": lambda x, network: np.asarray(x).reshape(network.shape),
    "sparse": _sparse_parts,
    "igraph": _graph_parts,
}


def _returned(packed: wire.Packed) -> Any:
    """Entries without names are counted from 1."""
    x, labels = wire.numbers(packed["values"]), packed["labels"]
    if x.size <= 1:
        return x.item() if x.size else x
    axes = [own or range(1, n + 1) for own, n in zip(labels, x.shape, strict=True)]
    if x.ndim == 1:
        return dict(zip(axes[0], x.tolist(), strict=True))
    import pandas as pd

    return pd.DataFrame(x, *axes)
