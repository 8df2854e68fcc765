import math

import numpy as np
import pytest

from jaxgraver import InputError, Network, graver
from tests.graver.reference import is_minimal
from tests.oracle import enumerate_fiber


def problem(kind, cap, rng):
    n = {"undirected": 5, "directed": 4, "bipartite": 3}[kind] + (cap == 1)
    shape = (n, n + (kind == "bipartite"))
    caps = np.where(rng.random(shape) < 0.1, 0, cap).astype(float)
    x = rng.integers(0, np.minimum(caps, 2).astype(int) + 1)
    if kind == "bipartite":
        return x, caps, lambda y: Network.from_biadjacency(y, caps)
    x, caps = (
        np.triu(a, 1) + (np.triu(a, 1).T if kind == "undirected" else np.tril(a, -1))
        for a in (x, caps)
    )
    return x, caps, lambda y: Network.from_adjacency(y, caps, directed=kind == "directed")


@pytest.mark.parametrize("cap", [1, 2, math.inf])
@pytest.mark.parametrize("kind", ["undirected", "directed", "bipartite"])
def test_proposition_1(kind, cap):
    rng, n_moves = np.random.default_rng(0), 0
    for _ in range(4):
        x, caps, build = problem(kind, cap, rng)
        fiber = enumerate_fiber(x, caps, kind == "undirected")
        for y in rng.choice(fiber, 8):
            parts = graver.decompose(build(x), build(y))
            terms = [times * move.to_numpy().astype(int) for move, times in parts]
            assert np.array_equal(x + sum(terms), y)
            assert np.array_equal(sum(map(np.abs, terms), 0 * x), np.abs(y - x))
            path = np.array([net.to_numpy() for net in graver.fiber_path(build(x), build(y))])
            assert np.array_equal(path[[0, -1]], [x, y])
            assert {state.tobytes() for state in path} <= {state.tobytes() for state in fiber}
            steps = [move.to_numpy().tolist() for move, times in parts for _ in range(times)]
            assert np.diff(path, axis=0).tolist() == steps
            for step in map(np.array, steps):
                if kind != "undirected":
                    step = np.pad(step, ((0, step.shape[1]), (len(step), 0)))
                    step = step + step.T
                assert is_minimal(step)
            n_moves += len(parts)
    assert n_moves > 5


def test_a_long_tangled_difference():
    change = graver.sample_basis(30, 60, seed=1)
    change = np.sum(change, axis=0)
    parts = graver.decompose(np.maximum(-change, 0), np.maximum(change, 0))
    assert all(graver.is_primitive(move.walk) for move, _ in parts)
    assert np.array_equal(sum(times * move.to_numpy() for move, times in parts), change)
    assert sum(times * len(move.walk) for move, times in parts) == np.abs(change).sum() // 2


def test_large_counts_take_one_term():
    x = 10**8 * np.eye(2, dtype=int)
    ((_, times),) = graver.decompose(Network.from_biadjacency(x), Network.from_biadjacency(x[::-1]))
    assert times == 10**8


START = Network.from_edges([("a", "b"), ("c", "d")])
END = Network.from_edges([("d", "a"), ("c", "b")])


def test_vertices_are_matched_by_label():
    assert graver.decompose(START, END) == [(graver.Move.from_walk("adcb"), 1)]


@pytest.mark.parametrize(
    ("start", "end", "message"),
    [
        (START, Network.from_edges([("a", "b"), ("b", "d")], list("abcd")), "'b' has degree 1"),
        (START, Network.from_edges([("a", "b"), ("c", "e")]), "vertex 'd'"),
        (START, Network.from_edges([("a", "b"), ("c", "d")], directed=True), "one kind"),
        (START.restrict(forbidden=[("a", "d")]), END, "above its cap"),
        (START.restrict(fixed=[("a", "b")]), END, "fixed at 1"),
    ],
)
def test_networks_of_different_fibers_are_refused(start, end, message):
    for function in (graver.decompose, graver.fiber_path):
        with pytest.raises(InputError, match=message):
            function(start, end)
