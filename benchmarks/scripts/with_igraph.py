"""A whole job by igraph: `rewire` at two trials an edge, and its own statistics."""

import csv
from collections.abc import Callable
from functools import cache
from itertools import permutations
from typing import Any

import igraph

from benchmarks.scripts import answer


@cache
def _motif_order() -> list[int]:
    """igraph's connected classes in jaxgraver's order: by the least number that a matrix spells."""
    least = {}
    for number in range(218):
        shape = igraph.Graph.Isoclass(4, number, directed=True)
        if shape.is_connected("weak"):
            arcs, orders = shape.get_edgelist(), permutations(range(4))
            least[number] = min(sum(1 << 4 * p[i] + p[j] for i, j in arcs) for p in orders)
    return sorted(least, key=least.__getitem__)


_STATISTICS: dict[str, Callable[[Any], list[float]]] = {
    "clustering": lambda graph: [graph.transitivity_avglocal_undirected("zero")],
    "path_length": lambda graph: [graph.average_path_length()],
    "triad_census": lambda graph: list(graph.triad_census()),
    "motifs": lambda graph: list(map(graph.motifs_randesu(4).__getitem__, _motif_order())),
    "modularity": lambda graph: [graph.community_leiden("modularity").modularity],
}


def main() -> None:
    job, found = answer.job(), answer.Answer()
    with open(job.files[0]) as stream:
        _, *edges = csv.reader(stream)
    graph = igraph.Graph.TupleList(edges, directed=job.reading.get("directed", False))
    igraph.set_random_number_generator(None)  # its own C generator is faster than Python's
    graph.rewire(20 * len(edges))

    def draw() -> list[float]:
        graph.rewire(2 * len(edges))
        return [value for name in job.statistics for value in _STATISTICS[name](graph)]

    found.repeat(draw, job.draws, job.seconds)
    found.print()


if __name__ == "__main__":
    main()
