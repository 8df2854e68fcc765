"""Users' own functions."""

from dataclasses import dataclass
from functools import partial

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest

import jaxgraver as jg
from jaxgraver.statistics.choices import prepare
from tests.statistics.support import LAYOUTS, assert_matches, example, shuffled

GRAPH, ANSWERS = example("undirected"), example("bipartite")


def closed_walks(x):
    return (x @ x @ x).trace()


def largest_eigenvalue(x):
    return np.linalg.eigvalsh(x)[-1]


def sorts_in_place(x):
    x.sort(axis=1)  # in JAX this returns a copy
    return x[:, :20].sum()


def adds_through_a_view(x):
    top = x[:10]
    top += x[10:20]
    return (x * x).sum()


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("function", "traced"), [(closed_walks, True), (largest_eigenvalue, False)]
)
def test_functions_see_the_whole_matrix(function, traced, layout):
    network = example("undirected", layout == "counts")
    assert assert_matches(network, function, layout, function, words=2).on_device == traced


@pytest.mark.parametrize("function", [sorts_in_place, adds_through_a_view])
def test_a_function_that_traces_but_means_something_else_runs_on_numpy(function):
    assert not assert_matches(GRAPH, function, "edges", lambda x: function(x.copy())).on_device


def test_large_counts_do_not_overflow():
    table = jg.Network.from_biadjacency([[10**6, 2], [3, 10**6]])
    measure = assert_matches(table, lambda x: (x**3).sum(), "counts", lambda x: (x**3.0).sum())
    assert measure.on_device


@pytest.mark.parametrize(
    "function",
    [
        lambda x: (x.astype(jnp.float32) / 7)[:20].sum(),
        lambda x: float((x.astype(np.float32) / 7)[:20].sum()),
        lambda x: (x[:20] > 0).mean(),
    ],
)
def test_single_precision_does_not_break_ties(function):
    measure = assert_matches(GRAPH, function, "edges", function, rtol=1e-6)
    values = [function(x) for x in shuffled(GRAPH)]
    assert np.ptp(values) <= measure.tolerance


def test_a_value_that_cancels_to_zero_keeps_a_tolerance():
    network = jg.Network.from_biadjacency(np.eye(6))
    weights = np.arange(36).reshape(6, 6) ** 2 / 10
    (measure,) = prepare(network, lambda x: np.vdot(x, weights) - weights.trace(), "edges")
    assert 1e-14 < measure.tolerance < 1e-9


@pytest.mark.parametrize(
    ("function", "first"),
    [
        (lambda x: np.array(x[:20].sum(0)), ["a", "b"]),
        (lambda x: np.cov(x.T), [("a", "a"), ("a", "b")]),
        (lambda x: np.array(x), [(0, "a"), (0, "b")]),
        (lambda x: [int(x[0, 0]), 1], [0, 1]),
        (lambda x: {"top": x[:9, 0].sum(), "rest": x[9:, 0].sum()}, ["top", "rest"]),
        (lambda x: pd.Series({"p": x[0, 0], "q": np.nan}), ["p", "q"]),
    ],
)
def test_entries_are_labelled(function, first):
    (measure,) = prepare(ANSWERS, function, "packed")
    assert measure.entries[:2] == first
    assert len(measure.entries) == measure.observed.size


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: x[99, 0], "raised IndexError on the data"),
        (lambda x, y: 0, "raised TypeError"),
        (lambda x: float("nan"), "not finite"),
        (lambda x: [1, np.inf], "not finite"),
        (lambda x: None, "returned None"),
        (lambda x: "7", "returned '7'"),
        (lambda x: 1j, "real number"),
        (lambda x: [], "real number"),
        (lambda x: [[1], [1, 2]], "real number"),
        (lambda x: np.flatnonzero(x[:20, :3]), "one shape"),
    ],
)
def test_bad_functions(function, message):
    with pytest.raises(jg.InputError, match=message):
        prepare(ANSWERS, function, "packed")


def test_a_callable_need_not_be_hashable():
    @dataclass
    class Cell:
        row: int

        def __call__(self, x):
            return x[self.row, 0]

    assert assert_matches(ANSWERS, Cell(4), "edges", lambda x: x[4, 0]).name == "Cell"


def test_a_changed_variable_is_not_compiled_in():
    weights = np.ones(7)

    def weighted(x):
        return (x[:20] @ weights).sum()

    before = assert_matches(ANSWERS, weighted, "edges", weighted)
    assert prepare(ANSWERS, weighted, "edges")[0].evaluate == before.evaluate
    weights[0] = 5
    after = assert_matches(ANSWERS, weighted, "edges", weighted)
    assert after.on_device
    assert after.fingerprint != before.fingerprint


def test_fingerprints_follow_code_and_arguments():
    def cell(x, row=0):
        return int(x[row, 0])

    functions = [lambda x: int(x[0, 0]), lambda x: int(x[0, 1]), cell, partial(cell, row=1)]
    functions += [partial(cell, row=2), lambda x: int(x[0, 0])]
    *distinct, repeat = (m.fingerprint for m in prepare(ANSWERS, functions, "edges"))
    assert len(set(distinct)) == 5
    assert repeat == distinct[0]
