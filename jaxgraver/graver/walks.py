"""Closed walks as sequences of vertices, and the paper's Condition 1.

A walk leaves its return to the first vertex unsaid. Its steps add and remove an edge in turn,
starting with an addition.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, cycle
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from jaxgraver.errors import InputError
from jaxgraver.graver.algorithms import Walks

Walk = tuple[int, ...]
Vertex = TypeVar("Vertex", bound=Hashable)


def is_primitive(walk: Iterable[Hashable]) -> bool:
    """Whether a closed walk gives an element of the Graver basis, by Condition 1.

    The first vertex may be repeated at the end or not.

    >>> is_primitive([0, 1, 2, 0, 3, 4]), is_primitive([0, 1, 2, 3, 0, 4, 5, 6])
    (True, False)
    """
    return why_not_primitive(walk) is None


def why_not_primitive(walk: Iterable[Hashable]) -> str | None:
    """The part of Condition 1 that a closed walk fails, or None if it is primitive.

    >>> why_not_primitive([0, 1, 2, 3, 0, 4, 5, 6])
    'Vertex 0 splits the walk into two even closed walks, of lengths 4 and 4.'
    """
    vertices = as_walk(walk)
    if fault := why_not_even_walk(vertices):
        return fault
    if len(vertices) == 2:
        return "The walk goes along one edge and back, which is the zero move."
    visits: dict[Hashable, list[int]] = {}
    for step, vertex in enumerate(vertices):
        visits.setdefault(vertex, []).append(step)
    for vertex, steps in visits.items():
        if len(steps) > 2:
            return f"Vertex {vertex!r} is visited {len(steps)} times, and two is the most allowed."
    for vertex, steps in visits.items():
        if (gap := steps[-1] - steps[0]) and gap % 2 == 0:
            return (
                f"Vertex {vertex!r} splits the walk into two even closed walks, of lengths "
                f"{gap} and {len(vertices) - gap}."
            )
    if crossing := _crossing(vertices):
        first, second = vertices[crossing[0]], vertices[crossing[1]]
        return f"The two closed walks that meet at vertex {first!r} also share vertex {second!r}."
    return None


def as_walk(walk: Any) -> list[Any]:
    """The vertices as plain values, without a closing repeat of the first."""
    try:
        listed = walk.tolist() if hasattr(walk, "tolist") else walk
        vertices = [v.item() if isinstance(v, np.generic) else v for v in listed]
        hash(tuple(vertices))
    except TypeError:
        raise InputError(
            "A walk is a flat list of vertices, such as [0, 1, 2, 3]. For a matrix, use "
            "Move.from_matrix."
        ) from None
    return vertices[:-1] if len(vertices) > 1 and vertices[0] == vertices[-1] else vertices


def why_not_even_walk(walk: Sequence[Hashable]) -> str | None:
    if not walk:
        return "The walk is empty."
    if len(walk) % 2:
        return f"The walk has odd length {len(walk)}, so it does not keep the degrees."
    for u, v, _ in signed_steps(walk):
        if u == v:
            return f"The walk steps from vertex {u!r} to itself, and the graph has no loops."
    return None


def signed_steps(walk: Sequence[Vertex]) -> Iterator[tuple[Vertex, Vertex, int]]:
    for step, vertex in enumerate(walk):
        yield vertex, walk[(step + 1) % len(walk)], -1 if step % 2 else 1


def edge_weights(walk: Walk) -> dict[tuple[int, int], int]:
    """The net change of each edge, with its lower end first."""
    weights: dict[tuple[int, int], int] = {}
    for u, v, sign in signed_steps(walk):
        edge = (u, v) if u < v else (v, u)
        weights[edge] = weights.get(edge, 0) + sign
    return weights


def _crossing(walk: Sequence[Hashable]) -> tuple[int, int, int, int] | None:
    """The steps of some pattern u..v..u..v, in a walk that visits no vertex three times."""
    last = {vertex: step for step, vertex in enumerate(walk)}
    first: dict[Hashable, int] = {}
    unanswered: list[int] = []
    for step, vertex in enumerate(walk):
        if last[vertex] > step:
            first[vertex] = step
            unanswered.append(step)
        elif vertex in first and (latest := unanswered.pop()) != first[vertex]:
            return first[vertex], latest, step, last[walk[latest]]
    return None


def first_primitive_part(trail: Iterable[int]) -> Walk:
    """A closed walk with Condition 1, made of steps of an endless trail with their signs.

    It is a zero move of length 2 only if the trail uses an edge with both signs.
    """
    walk = _until_repeat(trail)
    while crossing := _crossing(walk):
        # Both gaps are odd, so the stretch u..v and the later u..v, reversed, alternate.
        u, v, u_again, v_again = crossing
        walk = _until_repeat(cycle(_signed_from([*walk[u:v], *walk[v_again:u_again:-1]], u)))
    return walk


def _until_repeat(trail: Iterable[int]) -> Walk:
    """The first stretch that returns to a vertex after an even number of steps."""
    walk: list[int] = []
    seen: dict[tuple[int, int], int] = {}
    for step, vertex in enumerate(trail):
        if (start := seen.setdefault((vertex, step % 2), step)) < step:
            break
        walk.append(vertex)
    return _signed_from(walk[start:], start)


def _signed_from(walk: list[int], step: int) -> Walk:
    return negated(tuple(walk)) if step % 2 else tuple(walk)


def negated(walk: Walk) -> Walk:
    return walk[1:] + walk[:1]


def cycles_of(walk: Walk) -> list[Walk]:
    """The cycles of a primitive walk, each after those that hang from it and starting at the
    vertex by which it hangs. An edge that is crossed twice is a cycle of two vertices.
    """
    cycles: list[Walk] = []
    path: list[int] = []
    depth: dict[int, int] = {}
    for vertex in walk:
        if vertex in depth:
            cycles.append(tuple(path[depth[vertex] :]))
            del path[depth[vertex] :]
        depth[vertex] = len(path)
        path.append(vertex)
    return [*cycles, tuple(path)]


def matrix_shape(n_vertices: int, n_rows: int) -> tuple[int, int]:
    return n_rows or n_vertices, n_vertices - n_rows


def as_matrices(walks: Sequence[Walk], n_vertices: int, n_rows: int = 0) -> NDArray[np.int8]:
    lengths = np.fromiter(map(len, walks), np.int64, len(walks))
    tails = np.fromiter(chain.from_iterable(walks), np.int64, lengths.sum())
    moves = np.zeros((len(walks), *matrix_shape(n_vertices, n_rows)), np.int8)
    add_walks(moves, Walks(tails, lengths), n_rows)
    return moves


def add_walks(moves: NDArray[np.int8], walks: Walks, n_rows: int = 0) -> None:
    """Add one walk to each matrix."""
    (tails, lengths), heads = walks, walks.following()
    low, high = np.minimum(tails, heads), np.maximum(tails, heads) - n_rows
    owner = np.repeat(np.arange(len(lengths)), lengths)
    signs = np.tile(np.array([1, -1], np.int8), len(tails) // 2)
    np.add.at(moves, (owner, low, high), signs)
    if not n_rows:
        moves[owner, high, low] = moves[owner, low, high]


def conformal_sum(change: Mapping[tuple[int, int], int]) -> Iterator[tuple[Walk, int]]:
    """Split a change into primitive walks with no cancellation, each with its multiplicity.

    The change must sum to zero at every vertex.
    """
    left: dict[tuple[int, bool], dict[int, int]] = defaultdict(dict)
    for (u, v), weight in change.items():
        if weight:
            left[u, weight > 0][v] = left[v, weight > 0][u] = abs(weight)

    def trail(vertex: int) -> Iterator[int]:
        adding = True
        came_from: dict[tuple[int, bool], int] = {}
        while True:
            yield vertex
            # An edge by which the trail arrived can be crossed back only if it has a second unit.
            spent = came_from.get((vertex, adding))
            choices = reversed(left[vertex, adding].items())
            onward = next(v for v, units in choices if v != spent or units > 1)
            came_from[onward, adding] = vertex
            vertex, adding = onward, not adding

    for start in sorted({vertex for vertex, _ in left}):
        while left[start, True]:
            walk = first_primitive_part(trail(start))
            weights = edge_weights(walk)
            times = min(left[u, w > 0][v] // abs(w) for (u, v), w in weights.items())
            for (u, v), weight in weights.items():
                at_u, at_v = left[u, weight > 0], left[v, weight > 0]
                at_u[v] = at_v[u] = at_u[v] - times * abs(weight)
                if not at_u[v]:
                    del at_u[v], at_v[u]
            yield walk, times
