"""Edge lists settle the few edges among hubs, and the pilot sees it when they do not."""

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import jaxgraver as jg
from benchmarks.sizes import random_graph
from jaxgraver.samplers.mcmc import costs, mixture
from jaxgraver.samplers.mcmc.layouts.hubs import Hubs
from tests.fibers import LEVEL


def holds(draws, row, column):
    return sum(draw.to_scipy()[row, column] for draw in draws)


def two_stars(leaves):
    return nx.disjoint_union(nx.star_graph(leaves), nx.star_graph(leaves))


def test_the_hubs_of_two_stars_are_joined():
    """They are apart in 1 of 500,001 graphs."""
    draws = jg.sample(two_stars(1000), 100, seed=0)
    assert (draws.converged, holds(draws, 0, 1001)) == (True, 100)


def test_the_pilot_sees_one_slow_cell(monkeypatch):
    monkeypatch.setattr(Hubs, "crowd_a_cell", False)
    monkeypatch.setattr(Hubs, "may_block_edges", False)
    monkeypatch.setattr(costs, "PILOT_BUDGET", 0)
    with pytest.warns(jg.ConvergenceWarning, match="still remember"):
        draws = jg.sample(two_stars(3000), 16, seed=0)
    assert holds(draws, 0, 3001) < 16


def test_hubs_in_a_random_graph_need_no_burn_in_by_hand():
    graph, random = nx.gnm_random_graph(400, 600, seed=1), np.random.default_rng(0)
    for hub in 400, 401:
        graph.add_edges_from((hub, int(v)) for v in random.choice(400, 150, replace=False))
    piloted, reference = (
        jg.exact_test(graph, "triangles", seed=0, draws=512, kernel=kernel)["triangles"]
        for kernel in ("switch", "trade")
    )
    error = reference.null_sd * np.sqrt(1 / piloted.ess + 1 / reference.ess)
    assert piloted.converged
    assert abs(piloted.null_mean - reference.null_mean) < 4 * error


def test_a_rare_edge_in_one_of_two_chains_is_no_alarm():
    """Among thousands of pairs of mild hubs, some chain has one by chance."""
    draws = jg.sample(random_graph(10_000, 50_000), 10, seed=0)
    assert (draws.converged, draws.burn_in) == (True, 16)


def corners_over_a_ring(graph, corners, size):
    ring = range(corners, corners + size)
    nx.add_cycle(graph, ring)
    graph.add_edges_from((corner, v) for corner in range(corners) for v in ring)
    return jg.Network.from_networkx(graph)


@pytest.mark.parametrize("size", [200, 1000])
def test_a_triangle_of_hubs_turns_round(size):
    network = corners_over_a_ring(nx.cycle_graph(3, nx.DiGraph), 3, size)
    assert mixture.choose(network.table, "switch", "conditional")[0].name == "edges"
    draws = jg.sample(network, 64, seed=0, kernel="switch")
    assert draws.converged
    assert stats.binomtest(holds(draws, 0, 1), 64).pvalue > LEVEL


def test_a_matching_of_saturated_hubs_changes_partners():
    """By symmetry, each other hub is as likely a partner."""
    network = corners_over_a_ring(nx.Graph([(0, 1), (2, 3)]), 4, 300)
    draws = jg.sample(network, 96, seed=0, kernel="switch")
    assert draws.converged
    partners = [holds(draws, 0, other) for other in (1, 2, 3)]
    assert stats.chisquare(partners).pvalue > LEVEL
