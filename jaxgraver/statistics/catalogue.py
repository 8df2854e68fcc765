"""The built-in statistics: what each detects and which data it suits. No JAX is imported."""

from collections.abc import Callable
from typing import NamedTuple

from jaxgraver.network import Network


class Need(NamedTuple):
    words: str
    met: Callable[[Network], bool]


ANYTHING = Need("any data", lambda network: True)
GRAPH = Need("a one-mode graph", lambda network: not network.bipartite)
MATRIX = Need("at least two rows and two columns", lambda network: min(network.shape) > 1)


class Entry(NamedTuple):
    """`family` is the module whose function of the same name builds the `Measure`."""

    family: str
    need: Need
    detects: str
    sparse: bool = False


CATALOGUE = {
    "triangles": Entry("triads", GRAPH, "closed triples of vertices"),
    "clustering": Entry("triads", GRAPH, "neighbours that are tied, averaged over vertices"),
    "s2": Entry("cooccurrence", MATRIX, "pairs of rows that share very many or few columns"),
    "overlap": Entry("cellwise", ANYTHING, "units that a draw shares with the data", True),
}


def suitable(network: Network) -> list[str]:
    """The names of the built-in statistics that suit a network."""
    return [name for name, entry in CATALOGUE.items() if entry.need.met(network)]


def describe(name: str) -> str:
    """What a built-in statistic detects, in one line."""
    return CATALOGUE[name].detects
