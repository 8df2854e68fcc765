"""Networks whose values are measurements."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import jaxgraver as jg
from jaxgraver import InputError, Network
from jaxgraver.data.checks import require_weights
from jaxgraver.nulls.null import under

EDGES = [("a", "b", 0.5), ("a", "d", 3.0), ("b", "c", -2.0)]
SIGNED = Network.from_edges(EDGES, ["a", "b", "c", "d"], weighted=True)


@settings(max_examples=12, derandomize=True, deadline=None)
@given(
    arrays(float, (4, 4), elements=st.sampled_from([0, 1, 2, -1, 0.3, -1e-9, 1e12])),
    st.sampled_from(["undirected", "directed", "bipartite"]),
    st.booleans(),
)
def test_weights_survive_every_conversion(x, kind, loops):
    x[0, 1], loops = 0.7, loops and kind != "bipartite"
    if kind == "bipartite":
        net = Network.from_biadjacency(x, columns=[*"abcd"], weighted=True)
    else:
        x = np.triu(x) + np.triu(x, 1).T if kind == "undirected" else x
        x = x if loops else x - np.diag(np.diag(x))
        net = Network.from_adjacency(x, directed=kind == "directed", loops=loops, weighted=True)
        assert net == Network.from_edges(
            net.edges, range(4), net.directed, loops=loops, weighted=True
        )
    assert net.weighted and net.kept == ("weights",)
    assert np.array_equal(net.to_numpy(), x) and np.array_equal(net.to_scipy().toarray(), x)
    assert net == Network.from_networkx(net.to_networkx(), loops=loops, weighted=True)
    assert net == Network.from_igraph(net.to_igraph(), loops=loops, weighted=True)
    assert (
        net == Network.from_pandas(net.to_pandas()) == Network.from_pandas(net.to_pandas("matrix"))
    )
    assert np.array_equal(net.presence().to_numpy(), x != 0) and net.presence().kept == ()


def test_degrees_count_ties_and_the_words_say_weighted():
    assert SIGNED.edges == EDGES and SIGNED.degrees.tolist() == [2, 2, 1, 1]
    assert str(SIGNED) == "weighted undirected graph with 4 vertices and 3 edges, 1 negative"
    assert "the degrees and the list of weights, weighted ties" in SIGNED.model
    assert Network.from_edges([*EDGES[:2], ("b", "c", 2)], [*"abcd"], weighted=True) != SIGNED
    assert Network.from_edges(np.array([[0, 1, 0.5]]), weighted=True).edges == [(0, 1, 0.5)]


def test_repeats_add_up_and_two_directions_are_averaged():
    records = [(0, 1, 1), (0, 1, 0.5), (1, 2, 1), (2, 1, 2), (2, 3, 1), (2, 3, -1), (0, 3, 0)]
    net = Network.from_edges([*records, (0, 2, np.nan)], weighted=True)
    assert net.edges == [(0, 1, 1.5), (1, 2, 1.5)] and net.caps[0, 2] == 0
    for words in ("mean of the two: 1", "added up: 2", "add up to 0 have no tie: 1", "zeros: 1"):
        assert words in " ".join(net.notes)


def test_correlations_are_an_undirected_graph_despite_rounding_and_their_diagonal():
    x = np.corrcoef(np.random.default_rng(0).normal(size=(5, 9)))
    x[0, 1] *= 1 + 1e-8
    net = Network.from_scipy(x, weighted=True)
    assert not net.directed and not net.bipartite and len(net.edges) == 10
    np.fill_diagonal(x, 0)
    assert net == Network.from_adjacency(x, weighted=True)
    x[0, 1] *= 1.001
    assert Network.from_scipy(x, weighted=True).directed
    with pytest.raises(InputError, match="asymmetric"):
        Network.from_adjacency(x, weighted=True)


def test_restrictions_keep_the_weights_and_caps_are_refused():
    net = SIGNED.restrict(forbidden=[("c", "d")], fixed=[("a", "b")])
    assert net.edges == EDGES and net.table.without_fixed().weights.tolist() == [3, -2]
    assert Network.from_parts(EDGES, [["a", "c"], ["b", "d"]], weighted=True).weighted
    with pytest.raises(InputError, match="have no caps"):
        SIGNED.restrict(caps=5)
    with pytest.raises(InputError, match="finite weight"):
        Network.from_biadjacency([[np.inf, 1]], weighted=True)
    with pytest.raises(InputError, match="Give one"):
        Network.from_networkx(SIGNED.to_networkx(), weighted=True, presence=True)


def test_a_network_remembers_that_its_weights_were_dropped(tmp_path):
    unasked = Network.from_networkx(SIGNED.to_networkx())
    assert "weighted=True in Network.from_networkx keeps them" in unasked.notes[0]
    asked = Network.from_networkx(nx.karate_club_graph(), presence=True)
    jg.sample(unasked, 2, seed=0).save(tmp_path / "draws.npz")
    for net in unasked, asked, SIGNED.presence(), jg.load(tmp_path / "draws.npz")[0]:
        with pytest.raises(InputError, match=r"weighted=True, or --weighted"):
            require_weights(net.table, "It")
    require_weights(Network.from_edges([(0, 1)]).presence().table, "It")
    with pytest.raises(InputError, match=r"not a whole number.*weighted=True"):
        Network.from_edges(EDGES[:1])


@pytest.mark.parametrize("null", ["ties", "degrees + weights"])
def test_a_null_of_weights_is_refused_once_they_are_dropped(null):
    with pytest.raises(InputError, match="weighted=True, or --weighted"):
        under(SIGNED.presence(), null)
    assert under(SIGNED.presence(), "relabel").kept == ("relabel",)


def test_a_function_that_asks_for_dropped_weights_is_told_so():
    def run(net, function, takes="networkx"):
        [test] = jg.exact_test(net, jg.statistics.custom(function, takes)).values()
        return test

    unasked = Network.from_networkx(SIGNED.to_networkx())
    with pytest.raises(InputError, match=r"reads the weights.*--weighted"):
        run(unasked, lambda g: g.copy().size(weight="weight"))
    with pytest.raises(InputError, match=r"KeyError.*--weighted"):
        run(unasked, lambda g: sum(g.es["weight"]), "igraph")
    assert "so each is 1" in run(SIGNED.presence(), lambda g: g.size(weight="weight")).note
    assert "weights" not in run(unasked, nx.transitivity).note
    noise = np.random.default_rng(0)
    with pytest.raises(InputError, match="for the same network"):
        run(unasked, lambda g: noise.random())
