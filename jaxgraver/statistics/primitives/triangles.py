"""Triangles and cliques: by bit rows, or in a large sparse graph by searching its wedges."""

from functools import cache
from itertools import permutations

import numpy as np

from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.costs import Cost, Ways
from jaxgraver.statistics.primitives.edges import Edges
from jaxgraver.statistics.primitives.wedges import BACK, Upward, wedges_tried

# The arcs of the pairs ab, ac and bc of a closed triad: forth 1, back 2, or both 3. Then how many
# of its arcs can stand for ab.
CLOSED_TRIADS = {
    "030T": (1, 1, 1, 1),
    "030C": (1, 2, 1, 3),
    "120D": (1, 1, 3, 2),
    "120U": (1, 3, 2, 2),
    "120C": (1, 3, 1, 1),
    "210": (1, 3, 3, 1),
    "300": (3, 3, 3, 3),
}


def triangles_on_edges(graph: Batch) -> tuple[Edges, Array]:
    """The edges of a simple graph, and the number of triangles on each."""
    return graph.cheapest(_ways_to_close) if graph.xp is np else _close_by_bits(graph)


def _costs(batch: Batch, passes: int) -> tuple[Cost, Cost, Cost]:
    """Of so many passes over the bit rows at each edge, compiled and in NumPy; and of a search."""
    form, ties, n = batch.form, len(batch.edges().rows) / batch.size, batch.form.shape[0]
    (listing, listed), (packing, packed) = batch.costs("edges"), batch.costs("bit_rows")
    slots, words = 6 * ties if form.listed else form.n_cells, -(-n // 64)
    return (
        listed.plus(*packed).plus(passes * slots * (0.2 + 0.03 * n / 32)),
        listing.plus(*packing).plus(passes * ties * (4 + 1.5 * words), ties * words / 2),
        listing.plus(40 * ties + 10 * n + 12 * wedges_tried(batch), 4 * ties + n),
    )


def _ways_to_close(graph: Batch) -> Ways:
    compiled, by_bits, by_search = _costs(graph, 1)
    return Ways(compiled, {_close_by_bits: by_bits, _close_by_search: by_search})


def _close_by_bits(graph: Batch) -> tuple[Edges, Array]:
    return graph.edges(), graph.edges().shared(graph.bit_rows("rows"), graph.bit_rows("rows"))


def _close_by_search(graph: Batch) -> tuple[Edges, Array]:
    upward = Upward(graph)
    counts = np.zeros(len(upward.lists.keys), np.int64)
    for sides in upward.triangles():
        np.add.at(counts, np.concatenate(sides), 1)
    return upward.edges(), counts


def closed_triads(digraph: Batch) -> Array:
    """`(chains, 7)`: how many of each of `CLOSED_TRIADS` there are in a digraph with no loops."""
    return digraph.cheapest(_ways_to_triads) if digraph.xp is np else _triads_by_bits(digraph)


def _ways_to_triads(digraph: Batch) -> Ways:
    compiled, by_bits, by_search = _costs(digraph, 8)
    return Ways(compiled, {_triads_by_bits: by_bits, _triads_by_search: by_search})


def _triads_by_bits(digraph: Batch) -> Array:
    """The third corners of an arc's triads are neighbours that its ends share."""
    out, into = digraph.bit_rows("rows"), digraph.bit_rows("columns")
    neighbours = {1: out & ~into, 2: into & ~out, 3: out & into}
    edges, itself = digraph.edges(), digraph.as_bits(digraph.xp.eye(out.shape[1], dtype=bool))
    returned = edges.shared(into, digraph.xp.broadcast_to(itself, out.shape)) > 0
    arcs = {1: edges.where(~returned), 3: edges.where(returned)}
    counts = [
        arcs[ab].sum(arcs[ab].shared(neighbours[ac], neighbours[bc])) / (times * (1 + (ab == 3)))
        for ab, ac, bc, times in CLOSED_TRIADS.values()
    ]
    return digraph.xp.rint(digraph.xp.stack(counts, 1))


def _triads_by_search(digraph: Batch) -> Array:
    upward, found = Upward(digraph), np.zeros((digraph.size, 4, 4, 4))
    for sides in upward.triangles():
        np.add.at(found, (upward.chains[sides[0]], *map(upward.kinds, sides)), 1)
    return np.tensordot(found, _triad_of_kinds(), 3)


@cache
def _triad_of_kinds() -> Array:
    """Which closed triad the arcs of ab, ac and bc make."""
    table = np.zeros((4, 4, 4, len(CLOSED_TRIADS)))
    for triad, (ab, ac, bc, _) in enumerate(CLOSED_TRIADS.values()):
        kinds = np.array([[0, ab, ac], [BACK[ab], 0, bc], [BACK[ac], BACK[bc], 0]])
        for a, b, c in permutations(range(3)):
            table[kinds[a, b], kinds[a, c], kinds[b, c], triad] = 1
    return table


def cliques(graph: Batch) -> Array:
    """How many sets of four vertices of a simple graph are all tied."""
    if graph.xp is np:
        return graph.cheapest(_ways_to_cliques)
    # A clique is a tie among the common neighbours of each of its six edges.
    edges, tied = graph.edges(), graph.present("rows", np.float32)
    chains = graph.xp.arange(graph.size)[:, None]
    common = tied[chains, edges.rows.T] * tied[chains, edges.columns.T]
    return graph.xp.rint(edges.sum((common @ tied * common).sum(2).T) / 12)


def _ways_to_cliques(graph: Batch) -> Ways:
    n, search = graph.form.shape[0], _costs(graph, 1)[2]
    size = n * (n + (len(graph.edges().rows) if graph.form.listed else graph.form.n_cells))
    return Ways(Cost(size * (2 + 0.04 * n), size), {_cliques_by_search: search.plus(search.time)})


def _cliques_by_search(graph: Batch) -> Array:
    upward, found = Upward(graph), np.zeros(graph.size)
    for base, *_ in upward.cliques():
        found += np.bincount(upward.chains[base], minlength=graph.size)
    return found
