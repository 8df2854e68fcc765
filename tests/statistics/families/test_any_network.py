"""The NumPy forms, by every method that they choose among, against their definitions."""

from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxgraver as jg
from jaxgraver.statistics.families import closure, nodf
from jaxgraver.statistics.primitives import batches, keys, pair_sums, shared, wedges
from tests.statistics.support import LAYOUTS, assert_matches, example, shuffled


def in_common(x):
    return np.array([np.sum(a & b) for a, b in combinations(x > 0, 2)])


def units(x):
    return sum(np.sum(a & ~b) * np.sum(b & ~a) for a, b in combinations(x > 0, 2))


def nestedness(x):
    shares = [
        np.sum(a & b) / min(a.sum(), b.sum()) if 0 < a.sum() != b.sum() > 0 else 0
        for side in (x > 0, x.T > 0)
        for a, b in combinations(side, 2)
    ]
    return 100 * np.mean(shares)


def four_cycles(x, kind):
    x = (x > 0) & ((kind == "bipartite") | ~np.eye(*x.shape, dtype=bool))
    found = sum(
        (a & b)[c] & (a & b)[d]
        for a, b in combinations(x, 2)
        for c, d in combinations(np.flatnonzero(a), 2)
    )
    return found / 2 if kind == "undirected" else found


def triples(x):
    """For each vertex, the ordered pairs of its neighbours that are tied, and all of them."""
    tied = (x + x.T > 0) & ~np.eye(len(x), dtype=bool)
    around = [[tied[pair] for pair in permutations(np.flatnonzero(row), 2)] for row in tied]
    return np.array([[sum(pairs), len(pairs)] for pairs in around]).T


def definitions(network):
    kind, (n, m) = network.table.kind, network.shape
    cells = network.table.cell_order()
    found = {
        "s2": lambda x: np.mean(in_common(x) ** 2),
        "s2:columns": lambda x: np.mean(in_common(x.T) ** 2),
        "c_score": lambda x: units(x) / (n * (n - 1) / 2),
        "c_score:columns": lambda x: units(x.T) / (m * (m - 1) / 2),
        "checkerboards": units,
        "butterflies": lambda x: four_cycles(x, kind),
        "nodf": nestedness,
        "cooccurrence": in_common,
        jg.statistics.cooccurrence("columns", np.arange(m) != 1): lambda x: in_common(
            np.delete(x.T, 1, 0)
        ),
        "cells": lambda x: x[cells],
        "overlap": lambda x: np.minimum(x, network.to_numpy())[cells].sum(),
    }
    if kind != "bipartite":
        found["triangles"] = lambda x: triples(x)[0].sum() / 6
        found["clustering"] = lambda x: np.mean(triples(x)[0] / np.maximum(triples(x)[1], 1))
        found["transitivity"] = lambda x: triples(x)[0].sum() / max(triples(x)[1].sum(), 1)
    if kind == "directed":
        found["reciprocity"] = lambda x: 2 * np.triu(x * x.T > 0, 1).sum() / max((x > 0).sum(), 1)
    return found


@st.composite
def networks(draw):
    kind = draw(st.sampled_from(["undirected", "directed", "bipartite"]))
    rng, n = np.random.default_rng(draw(st.integers(0, 999))), draw(st.integers(3, 8))
    shape = (n, draw(st.sampled_from([3, 6, 70]))) if kind == "bipartite" else (n, n)
    x = rng.binomial(draw(st.integers(1, 2)), draw(st.sampled_from([0.4, 0.2, 0.8, 0])), shape)
    if kind == "bipartite":
        return jg.Network.from_biadjacency(x.T if draw(st.booleans()) and n < 4 else x)
    loops = draw(st.booleans())
    x = x if loops else x - np.diag(np.diag(x))
    x = np.triu(x) + np.triu(x, 1).T if kind == "undirected" else x
    return jg.Network.from_adjacency(x, directed=kind == "directed", loops=loops)


@settings(max_examples=40)
@given(networks(), st.integers(0, 3), st.booleans())
def test_every_method_in_every_layout(network, choice, strained):
    matrices = shuffled(network, 3) if network.edges else [network.to_numpy()]
    with pytest.MonkeyPatch.context() as patch:
        for module, bit in (closure, 0), (pair_sums, 0), (shared, 1):
            patch.setattr(module, "cheapest", lambda *ways, bit=bit: ways[choice >> bit & 1])
        if strained:
            patch.setattr(wedges, "_WEDGES_AT_ONCE", 7)
            patch.setattr(batches, "BATCH_ENTRIES", 2**11)
            for module in keys, nodf:
                patch.setattr(module, "key_type", lambda bound: np.uint64)
        for statistic, definition in definitions(network).items():
            expected = [definition(x) for x in matrices]
            for layout in LAYOUTS if network.table.binary else ["counts"]:
                assert_matches(network, statistic, layout, expected, matrices, compiled=False)


@pytest.mark.parametrize(
    ("kind", "layout", "names"),
    [
        ("undirected", "packed", ["triangles", "overlap", "nodf", "butterflies", "cells"]),
        ("directed", "edges", ["clustering", "overlap", "reciprocity", "cooccurrence"]),
        ("directed", "counts", ["transitivity", "s2:columns"]),
        ("bipartite", "packed", ["s2", "c_score", "nodf"]),
    ],
)
def test_the_forms_for_a_gpu(kind, layout, names):
    network = example(kind, layout == "counts")
    for name in names:
        assert assert_matches(network, name, layout, definitions(network)[name], gpu=True).on_device
