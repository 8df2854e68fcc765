"""The spectral radius of the matrix of counts. LAPACK and ARPACK find it, so none is compiled."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.runtime import stopping
from jaxgraver.runtime.arrays import Array
from jaxgraver.runtime.memory import require_memory
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import ANY, statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.measure import Form, Measure
from jaxgraver.statistics.primitives.batch import Batch

_MOST_DENSE_ORDER = 150
_MOST_DENSE_AREA = 2**18
# The root of the norm of the 2 ** 52nd power is the radius, to within 1e-12.
_SQUARINGS = 52


def _signs(network: Network) -> options.Keywords:
    return options.require_positive(network) if network.directed else {}


@statistic(ANY, "a dense core; in two-mode data, nestedness", _signs, sparse=True, structural=True)
def spectral_radius(network: Network, form: Form) -> Measure:
    order = min(form.shape)
    small = order <= _MOST_DENSE_ORDER and form.area <= _MOST_DENSE_AREA
    if small and form.kind != "directed":
        definition, work = _by_lapack, 2000 + 45 * order**2 + 0.05 * order * form.area
    else:
        definition = _of_cycles if form.kind == "directed" else _by_lanczos
        work = 5000 + 4 * order**3 if small else 1e6 + 300 * network.table.counts.size
    size, error = sum(form.shape) + min(order, _MOST_DENSE_ORDER) ** 2, partial(np.multiply, 1e-10)
    return define(
        network, form, definition, tolerance=error, work=(work, 0), size=size, compiles=False
    )


def _by_lapack(batch: Batch) -> Array:
    x = batch.matrices(np.float64)
    if batch.form.symmetric:
        return np.abs(np.linalg.eigvalsh(x)).max(1)
    return np.sqrt(np.linalg.eigvalsh(x @ x.mT if x.shape[1] < x.shape[2] else x.mT @ x)[:, -1])


def _by_lanczos(batch: Batch) -> Array:
    """The largest singular value of two-mode data is the largest eigenvalue of its graph."""
    from scipy.sparse.linalg import eigsh

    edges = batch.one_mode().edges().both_ways()
    # With negative weights, the leading vector may be at right angles to an even start.
    signed = edges.values.min(initial=0) < 0
    start = 1 + signed * np.random.default_rng(0).random(edges.form.shape[0])
    solve = partial(eigsh, which="LM" if signed and batch.form.symmetric else "LA", tol=1e-12)
    return np.abs([solve(x, 1, v0=start)[0][0] if x.nnz else 0.0 for x in edges.each_sparse()])


def _of_cycles(batch: Batch) -> Array:
    """Arcs on no cycle change no eigenvalue, but they make the largest hard to compute."""
    from scipy.sparse.csgraph import connected_components

    edges = batch.edges()
    components = connected_components(edges.sparse(edges.values), connection="strong")[1]
    edges = edges.where(components[edges.sources] == components[edges.targets])
    passed = np.cumsum(edges.tally(edges.rows, batch.form.shape[0]) > 0, 1, np.intp)
    form = batch.form._replace(shape=(max(1, int(passed.max())),) * 2)
    rows, columns = edges.at_rows(passed) - 1, edges.at_columns(passed) - 1
    cyclic = batch.of(edges, form=form, rows=rows, columns=columns)
    if form.shape[0] <= _MOST_DENSE_ORDER:
        return _by_squaring(cyclic.matrices(float))
    each = zip(cyclic.edges().each_sparse(), np.maximum(passed[:, -1], 1), strict=True)
    return np.array([_by_arnoldi(x[:n, :n]) for x, n in each])


def _by_squaring(x: Array) -> Array:
    """Gelfand's formula. Nothing is subtracted, so eigenvalues that nearly meet lose no digits."""
    radii = np.ones(len(x))
    for squarings in range(_SQUARINGS + 1):
        stopping.check()
        norms = x.max((1, 2))
        radii *= norms ** (0.5**squarings)
        x = x / np.where(norms > 0, norms, 1)[:, None, None]
        x = x @ x
    return radii


def _by_arnoldi(matrix: Any) -> float:
    from scipy.sparse import linalg

    n = matrix.shape[0]
    with suppress(linalg.ArpackError):  # long cycles put many eigenvalues near the largest
        if n > _MOST_DENSE_ORDER:
            values, vectors = linalg.eigs(matrix, 1, which="LR", v0=np.ones(n), maxiter=300)
            # Only the radius of a component has an eigenvector of one sign.
            if np.abs(vectors.sum()) >= (1 - 1e-9) * np.abs(vectors).sum():
                return float(values[0].real)
    what = f"The spectral radius of long cycles through {n:,} vertices"
    require_memory(24 * n * n, what, "Choose another statistic, or ignore the directions.")
    return float(_by_squaring(matrix.toarray()[None])[0])
