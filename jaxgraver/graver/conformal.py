"""Split a change that keeps the degrees into primitive walks, with no cancellation."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from jaxgraver.graver.walks import Walk, edge_weights, first_primitive_part


def conformal_sum(change: Mapping[tuple[int, int], int]) -> Iterator[tuple[Walk, int]]:
    """Each walk with its multiplicity. The change must sum to zero at every vertex."""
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
