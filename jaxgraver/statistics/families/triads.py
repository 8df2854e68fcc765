"""The triad census of a directed graph (Holland and Leinhardt).

Only the triangles are searched for. The other triads follow from them and from the degrees.
"""

from functools import cache
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from jaxgraver.data.table import Integers
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.declaration import DIRECTED, STRUCTURE, statistic
from jaxgraver.statistics.defining import defined
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.batches import batch_of
from jaxgraver.statistics.primitives.costs import Cost
from jaxgraver.statistics.primitives.triangles import closed_triads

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
@defined(entries=tuple(TRIADS))
def triad_census(batch: Batch) -> Array:
    batch.plan.charge(*[Cost(1000 + 25 * batch.form.shape[0])] * 2)
    return (_tallies(batch)[:, :, None] * _to_induced()[None]).sum(1) // 2


@cache
def _to_induced() -> Integers:
    """Twice the matrix, which is then whole."""
    cells = [[[(i, j) in arcs for j in range(3)] for i in range(3)] for arcs in TRIADS.values()]
    return np.rint(2 * np.linalg.inv(_tallies(batch_of("directed", np.array(cells))))).astype(int)


def _tallies(batch: Batch) -> Array:
    digraph, xp, n = batch.without_loops(), batch.xp, batch.form.shape[0]
    closed, mutual = closed_triads(digraph).astype(np.int64), digraph.mutual().totals("rows")
    out, into = digraph.totals("rows") - mutual, digraph.totals("columns") - mutual
    # These count a triad whatever joins the pairs that it leaves empty.
    loose = [xp.full(len(out), comb(n, 3)), out.sum(1) * (n - 2), mutual.sum(1) * (n - 2)]
    pairs = combinations_with_replacement((out, into, mutual), 2)
    loose += [(a * (b - (a is b))).sum(1) for a, b in pairs]
    return xp.stack([*loose, *closed.T], 1)
