"""The triad census of a directed graph (Holland and Leinhardt).

Only the triangles are searched for. The other triads follow from them and from the degrees.
"""

from functools import cache
from itertools import combinations, permutations
from math import comb

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.table import Integers
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.declaration import DIRECTED, STRUCTURE, statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.measure import Form, Measure
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.triangles import CLOSED_TRIADS, closed_triads

# A label counts the mutual, asymmetric and null pairs, and says Down, Up, Cyclic or Transitive.
TRIADS: dict[str, tuple[tuple[int, int], ...]] = {
    "003": (),
    "012": ((0, 1),),
    "102": ((0, 1), (1, 0)),
    "021D": ((1, 0), (1, 2)),
    "021U": ((0, 1), (2, 1)),
    "021C": ((0, 1), (1, 2)),
    "111D": ((0, 2), (2, 0), (1, 2)),
    "111U": ((0, 2), (2, 0), (2, 1)),
    "030T": ((0, 1), (2, 1), (0, 2)),
    "030C": ((1, 0), (2, 1), (0, 2)),
    "201": ((0, 1), (1, 0), (0, 2), (2, 0)),
    "120D": ((1, 2), (1, 0), (0, 2), (2, 0)),
    "120U": ((0, 1), (2, 1), (0, 2), (2, 0)),
    "120C": ((0, 1), (1, 2), (0, 2), (2, 0)),
    "210": ((0, 1), (1, 2), (2, 1), (0, 2), (2, 0)),
    "300": ((0, 1), (1, 0), (1, 2), (2, 1), (0, 2), (2, 0)),
}


@statistic(DIRECTED, "which triads are motifs, and which are avoided", **STRUCTURE)
def triad_census(network: Network, form: Form) -> Measure:
    work = 1000 + 10 * form.shape[0]
    return define(network, form, _census, work=(work, work), entries=tuple(TRIADS))


@cache
def _labels() -> dict[frozenset[tuple[int, int]], str]:
    """The label of every set of arcs on the vertices 0, 1 and 2."""
    return {
        frozenset((order[source], order[target]) for source, target in arcs): label
        for label, arcs in TRIADS.items()
        for order in permutations(range(3))
    }


@cache
def _to_induced() -> Integers:
    """The inverse of how often each triad turns into each other when some pairs are emptied."""
    holds, place = np.zeros((16, 16)), list(TRIADS).index
    for label, arcs in TRIADS.items():
        tied = {frozenset(arc) for arc in arcs}
        for kept in (kept for size in range(4) for kept in combinations(tied, size)):
            part = frozenset(arc for arc in arcs if frozenset(arc) in kept)
            holds[place(label), place(_labels()[part])] += 1
    return np.rint(np.linalg.inv(holds)).astype(np.int64)


def _census(batch: Batch) -> Array:
    digraph, xp, n = batch.without_loops(), batch.xp, batch.form.shape[0]
    closed, mutual = closed_triads(digraph).astype(np.int64), digraph.mutual().totals("rows")
    out, into = digraph.totals("rows") - mutual, digraph.totals("columns") - mutual
    # These count a triad whatever joins the pairs that it leaves empty.
    loose = {
        "003": xp.full(len(out), comb(n, 3), xp.int64),
        "012": out.sum(1) * (n - 2),
        "102": mutual.sum(1) // 2 * (n - 2),
        "021D": (out * (out - 1)).sum(1) // 2,
        "021U": (into * (into - 1)).sum(1) // 2,
        "021C": (into * out).sum(1),
        "111D": (mutual * into).sum(1),
        "111U": (mutual * out).sum(1),
        "201": (mutual * (mutual - 1)).sum(1) // 2,
        **dict(zip(CLOSED_TRIADS, closed.T, strict=True)),
    }
    counts = xp.stack([loose[label] for label in TRIADS], 1)
    return (counts[:, :, None] * _to_induced()[None]).sum(1)
