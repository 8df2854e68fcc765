import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jaxgraver import InputError, Network, graver
from jaxgraver.graver import Move, Tree
from tests.graver.reference import is_minimal, walk_matrix

BRANCHED = Tree([5, 3, 2, 5, 4, 3], [(0, 1), (0, 2), (2, 3), (0, 4), (4, 5)])


def as_networkx(tree):
    graph = nx.Graph(list(tree.edges))
    graph.add_nodes_from((node, {"weight": weight}) for node, weight in enumerate(tree.weights))
    return graph


def same_tree(one, other):
    return nx.is_isomorphic(as_networkx(one), as_networkx(other), node_match=dict.__eq__)


def test_conversions_go_round():
    for move in list(graver.iter_basis(7))[::11]:
        matrix = walk_matrix(move.walk, 7)
        assert np.array_equal(move.to_numpy(), matrix)
        assert np.array_equal(-move, -matrix)
        assert move == Move.from_matrix(matrix) == Move.from_walk(move.walk) != -move
        assert np.array_equal(Move.from_binomial(str(move), 7), matrix)
        assert move.square_free == (np.abs(matrix).max() == 1)
        assert same_tree(Move.from_tree(move.tree).tree, move.tree)


def test_a_tree_on_random_vertices():
    for seed in range(10):
        move = Move.from_tree(BRANCHED, 25, seed)
        assert graver.is_primitive(move.walk)
        assert (len(move.walk), len(set(move.walk))) == (22, 17)
        assert same_tree(move.tree, BRANCHED)
    assert is_minimal(Move.from_tree(Tree([3, 2, 4, 3], [(0, 1), (1, 2), (2, 3)])).to_numpy())


def test_the_printed_form():
    assert str(Move.from_walk([0, 1, 2, 0, 3, 4, 5, 3])) == (
        "x[0,1]*x[0,2]*x[3,4]*x[3,5] - x[0,3]^2*x[1,2]*x[4,5]"
    )


@given(st.lists(st.text(max_size=5), min_size=4, max_size=4, unique=True))
def test_any_labels_print_as_plain_text_and_read_back(labels):
    move = Move.from_walk(labels)
    assert str(move).isprintable()
    assert Move.from_binomial(str(move), labels) == move


def test_a_two_mode_move():
    (move,) = graver.iter_basis(Network.from_biadjacency(np.ones((2, 2))))
    assert Move.from_matrix(move.to_numpy(), two_mode=True) == move
    named = Move.from_matrix([[1, 0, -1], [-1, 0, 1]], "abxyz", two_mode=True)
    assert named.edges == {("a", "x"): 1, ("a", "z"): -1, ("b", "x"): -1, ("b", "z"): 1}


@pytest.mark.parametrize(
    ("build", "arguments", "message"),
    [
        (Move.from_walk, ["abcdaefg"], "not primitive"),
        (Move.from_walk, [[0, 1, 2, 7], 5], "7 is not among"),
        (Move.from_matrix, [2 * walk_matrix([0, 1, 2, 3], 4)], "sum of 2"),
        (Move.from_matrix, [np.zeros((4, 4))], "sum of 0"),
        (Move.from_matrix, [walk_matrix([0, 1, 2, 3], 4), 5], "5 labels"),
        (Move.from_matrix, [1 - np.eye(3)], "degree of 0 by"),
        (Move.from_matrix, [[[1, -1], [-1, 1]]], "two_mode"),
        (Move.from_matrix, [[[0, 0.5], [0.5, 0]]], "whole numbers"),
        (Move.from_binomial, ["x[0,1]*x[2,3]"], "cannot be read"),
        (Move.from_binomial, ["x[0,1] - x[2,3] - x[0,2]"], "character 17"),
        (Move.from_binomial, ["x[0,1] - x[1,0]"], "both sides"),
        (Move.from_tree, [Tree([2])], "zero move"),
        (Move.from_tree, [Tree([3, 4], [(0, 1)])], "Node 1"),
        (Move.from_tree, [Tree([4, 4])], "one tree"),
        (Move.from_tree, [BRANCHED, 16], "needs 17"),
    ],
)
def test_bad_input(build, arguments, message):
    with pytest.raises(InputError, match=message):
        build(*arguments)


def test_the_drawing_shows_each_sign_and_weight(tmp_path):
    labels = [f"$\\{k}$" for k in range(25)]
    move = Move.from_tree(BRANCHED, labels)
    tree, picture = move.draw(tmp_path / "move.png").axes
    assert (tmp_path / "move.png").read_bytes().startswith(b"\x89PNG")
    assert sorted(int(text.get_text()) for text in tree.texts) == sorted(BRANCHED.weights)
    at = {text.get_position(): text.get_text() for text in picture.texts}
    drawn = {
        tuple(at[tuple(end)] for end in line.get_xydata()): line.get_color() == "#0072B2"
        for line in picture.lines
    }
    assert drawn == {edge: weight > 0 for edge, weight in move.edges.items()}
    with pytest.raises(InputError, match="picture format"):
        move.draw(tmp_path / "move.doc")
