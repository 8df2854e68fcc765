"""`Move`: one element of a Graver basis, in each of its forms."""

import ast
import os
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.checks import Labels, checked_labels
from jaxgraver.errors import InputError
from jaxgraver.graver import walks
from jaxgraver.graver.algorithms import Trees, lay_trees
from jaxgraver.runtime.arguments import resolve_seed, whole
from jaxgraver.runtime.rng import root_keys

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Vertices = int | Iterable[Hashable] | None
_LABEL = r"""\s*([\w.]+|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")\s*"""
_FACTOR = re.compile(rf"\s*([-*]?)\s*x\[{_LABEL},{_LABEL}\](?:\s*\^\s*(\d{{1,9}}))?\s*")


class Tree(NamedTuple):
    """One node for each cycle of a move, and an edge where two cycles share a vertex.

    Attributes:
        weights: the number of vertices of each cycle. An edge that changes by 2 has weight 2.
        edges: pairs of positions in `weights`.
    """

    weights: Sequence[int]
    edges: Sequence[tuple[int, int]] = ()


def _rooted(tree: Tree) -> Trees:
    import networkx as nx

    weights = [whole("A weight", weight, 2) for weight in tree.weights]
    graph = nx.empty_graph(len(weights), nx.MultiGraph)
    graph.add_edges_from(map(tuple, tree.edges))
    if not weights or len(graph) > len(weights) or not nx.is_tree(graph):
        raise InputError(
            f"The edges must join the {len(weights)} nodes, numbered from 0, into one tree."
        )
    if weights == [2]:
        raise InputError("A lone node of weight 2 is the zero move. Give it a weight of 4 or more.")
    for node, weight in enumerate(weights):
        degree = graph.degree[node]
        if degree > weight or (weight - degree) % 2:
            raise InputError(
                f"Node {node} has weight {weight} and degree {degree}. By Condition 3 a weight "
                "equals the degree or exceeds it by an even number."
            )
    parents = {0: 0} | dict(nx.bfs_predecessors(graph, 0))
    nodes = list(parents)
    return Trees(np.argsort(nodes)[None, [*parents.values()]], np.array(weights)[None, nodes])


@dataclass(frozen=True, eq=False, repr=False)
class Move:
    """An element of a Graver basis. Build one with a `from_*` constructor.

    It prints as a binomial, `-move` reverses its signs, and two moves are equal when they change
    the same edges alike. A constructor's `vertices` is the list of all labels, or their number.

    >>> move = Move.from_walk("abcade")
    >>> print(move)
    x[a,b]*x[a,c]*x[d,e] - x[a,d]*x[a,e]*x[b,c]
    >>> move.tree
    Tree(weights=(3, 3), edges=((0, 1),))
    """

    _steps: walks.Walk
    _labels: Labels
    _n_rows: int = 0

    @classmethod
    def from_walk(cls, walk: Iterable[Hashable], vertices: Vertices = None) -> Self:
        """The move that adds the walk's first edge, removes its second, and so on."""
        visited = walks.as_walk(walk)
        if reason := walks.why_not_primitive(visited):
            raise InputError(f"The walk is not primitive. {reason}")
        labels = _labels(vertices, visited)
        return cls(tuple(_positions(visited, labels)), labels)

    @classmethod
    def from_matrix(cls, matrix: Any, vertices: Vertices = None, *, two_mode: bool = False) -> Self:
        """From a symmetric matrix, or with `two_mode` from one of rows by columns, as are the
        moves of directed networks too. Then `vertices` lists the rows and next the columns.
        """
        try:
            array = np.asarray(matrix, float)
        except (TypeError, ValueError):
            raise InputError("A move must be a matrix of whole numbers.") from None
        if array.ndim != 2 or not np.isfinite(array).all() or (array != np.floor(array)).any():
            raise InputError("A move must be a matrix of whole numbers.")
        if not two_mode and (not np.array_equal(array, array.T) or array.diagonal().any()):
            raise InputError(
                "A move of a graph is symmetric with a zero diagonal. For a move of two-mode or "
                "directed data, pass two_mode=True."
            )
        n_rows, n_columns = len(array) if two_mode else 0, array.shape[1]
        labels: Labels = (*range(n_rows), *range(n_columns))
        if vertices is not None:
            labels = tuple(vertices) if isinstance(vertices, Iterable) else range(vertices)
        if len(labels) != n_rows + n_columns:
            raise InputError(f"There are {len(labels)} labels for {n_rows + n_columns} vertices.")
        for side in (labels[:n_rows], labels[n_rows:]):
            checked_labels(side, None, "vertices")
        cells = np.argwhere(array if two_mode else np.triu(array)).tolist()
        change = {(i, j + n_rows): int(array[i, j]) for i, j in cells}
        return cls(only_walk(change, labels), labels, n_rows)

    @classmethod
    def from_binomial(cls, text: str, vertices: Vertices = None) -> Self:
        """From the printed form of a move of an undirected graph."""
        factors = _parse_binomial(text)
        names = [name for u, v, _ in factors for name in (u, v)]
        numbered = all(name.isdecimal() and name == str(int(name)) for name in names)
        labels = _labels(vertices, list(map(int, names)) if numbered else names)
        ends = _positions(names, [str(label) for label in labels])
        change: Counter[tuple[int, int]] = Counter()
        for u, v, (*edge, power) in zip(ends[::2], ends[1::2], factors, strict=True):
            if u == v or change[min(u, v), max(u, v)] * power < 0:
                raise InputError(f"The edge {edge} is a loop or lies on both sides. Leave it out.")
            change[min(u, v), max(u, v)] += power
        return cls(only_walk(change, labels), labels)

    @classmethod
    def from_tree(cls, tree: Tree, vertices: Vertices = None, seed: Any = 0) -> Self:
        """The paper's Algorithm 2: lay the cycles of a weighted tree on random vertices."""
        keys, trees = root_keys(resolve_seed(seed), 0, 1), _rooted(tree)
        needed = int(np.sum(trees.weight - 1)) + 1
        if len(labels := _labels(vertices, range(needed))) < needed:
            raise InputError(f"The tree needs {needed} vertices, not {len(labels)}.")
        return cls(tuple(lay_trees(keys, trees, len(labels)).vertices.tolist()), labels)

    @property
    def walk(self) -> list[Hashable]:
        """The vertices in turn. The first step adds an edge, and the last returns to the start."""
        return [self._labels[v] for v in self._steps]

    @property
    def _change(self) -> dict[tuple[int, int], int]:
        return walks.edge_weights(self._steps)

    @property
    def edges(self) -> dict[tuple[Hashable, Hashable], int]:
        """The change of each edge, as (row, column) for two-mode or directed data."""
        weights = sorted(self._change.items())
        return {(self._labels[u], self._labels[v]): weight for (u, v), weight in weights}

    @property
    def tree(self) -> Tree:
        """Node 0 is the root, and each edge is (parent, child)."""
        cycles = walks.cycles_of(self._steps)[::-1]
        owner = {v: node for node, cycle in enumerate(cycles) for v in cycle[node > 0 :]}
        edges = [(owner[cycle[0]], node) for node, cycle in enumerate(cycles) if node]
        return Tree(tuple(map(len, cycles)), tuple(edges))

    @property
    def square_free(self) -> bool:
        return len(self._change) == len(self._steps)

    def to_numpy(self) -> NDArray[np.int8]:
        """The move as a matrix, which can be added to the network's."""
        return walks.as_matrices([self._steps], len(self._labels), self._n_rows)[0]

    def draw(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """A Matplotlib figure of the move beside its tree, also saved if a path is given."""
        from jaxgraver.graver.drawing import draw

        return draw(self._steps, self.tree, self._labels, path)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.to_numpy(), dtype)

    def __neg__(self) -> Self:
        return replace(self, _steps=walks.negated(self._steps))

    def _identity(self) -> frozenset[Any]:
        pair: Any = tuple if self._n_rows else frozenset
        return frozenset((pair(edge), weight) for edge, weight in self.edges.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Move) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __str__(self) -> str:
        added, removed = list[str](), list[str]()
        for (u, v), weight in self.edges.items():
            power = f"^{abs(weight)}" if abs(weight) > 1 else ""
            (added if weight > 0 else removed).append(f"x[{label_text(u)},{label_text(v)}]{power}")
        return f"{'*'.join(added)} - {'*'.join(removed)}"

    def __repr__(self) -> str:
        return f"<Move {self}>"


def only_walk(change: dict[tuple[int, int], int], labels: Labels) -> walks.Walk:
    """The walk of a change that must be one element of the Graver basis."""
    degrees: Counter[int] = Counter()
    for edge, weight in change.items():
        degrees.update(dict.fromkeys(edge, weight))
    for vertex, degree in degrees.items():
        if degree:
            raise InputError(
                f"This is not a move: it changes the degree of {labels[vertex]!r} by {degree:+d}."
            )
    parts = list(walks.conformal_sum(change))
    if (total := sum(times for _, times in parts)) != 1:
        raise InputError(
            f"This move is not primitive: it is a sum of {total} primitive moves. To find such a "
            "sum, use decompose."
        )
    return parts[0][0]


def _labels(vertices: Vertices, used: Sequence[Any]) -> Labels:
    if isinstance(vertices, int | np.integer):
        return range(vertices)
    if vertices is not None:
        return checked_labels(vertices, None, "vertices")
    if all(isinstance(v, int) and v >= 0 for v in used):
        return range(max(used) + 1)
    return tuple(dict.fromkeys(used))


def _positions(wanted: Iterable[Any], labels: Labels) -> Sequence[int]:
    positions = []
    index = None if isinstance(labels, range) else {label: k for k, label in enumerate(labels)}
    for label in wanted:
        if label not in (labels if index is None else index):
            raise InputError(f"{label!r} is not among the vertices. Add it to them.")
        positions.append(labels.index(label) if index is None else index[label])
    return positions


def label_text(label: Hashable) -> str:
    """A word stays bare. Anything else is quoted, with its control characters escaped."""
    text = str(label)
    return text if re.fullmatch(r"[\w.]+", text) else repr(text)


def _parse_binomial(text: str) -> list[tuple[str, str, int]]:
    """Each factor's two labels as text, and its power, negative after the minus sign."""
    factors: list[tuple[str, str, int]] = []
    sign, at = 1, 0
    while match := _FACTOR.match(text, at):
        joint, u, v, power = match.groups()
        if bool(joint) != bool(factors) or (joint == "-" and sign < 0):
            break
        sign = -1 if joint == "-" else sign
        try:
            u, v = (ast.literal_eval(end) if end[0] in "'\"" else end for end in (u, v))
        except SyntaxError:
            break
        factors.append((u, v, sign * int(power or 1)))
        at = match.end()
    if at < len(text) or sign > 0:
        raise InputError(
            f"The binomial cannot be read from character {at + 1} on. Write it as "
            "x[0,1]*x[2,3] - x[0,3]*x[1,2], with ^2 for a square."
        )
    return factors
