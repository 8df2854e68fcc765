"""The Graver basis of a graph: whole, streamed, counted or sampled."""

import math
import random
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.errors import InputError, TooLargeError
from jaxgraver.graver.algorithms import random_walks
from jaxgraver.graver.basis_size import clearly_exceeds, count_by_formula
from jaxgraver.graver.enumeration import primitive_walks
from jaxgraver.graver.graphs import Graph, as_graph
from jaxgraver.graver.move import Move
from jaxgraver.graver.walks import (
    Walk,
    add_walks,
    as_matrices,
    edge_weights,
    first_primitive_part,
    matrix_shape,
    negated,
)
from jaxgraver.runtime import memory
from jaxgraver.runtime.arguments import resolve_seed, whole
from jaxgraver.runtime.memory import require_memory
from jaxgraver.runtime.rng import root_keys

_MOST_TO_LIST = 10**8
_BATCH_BYTES = 2**22
_MOST_FAILURES = 200_000
_FAILURES_BEFORE_DOUBT = 1000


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


def sample_moves(
    n_vertices: int, size: int, square_free: bool = False, seed: Any = 0
) -> NDArray[np.int8]:
    """Random Graver moves of a complete graph by the paper's Algorithms 1 and 2, as (size, n, n).

    Every element can be drawn, and a move is as likely as its negative. The law is not uniform.
    """
    n = whole("n_vertices", n_vertices, 0)
    size, seed = whole("size", size, 0), resolve_seed(seed)
    if n < 4:
        raise InputError(f"A graph on {n} vertices has no moves. It needs at least 4.")
    require_memory(
        size * n * (n + 200),
        f"Drawing {size:,} moves on {n:,} vertices",
        "Draw fewer at a time, or use sample_basis, which keeps only their walks.",
    )
    moves = np.zeros((size, n, n), np.int8)
    # About one growth step to two vertices shows every shape, where a chain wants small ones.
    growth, keys, batch = n / (n + 2), root_keys(seed, 0, size), 2**20 // n + 1
    for first in range(0, size, batch):
        part = slice(first, first + batch)
        add_walks(moves[part], random_walks(keys[part], n, bool(square_free), growth))
    moves *= np.where(keys & 1, 1, -1).astype(np.int8)[:, None, None]
    return moves


def sample_basis(
    adjacency: Any,
    size: int,
    square_free: bool = False,
    max_length: int | None = None,
    seed: Any = 0,
) -> list[Move]:
    """Independent random elements of the Graver basis of any graph. See `basis` for the arguments.

    Each comes from a walk along the graph's own edges, so a sparse graph is no harder than a dense
    one. Every element can be drawn, and a move is as likely as its negative. The law is not
    uniform: it favours short walks.
    """
    graph, size = as_graph(adjacency), whole("size", size, 0)
    walks = _random_walks(*graph.search(square_free, max_length), random.Random(resolve_seed(seed)))
    return [Move(next(walks), graph.vertices, graph.n_rows) for _ in range(size)]


def _random_walks(
    neighbours: list[list[int]], square_free: bool, limit: int, rng: random.Random
) -> Iterator[Walk]:
    """A primitive walk never turns straight back, and never meets a vertex twice at steps of one
    parity. So a random trail that stops at its first such repeat can be any of them.
    """
    starts = [v for v, near in enumerate(neighbours) if near]
    failures, found = 0, False
    while starts and failures < _MOST_FAILURES:
        walk = first_primitive_part(_trail(neighbours, rng.choice(starts), rng))
        if 2 < len(walk) <= limit and (not square_free or len(edge_weights(walk)) == len(walk)):
            failures, found = 0, True
            yield negated(walk) if rng.getrandbits(1) else walk
            continue
        failures += 1
        if failures == _FAILURES_BEFORE_DOUBT and not found:
            if not any(primitive_walks(neighbours, square_free, limit)):
                break
            found = True
    if found:
        raise InputError(
            f"{_MOST_FAILURES:,} random walks in a row found no such move, although there is one. "
            "Allow longer walks, or list the basis."
        )
    raise InputError(
        "The graph has no such move to draw. A move needs an even cycle or two joined odd cycles, "
        "within any bound on length; if square-free, it crosses no bridge."
    )


def _trail(neighbours: list[list[int]], vertex: int, rng: random.Random) -> Iterator[int]:
    previous = rng.choice(neighbours[vertex])
    while True:
        yield vertex
        near = neighbours[vertex]
        onward = near[int(rng.random() * (len(near) - 1))]
        previous, vertex = vertex, near[-1] if onward == previous else onward
