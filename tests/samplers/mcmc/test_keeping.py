"""Narrower null models, from `sample` and `exact_test`."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse, stats

import jaxgraver as jg
from jaxgraver.samplers.mcmc.coverage import misses_states
from jaxgraver.samplers.mcmc.mixture import Mixture, choose
from jaxgraver.samplers.mcmc.sampler import ChainSampler
from jaxgraver.statistics.families.triads import TRIADS
from tests import oracle
from tests.fibers import LEVEL, Case
from tests.narrow_fibers import MUTUAL_PATH, THREE_BLOCKS, TREE, sampled_case

KARATE = nx.to_numpy_array(nx.karate_club_graph(), weight=None, dtype=int)
HALVES = [0] * 17 + [1] * 17


@pytest.mark.parametrize(
    "case",
    [MUTUAL_PATH, THREE_BLOCKS, TREE, sampled_case(2, keep=["strata", "blocks"], least=3)],
    ids=["mutual", "blocks", "tree", "two-mode"],
)
def test_draws_follow_the_exact_law(case):
    draws = jg.sample(case.network, 1000, seed=0)
    assert draws.converged
    assert case.pvalue(draws.to_numpy()) > LEVEL


@pytest.mark.parametrize("case", [MUTUAL_PATH, THREE_BLOCKS], ids=["mutual", "blocks"])
def test_trades_alone_fail_the_counterexamples_and_say_so(case):
    draws = jg.sample(case.network, 100, seed=0, kernel="trade", burn_in=200, thinning=1)
    assert (draws.to_numpy() == case.x[None]).all()
    assert "may miss part of a fiber" in draws.notes[0]


@pytest.mark.parametrize("method", ["chains", "besag_clifford"])
def test_a_p_value_is_the_exact_one(method):
    result = jg.exact_test(THREE_BLOCKS.network, "overlap", method=method, draws=2000, seed=0)
    assert result["overlap"].pvalue == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("kernel", ["auto", "switch"])
def test_the_backward_leg_is_the_time_reversal(kernel):
    """From one state, the steps back reach another as often as the steps forth return from it."""
    case = sampled_case(1, "directed", ["mutual"], loops=False, least=4)
    size, counts = len(case.fiber), []
    for backward in False, True:
        rows = []
        for x in case.fiber[:4]:
            network = Case(case.kind, x, case.caps, case.fixed, keep=case.keep).network
            layout, mixture = choose(network.table, kernel, "conditional")
            sampler = ChainSampler(layout, mixture, groups=1, width=1024, law="conditional", seed=3)
            state = sampler.advance(sampler.start(), 5, backward).state[0]
            records = layout.records(state, 1024)
            draws = jg.Draws(network=network, _records=records, seed=0, kernel="", law="")
            rows.append(oracle.tally(draws.to_numpy(), case.fiber)[:4])
        counts.append(np.array(rows))
    forth, back = counts[0], counts[1].T
    assert size >= 4 and forth.sum() > np.trace(forth)
    assert stats.chi2.sf(((forth - back) ** 2 / np.maximum(forth + back, 1)).sum(), 16) > LEVEL


def test_a_larger_tree_is_uniform():
    """Prüfer's code lists the trees with given degrees: each order of its entries is one."""
    random = np.random.default_rng(0)
    code = np.repeat(np.arange(19), 2).tolist()
    exact = [
        nx.wiener_index(nx.from_prufer_sequence(random.permutation(code).tolist()))
        for _ in range(300)
    ]
    network = jg.Network.from_networkx(nx.from_prufer_sequence(code)).keep("connected")
    draws = jg.sample(network, 300, seed=0).to_numpy()
    drawn = [nx.wiener_index(nx.from_numpy_array(x)) for x in draws]
    assert stats.ks_2samp(drawn, exact).pvalue > LEVEL


@pytest.mark.parametrize(
    "graph", [nx.balanced_tree(2, 7), nx.grid_2d_graph(16, 16)], ids=["tree", "grid"]
)
def test_a_bipartite_graph_forgets_its_two_sides(graph):
    """Switches that keep the distances from a root never would."""
    graph = nx.convert_node_labels_to_integers(graph)
    side = np.array([*map(nx.bipartite.color(graph).get, graph)])
    draws = jg.sample(jg.Network.from_networkx(graph).keep("connected"), 32, seed=0).to_numpy()
    across = (draws * np.not_equal.outer(side, side)[None]).sum() / draws.sum()
    degrees = np.array([*map(graph.degree, graph)])
    # In a uniform tree, an edge's chance follows the sum of its ends' degrees less 2.
    odds = np.add.outer(degrees, degrees) - 2 if nx.is_tree(graph) else np.outer(degrees, degrees)
    expected = odds[np.not_equal.outer(side, side)].sum() / (odds.sum() - odds.trace())
    assert across == pytest.approx(expected, abs=0.025)


def beside_karate():
    x = sparse.block_diag([THREE_BLOCKS.x, KARATE]).toarray()
    return jg.Network.from_adjacency(x).keep(blocks=[0, 0, 1, 1, 2, 2, *np.add(HALVES, 3)])


def test_a_rigid_part_of_a_large_network_is_not_called_converged():
    with pytest.warns(jg.ConvergenceWarning, match="missing from the chains"):
        result = jg.exact_test(beside_karate(), "triangles", draws=200, seed=0)
    assert not result.converged


@pytest.mark.parametrize(("crossed", "missed"), [(0, True), (5, True), (32, False)])
def test_a_move_that_few_chains_have_made_is_found(crossed, missed):
    table, karate = beside_karate().table, jg.Network.from_adjacency(KARATE).keep(blocks=HALVES)
    chains = [
        table.with_dense_counts(
            sparse.block_diag([THREE_BLOCKS.fiber[int(k < crossed)], x]).toarray()
        )
        for k, x in enumerate(jg.sample(karate, 64, seed=0).to_numpy())
    ]
    assert misses_states(table, [chain.counts for chain in chains], True) == missed


@pytest.mark.parametrize(
    ("keep", "proved"),
    [("strata", True), ("joint_degrees", True), ("connected", True), ("blocks", False)],
)
def test_a_note_says_where_swaps_are_not_proved_to_connect(keep, proved):
    given = HALVES if keep in ("strata", "blocks") else True
    draws = jg.sample(jg.Network.from_adjacency(KARATE).keep(**{keep: given}), 50, seed=0)
    assert draws.converged
    assert any("not known to reach" in note for note in draws.notes) != proved
    values = oracle.kept_values([KARATE, *draws.to_numpy()], "undirected", {keep: given})
    assert (values == values[:1]).all()


def test_edge_lists_keep_everything_at_once_on_100_000_arcs():
    random, n = np.random.default_rng(0), 20_000
    ends = np.hstack([random.integers(n, size=(2, 65_000)), [np.arange(n - 1), np.arange(1, n)]])
    ends = np.hstack([ends, ends[::-1, :16_000]])
    ends = np.unique(ends[:, ends[0] != ends[1]], axis=1)
    x, groups = sparse.csr_array((np.ones(ends.shape[1], int), ends)), np.arange(n) % 3
    network = jg.Network.from_adjacency(x, directed=True).keep("mutual", "connected", blocks=groups)
    layout, mixture = choose(network.table, "auto", "conditional")
    mixture = Mixture(tuple((kernel, 1) for kernel in mixture.kernels))
    sampler = ChainSampler(
        layout, mixture, groups=1, width=1, law="uniform", seed=0, target="numpy"
    )
    edges = sampler.advance(sampler.start(), 7).state[0, 0]
    draw = sparse.csr_array((np.ones(x.nnz, int), edges), x.shape)
    member = sparse.csr_array(np.eye(3)[groups])
    assert x.nnz > 100_000 and draw.max() == 1 and draw.multiply(x).nnz < 0.7 * x.nnz
    for kept in (
        lambda x: np.append(x.sum(0), x.sum(1)),
        lambda x: x.multiply(x.T).sum(1),
        lambda x: (member.T @ x @ member).toarray(),
        lambda x: sparse.csgraph.connected_components(x)[0],
    ):
        np.testing.assert_array_equal(kept(draw), kept(x))


def test_compiling_changes_no_draw():
    x = np.triu(KARATE) + np.tril(KARATE) * (np.arange(34) % 2)[None]
    network = jg.Network.from_adjacency(x, directed=True).keep("mutual", "connected", blocks=HALVES)
    layout, mixture = choose(network.table, "auto", "conditional")
    mixture, ends = Mixture(tuple((kernel, 1) for kernel in mixture.kernels)), []
    for target in "numpy", "cpu":
        sampler = ChainSampler(
            layout, mixture, groups=1, width=32, law="uniform", seed=0, target=target
        )
        ends.append(sampler.advance(sampler.start(), 6))
    np.testing.assert_array_equal(ends[0].state, ends[1].state)
    np.testing.assert_array_equal(ends[0].moves, ends[1].moves)


def test_checkpoints_and_stored_results_carry_the_model(tmp_path):
    plain, path = jg.Network.from_adjacency(KARATE), tmp_path / "run.npz"
    network, settings = plain.keep(blocks=HALVES), {"seed": 0, "chains": 256}
    jg.exact_test(network, "triangles", draws=2048, checkpoint=path, **settings)
    for other in plain, plain.keep(strata=HALVES), plain.keep(blocks=[0, 1] * 17):
        with pytest.raises(jg.InputError, match="another null model"):
            jg.exact_test(other, "triangles", draws=2048, checkpoint=path, **settings)
    resumed = jg.exact_test(network, "triangles", draws=4096, checkpoint=path, **settings)
    whole = jg.exact_test(network, "triangles", draws=4096, **settings)
    assert resumed["triangles"].null_mean == pytest.approx(whole["triangles"].null_mean, abs=1e-9)
    resumed.save(tmp_path / "result.npz")
    assert jg.load(tmp_path / "result.npz").network.table.same_as(network.table)


@pytest.mark.parametrize(
    ("case", "settings", "named"),
    [
        (TREE, {"kernel": "graver"}, "graver kernel cannot keep connected"),
        (MUTUAL_PATH, {"kernel": "block"}, "block kernel cannot keep mutual"),
        (THREE_BLOCKS, {"method": "importance"}, "keep blocks"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(case, settings, named):
    with pytest.raises(jg.InputError, match=named):
        jg.exact_test(case.network, "overlap", **settings)


def test_mutual_ties_reverse_the_macaques_motif(shared):
    network = jg.read(shared / "data/macaque.csv", directed=True).keep("mutual")
    census = jg.exact_test(network, "triad_census", draws=2000, seed=0)["triad_census"]
    triad = list(TRIADS).index("201")
    assert census.null_mean[triad] == pytest.approx(1236, abs=4)
    assert census.zscore[triad] == pytest.approx(-18, abs=1.2)
