"""Strata that cut a network into many small parts."""

import numpy as np
import pytest

import jaxgraver as jg
from jaxgraver.samplers import registry
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.product import Product
from jaxgraver.samplers.registry import sampler_for
from tests.null_oracle import law_pvalue, null_law

RING = np.roll(np.eye(5, dtype=int), 1, 1)
TRIANGLE = np.pad(np.roll(np.eye(3, dtype=int), 1, 1), (0, 2))
PARTS = {
    "undirected": (RING + RING.T, TRIANGLE + TRIANGLE.T, 1),
    "directed": (TRIANGLE, RING * (np.arange(5) < 1)[None], 1),
    "counts": (TRIANGLE + np.diag([1, 0, 0, 0], 1), 2 * RING * (np.arange(5) < 1)[None], np.inf),
}


def layers(name):
    """Three parts that move, among 27 that cannot."""
    moving, still, caps = PARTS[name]
    x = np.kron(np.diag(np.arange(30) < 3), moving) + np.kron(np.diag(np.arange(30) >= 3), still)
    network = jg.Network.from_adjacency(x, caps, directed=name != "undirected")
    return network.keep(strata=np.arange(150) // 5)


def pvalue_of_two_parts(name):
    network, (moving, _, caps) = layers(name), PARTS[name]
    draws = jg.sample(network, 1000, seed=0)
    x = draws.to_numpy()
    assert draws.converged and (x[:, 15:] == network.to_numpy()[None, 15:]).all()
    states, law = null_law(moving, "degrees", "directed" if network.directed else name, caps)
    pairs = np.array([np.hstack([a, b]) for a in states for b in states])
    both = np.concatenate([x[:, :5, :5], x[:, 10:15, 10:15]], 2)
    assert len(states) > 1
    return law_pvalue(both, pairs, np.outer(law, law).ravel())


@pytest.mark.parametrize("name", PARTS)
def test_the_parts_have_their_laws_and_are_independent(name):
    assert isinstance(sampler_for(layers(name).table, Wishes()), Product)
    assert pvalue_of_two_parts(name) > 1e-4


def test_the_comparison_rejects_parts_that_share_a_seed(monkeypatch):
    monkeypatch.setattr(
        registry, "sampler_for", lambda table, wishes: sampler_for(table, wishes._replace(seed=0))
    )
    assert pvalue_of_two_parts("undirected") < 1e-12


def test_a_run_resumes_to_the_same_draws(tmp_path):
    def run(draws, checkpoint=None):
        found = jg.exact_test(
            layers("undirected"), "overlap", draws=draws, seed=0, checkpoint=checkpoint, max_rhat=2
        )
        return found["overlap"].null_distribution

    run(1024, tmp_path / "run")
    assert np.array_equal(run(1280, tmp_path / "run"), run(1280))
