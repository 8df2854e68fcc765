from collections import Counter
from itertools import combinations, permutations
from math import comb

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import jaxgraver as jg
from jaxgraver.statistics.choices import prepare
from jaxgraver.statistics.families import bipartite_motifs
from jaxgraver.statistics.families.bipartite_motifs import BIPARTITE_MOTIFS
from jaxgraver.statistics.families.motifs import directed_motifs
from jaxgraver.statistics.primitives import wedges
from tests.statistics.oracles import motifs as oracles


def observed(network, statistic):
    [measure] = prepare(network, statistic, "entries")
    return dict(zip(measure.entries, measure.observed, strict=True))


def found(network, statistic):
    return {label: count for label, count in observed(network, statistic).items() if count}


@pytest.mark.parametrize("key_type", [np.uint32, np.uint64])
def test_all_199_motifs_are_counted_as_igraph_counts_them(key_type, monkeypatch):
    monkeypatch.setattr(wedges, "key_type", lambda bound: key_type)
    x = (np.random.default_rng(0).random((45, 45)) < 0.45) & ~np.eye(45, dtype=bool)
    expected = oracles.motifs(x)
    assert len(set(oracles.CLASSES)) == 199
    assert expected.all()
    counts = observed(jg.Network.from_adjacency(x, directed=True), "motifs")
    assert list(counts.values()) == expected.tolist()


def test_a_label_spells_the_arcs_of_its_motif():
    named = {
        "out-star": "b>a b>c b>d",
        "in-star": "b>a c>a d>a",
        "chain": "a>b b>c c>d",
        "bi-fan": "a>b a>d c>b c>d",
        "bi-parallel": "a>b a>c b>d c>d",
        "feedback loop": "a>b b>c c>d d>a",
        "clique": " ".join(map("<>".join, combinations("abcd", 2))),
    }
    assert set(named) <= set(directed_motifs())
    for label, tied in directed_motifs().items():
        words = named.get(label, label).split()
        arcs = [(w[0], w[-1]) for w in words] + [(w[-1], w[0]) for w in words if "<" in w]
        assert nx.is_isomorphic(nx.DiGraph(arcs), nx.DiGraph(tied))


def shape(x):
    """The same for all orders of the rows and of the columns."""
    if len(x) > len(x.T):
        return "turned", shape(x.T)
    return min(sorted(map(tuple, x[list(p)].T.tolist())) for p in permutations(range(len(x))))


@settings(max_examples=6, derandomize=True, deadline=None)
@given(arrays(bool, st.sampled_from([(5, 4), (3, 6)]), fill=st.nothing()))
def test_bipartite_motifs_match_a_look_at_every_set_of_species(x):
    x[0, 0] = True
    rows, columns = ([c for k in range(1, 6) for c in combinations(range(n), k)] for n in x.shape)
    seen = Counter(
        str(shape(x[np.ix_(r, c)])) for r in rows for c in columns if len(r) + len(c) <= 6
    )
    expected = {label: seen[str(shape(motif))] for label, motif in BIPARTITE_MOTIFS.items()}
    assert observed(jg.Network.from_biadjacency(x), "bipartite_motifs") == expected


@pytest.mark.parametrize("turn", [np.array, np.transpose])
def test_all_44_motifs_are_counted_a_few_rows_at_a_time(turn, monkeypatch):
    x = turn(np.random.default_rng(0).random((9, 14)) < 0.55)
    expected = oracles.bipartite_motifs(x)
    assert expected.all()
    monkeypatch.setattr(bipartite_motifs, "_WALKS_AT_ONCE", 700)
    counts = observed(jg.Network.from_biadjacency(x), "bipartite_motifs")
    assert list(counts.values()) == expected.tolist()


def test_the_stars_of_a_hub_are_not_listed():
    hub = jg.Network.from_networkx(nx.DiGraph((0, leaf) for leaf in range(1, 20_001)))
    assert found(hub, "motifs") == {"out-star": comb(20_000, 3)}
    web = jg.Network.from_biadjacency(np.outer([1, 0], np.ones(1000, int)))
    stars = {f"M{number}": comb(1000, k) for k, number in enumerate([1, 2, 7, 17, 44], 1)}
    assert found(web, "bipartite_motifs") == stars


def test_safariland_has_the_counts_of_bmotif(shared):
    web = jg.read(shared / "data/safariland.csv", presence=True)
    counts, means, sds = np.loadtxt(
        shared / "data/safariland_motifs.csv", delimiter=",", skiprows=1
    ).T[1:]
    test = jg.exact_test(web, "bipartite_motifs", draws=1000, seed=0)["bipartite_motifs"]
    assert test.statistic.tolist() == counts.tolist()
    assert (abs(test.null_mean - means) <= 0.3 * np.maximum(sds, test.null_sd)).all()


def test_ecoli_has_its_bi_fans(shared):
    assert observed(jg.read(shared / "data/ecoli.csv", directed=True), "motifs")["bi-fan"] == 203


def test_safariland_has_the_d_prime_of_bipartite(shared):
    expected = [0.961397, 0.804323, 0.984661, 0.56198, 0.559041, 1, 0.903684, 0.662575, 0.910693]
    values = observed(jg.read(shared / "data/safariland.csv"), "d_prime")
    assert next(iter(values)) == "Aristotelia chilensis"
    assert list(values.values()) == pytest.approx(expected, abs=1e-6)


def test_d_prime_with_one_common_partner_among_many_rare_ones():
    x = np.random.default_rng(0).multinomial([3, 9, 30, 60, 0], [0.6] + [0.005] * 80)
    values = list(observed(jg.Network.from_biadjacency(x), "d_prime").values())
    assert values[:4] == pytest.approx(oracles.d_prime(x)[:4])
    assert np.isnan(values[4])
