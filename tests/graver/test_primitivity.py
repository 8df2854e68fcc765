import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jaxgraver import InputError, graver
from jaxgraver.graver.walks import first_primitive_part
from tests.graver.reference import primitive_by_definition, walk_matrix


def closed_walks(length, walk=(0,)):
    """Every closed walk without a loop, up to the names of its vertices."""
    if len(walk) < length:
        for vertex in set(range(max(walk) + 2)) - {walk[-1]}:
            yield from closed_walks(length, (*walk, vertex))
    elif walk[-1]:
        yield walk


@pytest.mark.parametrize("length", [2, 4, 6, 8, 10])
def test_both_conditions_are_the_definition(length):
    for walk in closed_walks(length):
        expected = primitive_by_definition(walk)
        assert graver.is_primitive(walk) is expected, walk
        assert bool(graver.reduce_walk(walk)) is expected, walk


@pytest.mark.parametrize("length", [6, 8, 10])
def test_every_walk_without_cancellation_has_a_primitive_part(length):
    for walk in closed_walks(length):
        whole = walk_matrix(walk, length)
        if np.abs(whole).sum() == 2 * length:
            part = first_primitive_part(itertools.cycle(walk))
            assert graver.is_primitive(part), walk
            move = walk_matrix(part, length)
            assert np.array_equal(np.abs(move) + np.abs(whole - move), np.abs(whole)), walk


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(0, 30), st.integers(2, 4)), max_size=3), st.randoms())
def test_both_conditions_on_longer_walks_of_joined_cycles(cycles, rng):
    walk = [0, 1, 2]
    for at, size in cycles:
        at %= len(walk)
        walk[at:at] = [walk[at], *range(max(walk) + 1, max(walk) + size)]
    if rng.random() < 0.3:
        walk[rng.randrange(1, len(walk) - 1)] = rng.choice(walk)
    expected = len(walk) % 2 == 0 and primitive_by_definition(walk)
    assert graver.is_primitive(walk) is expected
    assert bool(graver.reduce_walk(walk)) is expected


@pytest.mark.parametrize(
    ("walk", "reason"),
    [
        ("", "empty"),
        ("abc", "odd length 3"),
        ("abbc", "'b' to itself"),
        ("ab", "zero move"),
        ("abcadeafgh", "'a' is visited 3 times"),
        ("abcdaefg", "lengths 4 and 4"),
        ("abcabd", "vertex 'a' also share vertex 'b'"),
    ],
)
def test_reasons(walk, reason):
    assert reason in graver.why_not_primitive(walk)
    assert graver.reduce_walk(walk).reason


def test_a_walk_may_repeat_its_start_and_be_any_sequence():
    for walk in ([0, 1, 2, 3, 0], np.array([0, 1, 2, 0, 3, 4, 0]), iter("abcd")):
        assert graver.is_primitive(walk) is True
    assert graver.is_primitive([0, 1, 2, 0]) is False
    for bad in (3, np.eye(4), None):
        with pytest.raises(InputError, match="flat list"):
            graver.is_primitive(bad)


def test_each_case_of_separation():
    pentagon_and_triangle = graver.reduce_walk("abcdeafg")
    assert pentagon_and_triangle.steps == [("separate", "a")]
    assert pentagon_and_triangle.pieces == [
        {("b", "c"): -1, ("b", "e"): 1, ("c", "d"): 1, ("d", "e"): -1},
        {("f", "g"): 0},
    ]
    three_leaves = graver.reduce_walk("adeabfgbchic")
    assert three_leaves.steps[:2] == [("separate", "a"), ("contract", "b", "c")]
    assert [list(piece.values()) for piece in three_leaves.pieces] == [[0]] * 3
    assert "'a' can be neither" in graver.reduce_walk("abcdaefg").reason
