import math
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from jaxgraver import InputError, Network, TooLargeError

NAMES = ["a", "b", "c"]
PATH = [("a", "b"), ("b", "c")]


def graphical(degrees):
    d = sorted(degrees, reverse=True)
    return sum(d) % 2 == 0 and all(
        sum(d[:k]) <= k * (k - 1) + sum(min(x, k) for x in d[k:]) for k in range(1, len(d) + 1)
    )


@settings(max_examples=300)
@given(st.integers(1, 9).flatmap(lambda n: st.lists(st.integers(0, n), min_size=n, max_size=n)))
def test_from_degrees_succeeds_just_when_erdos_gallai_holds(degrees):
    if not graphical(degrees):
        with pytest.raises(InputError, match="No such graph"):
            Network.from_degrees(degrees)
        return
    x = Network.from_degrees(degrees).to_numpy()
    assert x.sum(axis=1).tolist() == degrees
    assert x.max() <= 1


@given(st.integers(2, 30), st.floats(0, 1), st.integers(0, 100))
def test_from_degrees_realises_the_degrees_of_any_graph(n, density, seed):
    upper = np.triu(np.random.default_rng(seed).random((n, n)) < density, 1)
    degrees = (upper | upper.T).sum(axis=1)
    network = Network.from_degrees(degrees)
    assert network.to_numpy().sum(axis=1).tolist() == degrees.tolist()
    assert network.to_numpy().max() <= 1


def test_named_degrees_follow_the_order_of_the_vertices():
    network = Network.from_degrees({"a": 2, "b": 1, "c": 1, "d": 0}, ["d", "c", "b", "a"])
    assert network.vertices == ["d", "c", "b", "a"]
    assert network.degrees.tolist() == [0, 1, 1, 2]


def test_edges_merge_and_keep_isolated_vertices():
    network = Network.from_edges([*PATH, ("b", "a"), ("b", "c")], [*NAMES, "d"])
    assert network.edges == [("a", "b", 1), ("b", "c", 2)]
    assert network.degrees.tolist() == [1, 3, 2, 0]
    assert len(network.notes) == 2


def test_an_integer_array_gives_the_same_graph_as_a_list():
    edges = [(5, 3, 2), (3, 9, 1), (9, 5, 4)]
    assert Network.from_edges(np.array(edges)) == Network.from_edges(edges)


@pytest.mark.parametrize("form", [list, np.array, sparse.csr_array, sparse.coo_matrix])
def test_every_form_of_matrix_gives_one_network(form):
    x = [[0, 2, 0], [2, 0, 1], [0, 1, 0]]
    network = Network.from_adjacency(form(x), vertices=NAMES)
    assert network == Network.from_edges([("a", "b", 2), ("b", "c", 1)])
    assert network.to_numpy().tolist() == x
    assert network.caps[0, 2] == math.inf


def test_frames_are_matched_by_label():
    x = pd.DataFrame([[1, 0], [2, 3]], ["r", "s"], ["u", "v"])
    caps = pd.DataFrame([[4, 3], [2, 1]], ["s", "r"], ["v", "u"])
    assert Network.from_biadjacency(x, caps).caps.tolist() == [[1, 2], [3, 4]]


def test_nan_is_a_structural_zero_that_a_new_cap_leaves():
    network = Network.from_biadjacency([[1, np.nan], [0, 1]])
    assert network.restrict(caps=5).caps.tolist() == [[5, 0], [5, 5]]


@pytest.mark.parametrize("directed", [False, True])
def test_parts_forbid_their_inner_pairs(directed):
    network = Network.from_parts([("a", "c")], {"x": ["a", "b"], "y": ["c"], "z": ["d"]}, directed)
    assert network.caps.tolist() == [[0, 0, 1, 1], [0, 0, 1, 1], [1, 1, 0, 1], [1, 1, 1, 0]]
    assert network.attributes["part"] == ("x", "x", "y", "z")


def test_allowed_and_forbidden_pairs_are_two_spellings_of_one_model():
    allowed = Network.from_edges(PATH, allowed=PATH)
    forbidden = Network.from_edges(PATH, forbidden=[("c", "a")])
    assert allowed.caps.tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    assert allowed == forbidden != Network.from_edges(PATH)
    assert hash(allowed) == hash(forbidden)


def test_a_fixed_cell_leaves_the_free_degrees():
    table = Network.from_edges(PATH, fixed=[("b", "a")]).table.without_fixed()
    assert table.degrees.tolist() == [0, 1, 1]
    assert table.dense_caps()[0, 1] == 0


@pytest.mark.parametrize("form", [list, np.array])
def test_two_mode_pairs_may_come_either_way_round(form):
    network = Network.from_biadjacency([[1, 0], [0, 1]], rows=[1, 2], columns=[3, 4])
    assert network.restrict(forbidden=form([(4, 1)])).caps.tolist() == [[1, 0], [1, 1]]
    with pytest.raises(InputError, match="9 in forbidden"):
        network.restrict(forbidden=form([(1, 9)]))


def test_presence_keeps_structural_zeros():
    network = Network.from_biadjacency([[3, np.nan], [0, 7]]).presence()
    assert network == Network.from_biadjacency([[1, np.nan], [0, 1]])


def table(x, **keywords):
    return Network.from_biadjacency(x, rows=["r", "s"], columns=["u", "v"], **keywords)


BAD = [
    (lambda: table([[1, -1], [-2, 0]]), "('r', 'v') holds -1, a negative"),
    (lambda: table([[1, 0], [0.5, 1.5]]), "('s', 'u') holds 0.5, which is not a whole"),
    (lambda: table([[1, 0], [math.inf, 1]]), "('s', 'u') holds inf"),
    (lambda: table([[1, 0], [1e10, 1]]), "('s', 'u') holds 10000000000, past the limit"),
    (lambda: table([[1, 3], [4, 0]], caps=2), "('r', 'v') holds 3, above its cap of 2"),
    (lambda: table([[1, 1], [1, 0]], caps=[[1, 0], [1, 1]]), "('r', 'v') holds 1 but is a struct"),
    (lambda: table([[1, 1], [1, 0]], caps=[[1, 1], [1.5, 1]]), "('s', 'u') has the cap 1.5"),
    (lambda: table([[1, 1], [1, 0]], caps=np.ones((2, 3))), "shape (2, 3) and x has shape (2, 2)"),
    (lambda: table([[1, 1], [1, 0]], fixed=[[True]]), "fixed has shape (1, 1)"),
    (lambda: table([[1, 1], [1, 0]], fixed=[[0, 2], [0, 0]]), "('r', 'v') of fixed holds 2"),
    (lambda: table([[1, 1], [1]]), "rows of one length"),
    (lambda: table([[1, 1]]), "2 labels for 1 rows"),
    (lambda: table(np.eye(2) * 1j), "complex"),
    (lambda: Network.from_adjacency([[0, 1], [0, 0]], vertices=["a", "b"]), "('a', 'b') of x"),
    (lambda: Network.from_adjacency([[1, 0], [0, 0]], vertices=["a", "b"]), "('a', 'a') holds 1"),
    (lambda: Network.from_adjacency([[0, 1, 0]]), "1 x 3"),
    (lambda: Network.from_edges([("a", "a")]), "('a', 'a') in edges is a loop"),
    (lambda: Network.from_edges([("a", "b", "x")]), "must be a number"),
    (lambda: Network.from_edges([("a", ["b"])]), "A label is text"),
    (lambda: Network.from_edges([("a", math.nan)]), "None or NaN"),
    (lambda: Network.from_edges(["ab"]), "Each entry is"),
    (lambda: Network.from_edges([]), "no edges"),
    (lambda: Network.from_edges(PATH, ["a", "b"]), "'c' in edges is not among"),
    (lambda: Network.from_edges(PATH, [*NAMES, "a"]), "'a' occurs twice"),
    (lambda: Network.from_edges(PATH, allowed=PATH[:1]), "('b', 'c') holds 1 but is a struct"),
    (lambda: Network.from_edges(PATH, forbidden=PATH), "('a', 'b') holds 1 but is a struct"),
    (lambda: Network.from_edges(PATH, caps=-1), "not a cap"),
    (lambda: Network.from_edges(PATH, caps={"ab": 2}), "Each entry is"),
    (lambda: Network.from_edges(PATH, caps={("a", "b"): 2, ("b", "a"): 3}), "two different caps"),
    (lambda: Network.from_parts(PATH, [["a", "b"], ["c"]]), "('a', 'b') holds 1 but is a struct"),
    (lambda: Network.from_parts(PATH, ["ab", "c"]), "Give the list of its vertices"),
    (lambda: Network.from_degrees([3, 3, 1, 1]), "No such graph"),
    (lambda: Network.from_degrees([1, 0.5]), "Vertex 1 has degree 0.5"),
    (lambda: Network.from_degrees(4), "must be a list"),
]


@pytest.mark.parametrize(("build", "message"), BAD, ids=[message for _, message in BAD])
def test_bad_input_names_its_cause(build, message):
    with pytest.raises(InputError, match=re.escape(message)):
        build()


def test_a_dense_matrix_too_large_for_memory_is_refused():
    with pytest.raises(TooLargeError, match="sparse"):
        Network.from_edges([(0, 1)], range(10**6)).to_numpy()


@pytest.mark.parametrize("arguments", [(), (PATH,), (np.eye(2),)])
def test_a_bare_call_names_every_constructor(arguments):
    with pytest.raises(InputError, match=r"jaxgraver\.read") as refusal:
        Network(*arguments)
    constructors = {name for name in dir(Network) if name.startswith("from_")}
    assert set(re.findall(r"from_\w+", str(refusal.value))) == constructors
