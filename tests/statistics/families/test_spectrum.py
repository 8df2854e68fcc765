import numpy as np
import pytest

from jaxgraver.statistics.families import spectrum
from tests.statistics import graph_support as graphs


def reference(kind):
    if kind == "directed":
        return lambda x: np.abs(np.linalg.eigvals(x)).max()
    return lambda x: np.linalg.norm(x, 2)


def radius(kind, x):
    return graphs.observed(graphs.network_of(kind, x), "spectral_radius")


@pytest.mark.parametrize("kind", graphs.KINDS)
def test_the_methods_for_large_graphs_match_numpy(kind, monkeypatch):
    monkeypatch.setattr(spectrum, "_MOST_DENSE_ORDER", 10)
    network = graphs.network_of(kind, graphs.random_matrix(kind, 40, 0.1, 0, 3, loops=True))
    assert min(network.shape) > 10
    graphs.assert_host_matches(network, "spectral_radius", reference(kind))


def test_a_graph_without_cycles_has_radius_0():
    assert radius("directed", np.triu(np.ones((40, 40), int), 1)) == 0


def test_equal_cycles_in_series_lose_no_digits():
    """Their eigenvalue is defective, and a general solver misses it in the second digit."""
    x = np.kron(np.eye(30, dtype=int), [[0, 1], [1, 0]]) + np.eye(60, k=2, dtype=int)
    order = np.random.default_rng(0).permutation(60)
    assert radius("directed", x[order][:, order]) == pytest.approx(1, 1e-12)


def test_a_long_cycle_has_the_geometric_mean_of_its_counts():
    counts = np.random.default_rng(0).integers(1, 4, 200)
    x = np.roll(np.diag(counts), 1, 1)
    assert radius("directed", x) == pytest.approx(np.exp(np.log(counts).mean()), 1e-11)
