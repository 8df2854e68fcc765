"""Large uncapped counts are sampled as lists of units, or of filled cells."""

import numpy as np
import pytest

import jaxgraver as jg
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.mcmc import costs, mixture
from jaxgraver.samplers.mcmc.kernels import rectangles
from jaxgraver.samplers.mcmc.layouts.entries import FilledLayout, UnitLayout
from jaxgraver.samplers.mcmc.sampler import ChainSampler
from jaxgraver.samplers.registry import chains_for
from tests import fibers
from tests.fibers import LEVEL, Case, random_case
from tests.samplers.mcmc.kernels.harness import matrices

DIGRAPH = Case("directed", [[0, 2, 1, 0], [1, 0, 0, 1], [0, 1, 0, 2], [1, 0, 0, 0]], np.inf)
LOOPS = Case("undirected", [[1, 1, 0], [1, 0, 2], [0, 2, 1]], np.inf, loops=True)
HEAVY = Case("bipartite", [[9, 0, 1], [0, 4, 0], [1, 0, 0]], np.inf)
GAP = Case("bipartite", [[3, 0, 0], [0, 2, 2]], [[np.inf, np.inf, 0], [np.inf] * 3])
PAIRS = Case("undirected", fibers.graph(4, [(0, 1, 3), (2, 3, 3)]), np.inf)
GAPS = [random_case(7, kind, [0, np.inf, np.inf]) for kind in ("undirected", "directed")]


def final_states(case, layout, turns, steps, groups, width):
    sampler = ChainSampler(layout, turns, groups=groups, width=width, law="conditional", seed=0)
    return matrices(case, sampler, sampler.advance(sampler.start(), steps))


@pytest.mark.parametrize("case", [fibers.MULTIGRAPH, DIGRAPH, LOOPS, *GAPS])
def test_units_reach_the_conditional_law(case):
    layout = UnitLayout(case.network.table)
    draws = final_states(case, layout, mixture.switching(layout), 160, 1, 1024)
    assert case.pvalue(draws) > LEVEL
    assert case.pvalue(draws, "uniform") < LEVEL


@pytest.mark.parametrize(("case", "steps"), [(PAIRS, 60), (HEAVY, 12), (GAP, 15)])
def test_rectangles_reach_the_conditional_law(case, steps, monkeypatch):
    monkeypatch.setattr(rectangles, "_BITS", 1)  # whose rectangles are large enough to move
    turns = mixture.Mixture(((rectangles.KERNEL, 1),))
    draws = final_states(case, FilledLayout(case.network.table), turns, steps, 1, 192)
    assert case.pvalue(draws) > LEVEL
    assert case.pvalue(draws, "uniform") < LEVEL


def test_the_comparison_rejects_rectangles_that_favour_few_cells(monkeypatch):
    def sparser(*given, fair=rectangles.table_of):
        return min(fair(*given), fair(*given), key=np.size)

    monkeypatch.setattr(rectangles, "_BITS", 1)
    monkeypatch.setattr(rectangles, "table_of", sparser)
    turns = mixture.Mixture(((rectangles.KERNEL, 1),))
    assert GAP.pvalue(final_states(GAP, FilledLayout(GAP.network.table), turns, 15, 1, 192)) < LEVEL


def test_a_table_of_heavy_and_light_lines_has_fishers_law():
    x, generator = np.array(HEAVY.x), np.random.default_rng(0)
    assert 0 < rectangles.dense_corner(x.sum(1), x.sum(0))[0] < 3
    draws = np.zeros((2000, 3, 3), int)
    for draw in draws:
        rows, columns, counts = rectangles.table_of(generator, x.sum(1), x.sum(0))
        draw[rows, columns] = counts
    assert HEAVY.pvalue(draws) > LEVEL


def ring(n, count, **options):
    edges = [(v, (v + k) % n, count) for v in range(n) for k in (1, 2)]
    return jg.Network.from_edges(edges, directed=True, **options)


def test_counts_past_twenty_million_cells_keep_their_degrees_and_barred_pairs():
    network = ring(5000, 2).restrict(forbidden=[(0, 9)], fixed=[(0, 1)])
    result = jg.exact_test(network, "pearson", draws=128, seed=0, max_rhat=2)
    assert abs(result["pearson"].null_mean / 5000**2 - 1) < 0.05
    for draw in jg.sample(network, 2, seed=0):
        assert np.array_equal(draw.degrees, network.degrees)
        assert draw.table.counts.lookup([0, 0], [1, 9], 0).tolist() == [2, 0]


@pytest.mark.parametrize("refused", [{"law": "uniform"}, {"kernel": "block"}])
def test_other_counts_of_that_size_are_refused(refused):
    with pytest.raises(jg.TooLargeError, match="conditional law"):
        jg.sample(ring(5000, 2), 1, **refused)


def test_rectangles_are_taken_only_where_their_swaps_are_known_to_connect(monkeypatch):
    monkeypatch.setattr(costs, "FEWEST_SPARSE_COUNTS", 0)
    networks = ring(30, 500), ring(30, 500).restrict(forbidden=[(0, 9)]), ring(3, 500)
    layouts = [chains_for(each.table, Wishes()).layout for each in networks]
    assert [isinstance(each, FilledLayout) for each in layouts] == [True, True, False]


def test_the_backbone_has_the_heavy_ties_and_none_that_are_merely_rare():
    edges = [(v, (v + k) % 300, 1 + 5 * (v < 20) * (k == 1)) for v in range(300) for k in (1, 2)]
    network = jg.Network.from_edges(edges, directed=True)
    result = jg.exact_test(network, "cells:observed", draws=512, seed=0, max_rhat=2)
    assert np.median(result["cells:observed"].pvalue) < 0.02
    backbone = result.significant()
    assert {edge for edge in edges if edge[2] > 1} <= set(backbone.edges)
    assert len(backbone.edges) <= 21


def test_observed_cells_have_the_pvalues_that_they_have_among_all():
    result = jg.exact_test(
        DIGRAPH.network, ["cells", "cells:observed"], draws=200, seed=0, max_rhat=2
    )
    everywhere = dict(zip(result["cells"].entries, result["cells"].pvalue, strict=True))
    assert result["cells:observed"].pvalue.tolist() == [
        everywhere[e] for e in result["cells:observed"].entries
    ]
