"""The Graver basis of a graph, after Ogawa, Hara and Takemura (2011).

Nothing here loads JAX, and only `Move.draw` loads Matplotlib.
"""

from jaxgraver.graver.bases import basis, count_basis, iter_basis, sample_basis, sample_moves
from jaxgraver.graver.graphs import underlying_graph
from jaxgraver.graver.move import Move, Tree
from jaxgraver.graver.paths import decompose, fiber_path
from jaxgraver.graver.reduction import reduce_walk
from jaxgraver.graver.walks import is_primitive, why_not_primitive

__all__ = [
    "Move",
    "Tree",
    "basis",
    "count_basis",
    "decompose",
    "fiber_path",
    "is_primitive",
    "iter_basis",
    "reduce_walk",
    "sample_basis",
    "sample_moves",
    "underlying_graph",
    "why_not_primitive",
]
