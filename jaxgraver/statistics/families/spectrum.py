"""The spectral radius of the matrix of counts. LAPACK and ARPACK find it, so none is compiled."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.runtime import stopping
from jaxgraver.runtime.memory import require_memory
from jaxgraver.statistics.declaration import ANY, statistic
from jaxgraver.statistics.measure import Form, Measure
from jaxgraver.statistics.primitives import unions
from jaxgraver.statistics.primitives.batches import Batch, host_measure

Floats = NDArray[np.float64]

_MOST_DENSE_ORDER = 150
_MOST_DENSE_AREA = 2**18
# The root of the norm of the 2 ** 52nd power is the radius, to within 1e-12.
_SQUARINGS = 52


@statistic(ANY, "a dense core; in two-mode data, nestedness", sparse=True)
def spectral_radius(network: Network, form: Form) -> Measure:
    order = min(form.shape)
    small = order <= _MOST_DENSE_ORDER and form.area <= _MOST_DENSE_AREA
    if small and form.kind != "directed":
        function, size = _by_lapack, float(form.area)
        cost = 2000 + 45 * order**2 + form.area * (2 + 0.05 * order)
    else:
        function = _of_cycles if form.kind == "directed" else _by_lanczos
        size = unions.entries(network, form) + min(order, _MOST_DENSE_ORDER) ** 2
        cost = 5000 + 4 * order**3 if small else 1e6 + 300 * network.table.counts.size
    return host_measure(network, form, function, size, cost, lambda observed: 1e-10 * observed)


def _by_lapack(batch: Batch) -> Floats:
    x = batch.matrices(np.float64)
    if batch.form.symmetric:
        return np.linalg.eigvalsh(x)[:, -1]
    return np.sqrt(np.linalg.eigvalsh(x @ x.mT if x.shape[1] < x.shape[2] else x.mT @ x)[:, -1])


def _by_lanczos(batch: Batch) -> Floats:
    """The largest singular value of two-mode data is the largest eigenvalue of its graph."""
    from scipy.sparse import diags_array, linalg

    union = unions.Union.of(batch)
    matrix = _sparse(union)
    matrix = (matrix + matrix.T - diags_array(matrix.diagonal())).tocsr()
    radii, start = np.zeros(batch.size), np.ones(union.order)
    for chain in range(batch.size):
        own = slice(chain * union.order, (chain + 1) * union.order)
        if (block := matrix[own, own]).nnz:
            radii[chain] = linalg.eigsh(block, 1, which="LA", v0=start, tol=1e-12)[0][0]
    return radii


def _of_cycles(batch: Batch) -> Floats:
    """Arcs on no cycle change no eigenvalue, but they make the largest hard to compute."""
    from scipy.sparse import csgraph

    union = unions.Union.of(batch)
    components = csgraph.connected_components(_sparse(union), connection="strong")[1]
    union = union.where(components[union.sources] == components[union.targets])
    passed = np.cumsum(union.at_vertices(union.sources) > 0, 1, np.intp)
    orders, places = passed[:, -1], passed.ravel() - 1
    chains, ends = union.sources // union.order, (places[union.sources], places[union.targets])
    small = orders <= _MOST_DENSE_ORDER
    order, kept = orders[small].max(initial=1), small[chains]
    x = np.zeros((batch.size, order, order))
    x[chains[kept], ends[0][kept], ends[1][kept]] = union.counts[kept]
    radii = _by_squaring(x)
    for chain in np.flatnonzero(~small):
        own = chains == chain
        cyclic = unions.Union(1, orders[chain], ends[0][own], ends[1][own], union.counts[own])
        radii[chain] = _by_arnoldi(_sparse(cyclic))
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


def _sparse(union: unions.Union) -> Any:
    from scipy.sparse import csr_array

    shape = (union.size * union.order,) * 2
    return csr_array((union.counts.astype(np.float64), (union.sources, union.targets)), shape)
