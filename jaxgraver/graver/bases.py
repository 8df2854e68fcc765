"""The Graver basis of a graph: whole, streamed or counted."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.errors import TooLargeError
from jaxgraver.graver.basis_size import clearly_exceeds, count_by_formula
from jaxgraver.graver.enumeration import primitive_walks
from jaxgraver.graver.graphs import Graph, as_graph
from jaxgraver.graver.move import Move
from jaxgraver.graver.walks import as_matrices, matrix_shape
from jaxgraver.runtime import memory

_MOST_TO_LIST = 10**8
_BATCH_BYTES = 2**22


def basis(
    adjacency: Any, square_free: bool = False, max_length: int | None = None
) -> NDArray[np.int8]:
    """The Graver basis of a graph, as an array (k, n, n) with one of each move and its negative.

    Args:
        adjacency: a symmetric matrix, a `Network`, a NetworkX graph, or the number of vertices
            of a complete graph. The graph of a `Network` is its edges; for the cells that its
            model lets vary, pass `underlying_graph(net)`. The moves of a two-mode or directed
            network are shaped like its `to_numpy()`.
        square_free: keep only the moves that change no edge by more than 1.
        max_length: keep only the moves whose walks have at most so many steps.

    Raises:
        TooLargeError: if the array would not fit in memory.

    >>> basis(1 - np.eye(5)).shape
    (30, 5, 5)
    """
    graph = as_graph(adjacency)
    search, n = graph.search(square_free, max_length), len(graph.vertices)
    shape = matrix_shape(n, graph.n_rows)
    # Joining the batches holds every move twice.
    most = memory.available_bytes() // (2 * math.prod(shape))
    too_large = TooLargeError(
        f"The basis has more than {most:,} elements of shape {shape}, which is all that the "
        "memory available can hold. Stream it with iter_basis, set max_length, or draw from it "
        "with sample_basis."
    )
    if clearly_exceeds(*search, most) or (count_by_formula(*search) or 0) > most:
        raise too_large
    walks, batches, size = primitive_walks(*search), [np.zeros((0, *shape), np.int8)], 0
    while batch := list(islice(walks, 1 + _BATCH_BYTES // math.prod(shape))):
        size += len(batch)
        if size > most:
            raise too_large
        batches.append(as_matrices(batch, n, graph.n_rows))
    return np.concatenate(batches)


def iter_basis(
    adjacency: Any, square_free: bool = False, max_length: int | None = None
) -> Iterator[Move]:
    """The elements of `basis` one at a time, in the same order, in little memory.

    >>> print(next(iter_basis(30, max_length=4)))
    x[0,1]*x[28,29] - x[0,28]*x[1,29]
    """
    graph = as_graph(adjacency)
    walks = primitive_walks(*graph.search(square_free, max_length))
    return (Move(walk, graph.vertices, graph.n_rows) for walk in walks)


def count_basis(adjacency: Any, square_free: bool = False, max_length: int | None = None) -> int:
    """The exact length of `basis`: by formula for a complete or complete bipartite graph, and
    otherwise by listing.

    Raises:
        TooLargeError: if it would have to list far more than 100 million elements.

    >>> count_basis(8), count_basis(8, square_free=True)
    (45570, 22890)
    """
    graph = as_graph(adjacency)
    if (count := count_by_formula(*(search := graph.search(square_free, max_length)))) is not None:
        return count
    refuse_endless(graph, square_free, max_length, "Set a maximum length for the walks.")
    return sum(1 for _ in primitive_walks(*search))


def refuse_endless(graph: Graph, square_free: bool, max_length: int | None, mend: str) -> None:
    if clearly_exceeds(*graph.search(square_free, max_length), _MOST_TO_LIST):
        raise TooLargeError(
            f"The basis has more than {_MOST_TO_LIST:,} elements, too many to list. {mend}"
        )
