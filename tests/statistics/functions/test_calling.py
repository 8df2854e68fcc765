"""What users' own functions are given, and what is made of their results."""

import math
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import jaxgraver as jg
from jaxgraver.statistics.choices import prepare
from jaxgraver.statistics.fingerprints import fingerprint
from jaxgraver.statistics.functions import calling
from jaxgraver.statistics.functions.definition import custom
from tests.statistics.functions.support import built, on_draws
from tests.statistics.support import LAYOUTS, assert_matches, encode, example, shuffled

GRAPH, ANSWERS = example("undirected"), example("bipartite")
RING = jg.Network.from_edges([(k, (k + 1) % 8) for k in range(8)])

AS_MATRIX = {
    "array": lambda x: x,
    "sparse": lambda x: x.toarray(),
    "networkx": nx.to_numpy_array,
    "igraph": lambda g: g.get_adjacency(attribute="weight" if g.is_weighted() else None).data,
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("kind", ["undirected", "directed", "bipartite"])
@pytest.mark.parametrize("takes", AS_MATRIX)
def test_functions_see_the_whole_network(takes, kind, layout):
    network = example(kind, layout == "counts")
    rows, columns = network.shape
    function = custom(lambda given: np.array(AS_MATRIX[takes](given))[:rows, -columns:], takes)
    measure, values, matrices = on_draws(network, function, layout)
    np.testing.assert_array_equal(values, matrices)
    np.testing.assert_array_equal(measure.observed, network.to_numpy())


def test_graphs_have_the_labels_and_the_vertex_attributes():
    graph = nx.florentine_families_graph()
    nx.set_node_attributes(graph, {name: len(name) for name in graph}, "letters")
    network = jg.Network.from_networkx(graph)
    letters = np.array(network.attributes["letters"])
    for function in (
        custom(lambda g: sum(g.nodes[v]["letters"] for v in g["Medici"]), "networkx"),
        custom(lambda g: sum(v["letters"] for v in g.vs.find("Medici").neighbors()), "igraph"),
    ):
        _, values, matrices = on_draws(network, function)
        assert values.tolist() == (matrices[:, network.vertices.index("Medici")] @ letters).tolist()


def test_the_data_cannot_be_told_from_the_same_network_drawn():
    network = replace(GRAPH, edge_attributes={"year": {tuple(np.argwhere(GRAPH.to_numpy())[0]): 1}})
    function = custom(lambda g: [*np.ravel(g.get_edgelist()), len(g.es.attributes())], "igraph")
    measure, values, _ = on_draws(network, function)
    assert values[0].tolist() == measure.observed.tolist()


def test_a_large_graph_is_refused_as_a_dense_matrix_and_taken_as_a_sparse_one():
    ends = np.arange(200_000).reshape(2, -1)
    network = jg.Network.from_edges(ends.T.tolist(), range(ends.size))
    with pytest.raises(jg.TooLargeError, match='takes="sparse"'):
        built(network, lambda x: pytest.fail("called"))
    measure = built(network, custom(lambda a: a[:100_000, 100_000:].sum() / 3, "sparse"))
    other = np.arange(200_000).reshape(-1, 2).T
    assert measure.on_host(np.array([ends, other], np.int32)).tolist() == [100_000 / 3, 0]


def test_a_short_run_does_not_import_jax():
    code = """if True:
        import sys
        import jaxgraver as jg
        from jaxgraver.statistics.choices import prepare
        (measure,) = prepare(jg.datasets.foodweb(), lambda x: x[:10, :10].mean(), "counts")
        assert "jax" not in sys.modules

        def third(x):
            import jax.numpy as jnp
            return jnp.sum(x) / 3
        assert prepare(jg.datasets.foodweb(), third, "counts")[0].observed == 230 / 3
    """
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("function", "calls"), [(lambda x: x[:9, :9].sum(), 1), (lambda x: np.log(x[:9, :9].sum()), 2)]
)
def test_preparing_calls_a_slow_function_two_or_three_times(function, calls, monkeypatch):
    monkeypatch.setattr(calling, "_SECONDS_FOR_REPEATS", -1)
    seen = []
    built(GRAPH, lambda x: seen.append(x) or function(x))
    assert len(seen) == calls + 1
    assert all((x.sum(0) == GRAPH.degrees).all() for x in seen)


@pytest.mark.parametrize("noise", [lambda r: r.integers(99), lambda r: [0, r.random() / 1000]])
def test_a_function_that_varies_on_one_network_is_refused(noise):
    random = np.random.default_rng(0)
    with pytest.raises(jg.InputError, match=r"for the same network.*seed"):
        built(GRAPH, lambda x: x[0, 1] + noise(random))


def test_but_an_iterative_solvers_last_digits_count_as_ties():
    random = np.random.default_rng(0)
    assert 1e-9 < built(GRAPH, lambda x: x[0].sum() + 1e-8 * random.random()).tolerance < 1e-7


@pytest.mark.parametrize("two_mode", [True, False])
def test_entries_get_the_rows_names_only_if_they_follow_the_rows(two_mode):
    x, names = np.tril(np.ones((9, 12), int), -1), list("abcdefghi")
    network = jg.Network.from_biadjacency(x, rows=names)
    if not two_mode:
        network = jg.Network.from_adjacency(x[:, :9], vertices=names, directed=True)
    tenths, weights = np.arange(1, 10) / 10, np.arange(1, 10)
    for function in (
        lambda x: np.quantile(x.sum(1), tenths),
        lambda x: np.quantile(x.sum(1) * weights, tenths),
        lambda x: np.bincount(x.sum(1) // 2, minlength=9),
    ):
        assert built(network, function).entries == list(range(9))
    for function in lambda x: x.sum(1), lambda x: x.sum(1) * weights, lambda x: x[:, 0] * 0:
        assert built(network, function).entries == names


@pytest.mark.parametrize("method", ["chains", "besag_clifford", "enumerate", "importance"])
@pytest.mark.parametrize("last_call", [1, 2, 9])
def test_no_call_begins_after_the_time_limit(method, last_call, monkeypatch):
    calls, clock = [], time.monotonic

    def slow(x):
        calls.append(x)
        return x[0, 1] / 3

    monkeypatch.setattr(time, "monotonic", lambda: clock() + 1000 * (len(calls) >= last_call))
    with pytest.warns(jg.ConvergenceWarning, match="time limit"):
        result = jg.exact_test(RING, slow, method=method, time_limit=500, seed=0)
    assert len(calls) == last_call
    assert (result.partial, result["slow"].statistic) == (True, 1 / 3)


def test_infinite_entries_of_draws_keep_their_order():
    def logs(x):
        with np.errstate(divide="ignore"):
            return np.log(x)

    table = jg.Network.from_biadjacency([[9, 1, 1], [1, 8, 1], [1, 1, 2]])
    result = jg.exact_test(table, [logs, "cells"], draws=1000, seed=0)
    assert result["logs"].pvalue.ravel().tolist() == result["cells"].pvalue.tolist()
    assert result["logs"].global_pvalue < 0.02


def test_calls_never_overlap():
    busy = threading.Lock()

    def fragile(x):
        assert busy.acquire(blocking=False)
        time.sleep(1e-3)
        busy.release()
        return 1

    draws = encode(GRAPH, shuffled(GRAPH), "edges")[0]
    measures = [built(GRAPH, fragile) for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        assert np.sum(list(pool.map(lambda m: m.on_host(draws), measures))) == 20


def test_a_function_may_change_its_argument_and_reuse_its_result():
    out = np.zeros(35, int)

    def function(x):
        out[:] = x[0]
        x[:] = 0
        return out

    for layout in LAYOUTS:
        _, values, matrices = on_draws(GRAPH, function, layout)
        np.testing.assert_array_equal(values, matrices[:, 0])


def two_rings_and_one():
    squares = [(k, k // 4 * 4 + (k + 1) % 4) for k in range(8)]
    return np.array([squares, [edge[:2] for edge in RING.edges], squares], np.int32).mT


def test_an_error_on_draws_is_counted_and_has_a_way_on():
    measure = built(RING, custom(nx.diameter, "networkx"))
    with pytest.raises(jg.InputError, match=r"NetworkXError on 2 of the first 3 draws.*undefined="):
        measure.on_host(two_rings_and_one())


@pytest.mark.parametrize("value", [0, math.inf])
@pytest.mark.parametrize(
    ("function", "takes"),
    [
        (nx.diameter, "networkx"),
        (lambda g: g.diameter(unconn=False), "igraph"),
        (lambda g: 4 if g.is_connected() else None, "igraph"),
        (lambda g: 4.0 if g.is_connected() else math.nan, "igraph"),
    ],
)
def test_undefined_draws_take_the_given_value(function, takes, value):
    measure = built(RING, custom(function, takes, undefined=value))
    assert measure.on_host(two_rings_and_one()).tolist() == [value, 4, value]


def test_the_result_says_how_many_draws_were_undefined():
    diameter = custom(lambda g: g.diameter(unconn=False), "igraph", undefined=-1)
    [test] = jg.exact_test(RING, diameter, draws=200, seed=0).values()
    split = np.count_nonzero(test.null_distribution != 4)
    assert 0 < split < 200
    assert f"undefined, or exactly -1, on {split} of 200 draws" in test.note
    never = custom(lambda x: x[0, 1], undefined=-1)
    assert "undefined" not in str(jg.exact_test(RING, never, draws=200, seed=0))


@pytest.mark.parametrize(
    ("function", "first"),
    [
        (lambda x: np.array(x[:20].sum(0)), ["a", "b"]),
        (lambda x: np.cov(x.T), [("a", "a"), ("a", "b")]),
        (lambda x: np.array(x), [(0, "a"), (0, "b")]),
        (lambda x: [int(x[0, 0]), 1], [0, 1]),
        (lambda x: {"top": x[:9, 0].sum(), "rest": x[9:, 0].sum()}, ["top", "rest"]),
        (lambda x: pd.Series({"p": x[0, 0], "q": np.nan}), ["p", "q"]),
        (custom(lambda a: a.T @ a, "sparse"), [("a", "a"), ("a", "b")]),
    ],
)
def test_entries_are_labelled(function, first):
    measure = built(ANSWERS, function)
    assert measure.entries[:2] == first
    assert len(measure.entries) == measure.observed.size


def test_a_value_for_each_vertex_of_two_modes_is_labelled():
    assert built(ANSWERS, custom(lambda g: g.betweenness(), "igraph")).entries == ANSWERS.vertices


@pytest.mark.parametrize("container", [dict, pd.Series])
def test_entries_are_matched_by_label_not_by_order(container):
    def ranked(x):
        return container(dict(sorted(enumerate(x[:20].sum(0)), key=lambda item: item[1])))

    measure, values, matrices = on_draws(ANSWERS, ranked)
    np.testing.assert_array_equal(values, matrices[:, :20].sum(1)[:, measure.entries])


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: x[99, 0], "raised IndexError on the data"),
        (lambda x, y: 0, "raised TypeError"),
        (nx.transitivity, "see jaxgraver.statistics.custom"),
        (custom(lambda g: g.T, "networkx", undefined=0), r"on the data.*to_networkx\(\)"),
        (lambda x: float("nan"), "not finite"),
        (lambda x: [1, np.inf], "not finite"),
        (lambda x: None, "returned None"),
        (lambda x: "7", "returned '7'"),
        (lambda x: 1j, "real number"),
        (lambda x: [], "real number"),
        (lambda x: [[1], [1, 2]], "real number"),
        (lambda x: np.flatnonzero(x[:20, :3]), "one shape"),
        (lambda x: {x[:20, :3].sum(): 1}, "the same labels"),
    ],
)
def test_bad_functions(function, message):
    with pytest.raises(jg.InputError, match=message):
        on_draws(ANSWERS, function)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"function": "triangles"}, "takes a function"),
        ({"function": len, "takes": "graph"}, "Give one of array, sparse, networkx, igraph"),
        ({"function": len, "undefined": "0"}, "Give a number"),
        ({"function": len, "undefined": math.nan}, "Give a number"),
    ],
)
def test_bad_options(arguments, message):
    with pytest.raises(jg.InputError, match=message):
        custom(**arguments)


def test_a_callable_need_not_be_hashable():
    @dataclass
    class Cell:
        row: int

        def __call__(self, x):
            return x[self.row, 0]

    assert assert_matches(ANSWERS, Cell(4), "edges", lambda x: x[4, 0]).name == "Cell"


def test_fingerprints_follow_code_and_arguments():
    def cell(x, row=0):
        return int(x[row, 0])

    functions = [lambda x: int(x[0, 0]), lambda x: int(x[0, 1]), cell, partial(cell, row=1)]
    functions += [custom(cell, "sparse"), custom(cell, "sparse", undefined=0)]
    functions += [partial(cell, row=2), lambda x: int(x[0, 0])]
    *distinct, repeat = (m.fingerprint for m in prepare(ANSWERS, functions, "edges"))
    assert len(set(distinct)) == 7
    assert repeat == distinct[0]


def test_calling_a_function_of_networkx_leaves_its_fingerprint():
    function = custom(nx.wiener_index, "networkx")
    before = fingerprint(function)
    built(RING, function)
    assert fingerprint(function) == before != fingerprint(custom(nx.diameter, "networkx"))
