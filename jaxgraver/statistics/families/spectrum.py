"""The spectral radius of the matrix of counts. LAPACK and ARPACK find it, so none is compiled."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.runtime import stopping
from jaxgraver.runtime.memory import require_memory
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import ANY, statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.measure import Form, Measure
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.edges import Edges

Floats = NDArray[np.float64]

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
    return define(
        network,
        form,
        definition,
        tolerance=lambda value: 1e-10 * value,
        work=(work, work),
        size=sum(form.shape) + min(order, _MOST_DENSE_ORDER) ** 2,
        compiles=False,
    )


def _by_lapack(batch: Batch) -> Floats:
    x = batch.matrices(np.float64)
    if batch.form.symmetric:
        return np.abs(np.linalg.eigvalsh(x)).max(1)
    return np.sqrt(np.linalg.eigvalsh(x @ x.mT if x.shape[1] < x.shape[2] else x.mT @ x)[:, -1])


def _by_lanczos(batch: Any) -> Floats:
    """The largest singular value of two-mode data is the largest eigenvalue of its graph."""
    from scipy.sparse import diags_array, linalg

    edges = batch.one_mode().edges()
    matrix, n = _sparse(edges), edges.form.shape[0]
    matrix = (matrix + matrix.T - diags_array(matrix.diagonal())).tocsr()
    # With negative weights, the leading vector may be at right angles to an even start.
    signed = edges.values.min(initial=0) < 0
    which = "LM" if signed and batch.form.symmetric else "LA"
    radii, start = np.zeros(batch.size), 1 + signed * np.random.default_rng(0).random(n)
    for chain in range(batch.size):
        own = slice(chain * n, (chain + 1) * n)
        if (block := matrix[own, own]).nnz:
            radii[chain] = abs(linalg.eigsh(block, 1, which=which, v0=start, tol=1e-12)[0][0])
    return radii


def _of_cycles(batch: Batch) -> Floats:
    """Arcs on no cycle change no eigenvalue, but they make the largest hard to compute."""
    from scipy.sparse import csgraph, csr_array

    edges = batch.edges()
    components = csgraph.connected_components(_sparse(edges), connection="strong")[1]
    edges = edges.where(components[edges.sources] == components[edges.targets])
    passed = np.cumsum(edges.tally(edges.rows, batch.form.shape[0]) > 0, 1, np.intp)
    orders, rows, columns = passed[:, -1], edges.at_rows(passed) - 1, edges.at_columns(passed) - 1
    small = orders <= _MOST_DENSE_ORDER
    order, kept = orders[small].max(initial=1), small[edges.chains]
    x = np.zeros((batch.size, order, order))
    x[edges.chains[kept], rows[kept], columns[kept]] = edges.values[kept]
    radii = _by_squaring(x)
    for chain in np.flatnonzero(~small):
        own = edges.chains == chain
        cyclic = edges.values[own].astype(np.float64), (rows[own], columns[own])
        radii[chain] = _by_arnoldi(csr_array(cyclic, (orders[chain],) * 2))
    return radii


def _by_squaring(x: Floats) -> Floats:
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
    try:
        values, vectors = linalg.eigs(matrix, 1, which="LR", v0=np.ones(n), maxiter=300)
        # Only the radius of a component has an eigenvector of one sign.
        if np.abs(vectors.sum()) >= (1 - 1e-9) * np.abs(vectors).sum():
            return float(values[0].real)
    except linalg.ArpackError:
        pass  # Long cycles put many eigenvalues near the largest.
    require_memory(
        24 * n * n,
        f"The spectral radius of long cycles through {n:,} vertices",
        "Choose another statistic, or ignore the directions.",
    )
    return float(_by_squaring(matrix.toarray()[None])[0])


def _sparse(edges: Edges) -> Any:
    """One matrix, with those of the chains down its diagonal."""
    from scipy.sparse import csr_array

    shape = (edges.size * edges.form.shape[0],) * 2
    return csr_array((edges.values.astype(np.float64), (edges.sources, edges.targets)), shape)
