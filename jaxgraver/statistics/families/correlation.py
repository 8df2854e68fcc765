"""The correlation of the ties with a matrix. Under `relabel` it gives the Mantel or QAP test."""

from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.runtime.arrays import Array, take
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import ANY, statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.batch import Batch


def _matrix(network: Network, matrix: Any = None) -> options.Keywords:
    if matrix is None:
        raise InputError("It needs a matrix, as in 'matrix_correlation:distances.csv'.")
    sides = (network.row_labels, network.column_labels)[: 1 + network.bipartite]
    symmetric = network.table.symmetric
    y = options.over_pairs(matrix, *sides, name="matrix", symmetric=symmetric, complete=False)
    y = np.where(network.caps > 0, y, np.nan)
    if not network.bipartite:
        np.fill_diagonal(y, np.nan)
    known = y[~np.isnan(y)]
    if not known.size or not 0 < np.ptp(known) < np.inf:
        raise InputError("The matrix must be finite, and vary over the pairs that can be tied.")
    return {"matrix": y}


@statistic(ANY, "ties that follow another matrix", _matrix, sparse=True)
def matrix_correlation(network: Network, form: Form, matrix: Any) -> Measure:
    """Pearson's correlation, over the pairs, of the counts or weights with `matrix`.

    That is a labelled matrix, a `Network`, a Newick tree or a file, matched by label. Loops,
    structural zeros and pairs for which it has no value are left out.
    """
    used = ~np.isnan(matrix)
    once = np.triu(used) if form.symmetric else used
    x, y = network.table.dense_values()[once], np.where(used, matrix - matrix[once].mean(), 0)
    # Cancellation grows with the size of the values beside their spread.
    error = rounding(1 + abs(x.mean()) / (x.std() or np.inf), len(x))
    given = (y / np.linalg.norm(y[once])).ravel(), used.ravel(), np.array([len(x), x.mean()])
    return define(network, form, _correlation, *given, tolerance=error)


def _correlation(batch: Batch, y: Array, used: Array, numbers: Array) -> Array:
    """Squares are taken about the data's mean. Values that do not vary have the correlation 0."""
    (n, centre), xp, edges = numbers, batch.xp, batch.edges()
    cells = edges.rows * batch.form.shape[1] + edges.columns
    x, counted = edges.values.astype(float), take(used, cells)
    squares = edges.sum(counted * (x - centre) ** 2) + (n - edges.sum(counted)) * centre**2
    spread = squares - n * (edges.sum(counted * x) / n - centre) ** 2
    varies = spread > 1e-12 * squares + n * (1e-15 * centre) ** 2
    return edges.sum(x * take(y, cells)) / xp.sqrt(xp.where(varies, spread, np.inf))
