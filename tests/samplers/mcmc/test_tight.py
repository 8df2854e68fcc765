"""Vertices with few open pairs mix at once, and the pilot sees it when they do not."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import jaxgraver as jg
from jaxgraver.samplers.mcmc import costs, mixture
from jaxgraver.samplers.mcmc.kernels import patch, tight
from jaxgraver.samplers.mcmc.kernels.base import EdgeSpace
from jaxgraver.samplers.mcmc.layouts.edges import EdgeLayout
from tests.fibers import LEVEL, Case
from tests.planted import planted
from tests.samplers.mcmc.kernels.constrained.test_kinds_and_links import KINDS, kinds_from_the_law
from tests.samplers.mcmc.kernels.harness import final_states, sampler_for
from tests.samplers.mcmc.kernels.test_laws import CAPPED, CAPPED_TABLE, GAPPED, GAPPED_DIGRAPH
from tests.samplers.test_registry import marked

pytestmark = pytest.mark.usefixtures("in_numpy")


def hexagon_beside_a_graph(n, loops=False):
    graph = nx.disjoint_union(nx.empty_graph(6), nx.gnm_random_graph(n, 2 * n, seed=0))
    graph.add_edges_from([(0, 1), (2, 3), (4, 5)])
    caps = np.pad(np.ones((n, n)), (6, 0))
    caps[:6, :6] = nx.to_numpy_array(nx.cycle_graph(6))
    return jg.Network.from_adjacency(nx.to_numpy_array(graph), caps, loops=loops)


def row_of_missing_answers(n):
    x = sum(np.roll(np.eye(n), k, 1) for k in range(3))
    x[0, 6:] = np.nan
    return jg.Network.from_biadjacency(x)


HALF_FILLED = {
    "hexagon": lambda: (hexagon_beside_a_graph(1500), "conditional"),
    "stubs": lambda: (hexagon_beside_a_graph(40, loops=True), "stubs"),
    "row": lambda: (row_of_missing_answers(1200), "conditional"),
}


@pytest.mark.parametrize("name", HALF_FILLED)
def test_a_cell_of_a_tight_vertex_has_its_chance_of_one_half(name):
    network, law = HALF_FILLED[name]()
    draws = jg.sample(network, 96, seed=0, law=law)
    assert draws.converged
    assert draws.burn_in < 200
    filled = sum(int(draw.table.counts.lookup(0, 1, 0)) for draw in draws)
    assert stats.binomtest(filled, 96).pvalue > LEVEL


@pytest.mark.parametrize("name", ["hexagon", "row"])
def test_the_pilot_sees_tight_vertices_that_stand_still(name, monkeypatch):
    network, _ = HALF_FILLED[name]()
    layout = EdgeLayout(network.table)
    still = np.stack([layout.start(8, 0)] * 2)
    assert layout.shuns_a_move(still)
    monkeypatch.setattr(
        mixture, "patched", lambda *given: (layout, mixture.Mixture(((mixture.SWITCH, 1),)))
    )
    monkeypatch.setattr(costs, "PILOT_BUDGET", 0)
    with pytest.warns(jg.ConvergenceWarning, match="still remember"):
        jg.sample(network, 256, seed=0)


@pytest.mark.parametrize(
    ("seed", "wishes"),
    [
        (0, {"kind": "directed", "keep": ["mutual"]}),
        (2, {"kind": "bipartite", "keep": []}),
    ],
)
def test_a_planted_fiber_has_its_law(seed, wishes):
    case = planted(seed, 48, **wishes)
    draws = jg.sample(case.whole.network, 128, seed=seed, law=case.law)
    assert draws.converged
    assert min(case.pvalues(draws)) > LEVEL
    assert max(case.pvalues([case.whole.network] * 128)) < 1e-12


@pytest.fixture
def small_fibers_are_tight(monkeypatch):
    monkeypatch.setattr(tight, "FEWEST_PARTNERS", 0)
    monkeypatch.setattr(tight, "_OPEN_SHARE", 0.85)
    monkeypatch.setattr(tight, "_PATCH_SIZES", (10, 10))


LOOPED = Case(
    "undirected",
    GAPPED.x + np.diag([1, 0, 0, 1, 0, 0][: len(GAPPED.x)]),
    GAPPED.caps + np.eye(len(GAPPED.x)) > 0,
    loops=True,
)


@pytest.mark.usefixtures("small_fibers_are_tight")
@pytest.mark.parametrize(
    ("case", "layout", "law"),
    [
        (GAPPED, "edges", "conditional"),
        (GAPPED_DIGRAPH, "edges", "conditional"),
        (LOOPED, "edges", "conditional"),
        (LOOPED, "edges", "stubs"),
        (LOOPED, "packed", "conditional"),
        (CAPPED, "counts", "uniform"),
        (CAPPED_TABLE, "counts", "conditional"),
    ],
)
def test_walks_in_patches_keep_the_law(case, layout, law):
    case = replace(case)
    assert len(case.fiber) > 2
    draws = final_states(case, layout, [patch.KERNEL], 24, False, law=law, width=128)
    assert case.pvalue(draws, law) > LEVEL
    assert len(np.unique(draws, axis=0)) > 2


@pytest.mark.usefixtures("small_fibers_are_tight")
def test_the_comparison_rejects_walks_in_patches_that_forget_the_weight_of_loops(monkeypatch):
    monkeypatch.setattr(EdgeSpace, "undirected_loops", False)
    case = replace(LOOPED)
    assert (
        case.pvalue(final_states(case, "edges", [patch.KERNEL], 12, False, groups=1, width=512))
        < LEVEL
    )


@pytest.mark.usefixtures("small_fibers_are_tight")
def test_excursions_in_patches_keep_a_narrower_law():
    pvalue, moved = kinds_from_the_law(
        KINDS["arcs"] | {"caps": 1 - marked((4, 4), (1, 3))}, patch.CONSTRAINED_KERNEL, 6, 512
    )
    assert pvalue > LEVEL and moved > 0.02


@pytest.mark.usefixtures("small_fibers_are_tight")
@pytest.mark.parametrize(
    ("layout", "kernels"),
    [
        ("edges", [mixture.LIKE_SWITCH, mixture.SPARSE_WALK]),
        ("packed", [mixture.TRADE, mixture.WALK]),
    ],
)
def test_meetings_near_tight_nodes_keep_the_law(layout, kernels):
    case = replace(GAPPED)
    assert tight.find_tight(case.network.table) is not None
    assert case.pvalue(final_states(case, layout, kernels, 160, False, groups=1, width=512)) > LEVEL


@pytest.mark.usefixtures("small_fibers_are_tight")
def test_compiled_walks_in_patches_make_the_same_draws():
    case = replace(GAPPED_DIGRAPH)
    each = (sampler_for(case, "edges", [patch.KERNEL], width=8, target=x) for x in ("numpy", "cpu"))
    assert np.array_equal(*(x.advance(x.start(), 4).state for x in each))
