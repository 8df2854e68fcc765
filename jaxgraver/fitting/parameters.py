"""One choice among the parameters that give the same fit, with its standard errors.

The choice makes the sum of squares least: first of the effects, then of the columns' parameters,
and then of the rows'. A parameter of a class stands for each of its vertices. Its variance is that
of the class's mean, plus that of a vertex about the mean.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jaxgraver.data.components import components
from jaxgraver.data.table import Integers
from jaxgraver.fiber.sums import key_of
from jaxgraver.fitting.design import ENDS, Design, width
from jaxgraver.fitting.families import Floats
from jaxgraver.fitting.likelihood import SHARED, Likelihood, Point
from jaxgraver.fitting.slots import Slots
from jaxgraver.runtime.memory import require_memory

MAX_INVERTED = 2000
_NEGLIGIBLE = 1e-10
_WORTH_SCIPY = 1000  # parameters; it can leave out the other eigenvectors


class Piece(NamedTuple):
    """Parameters that interact, and a basis of the directions in which they have no effect."""

    parameters: Integers
    null: np.ndarray


@dataclass(frozen=True, eq=False)
class Parameters:
    design: Design
    slots: Slots
    whole: Likelihood
    point: Point

    @property
    def rank(self) -> int:
        """How many parameters are independent, those of a class counting once for each vertex."""
        return sum(
            (len(at) - null.shape[1]) * (int(self._sizes[at[0]]) - 1) ** within
            for within in (False, True)
            for at, null in self._pieces(within)
        )

    @property
    def approximate(self) -> bool:
        """Whether the standard errors come from the diagonal of the information alone."""
        counted = self.whole.keys if self.whole.grid else self.whole.keys[self._model.moving]
        return self.design.boundary is not None and len(counted) > MAX_INVERTED

    @cached_property
    def values(self) -> Floats:
        """With no effect: -inf if its total is 0, inf if that is as large as can be, else NaN."""
        whole, grid = self.whole, self.whole.grid
        observed = whole.outcomes.T @ whole.observed
        spare = ((observed < whole.trials[None]) | whole.poisson[None]) & whole.varies
        total, room = whole.by_parameter(observed * whole.varies), whole.by_parameter(spare)
        if grid:
            filled = grid.by_parameter(grid.filled)
            total += filled
            room += filled < np.where(grid.n_cells, self.slots.table.default_cap, 0) * grid.n_cells
        values = np.select(
            [total + room == 0, total == 0, room == 0], [np.nan, -np.inf, np.inf], np.nan
        )
        for piece in self._between:
            values[piece.parameters] = self._chosen(
                piece, self.point.theta[piece.parameters, None]
            )[:, 0]
        return values

    @cached_property
    def standard_errors(self) -> Floats:
        variance, point = np.where(self._model.moving, 0.0, np.nan), self.point
        if self.approximate:
            return variance + np.sqrt(self._sizes / np.maximum(point.variances, 1e-200))
        if self.whole.grid:
            slots = Slots.find(self.design, may_grid=False)
            whole = Likelihood.of(self.design, slots)
            point = whole.within(self.design, slots).at(point.theta)
            return Parameters(self.design, slots, whole, point).standard_errors
        for within, pieces in (False, self._between), (True, self._pieces(True)):
            blocks = self._blocks(point, [piece.parameters for piece in pieces], within)
            for piece, block in zip(pieces, blocks, strict=True):
                # Any inverse will do, since the choice takes out the directions with no effect.
                root = np.sqrt(np.where(np.diag(block) > 1e-12, np.diag(block), 1))[:, None]
                null = np.linalg.qr(root * piece.null)[0]
                inverse = np.linalg.inv(block / root / root.T + null @ null.T) / root / root.T
                own = np.diag(self._chosen(piece, self._chosen(piece, inverse).T))
                variance[piece.parameters] += own * (self._sizes[piece.parameters] - 1) ** within
        return np.sqrt(np.maximum(variance, 0))

    def of_nodes(self, values: Floats) -> Floats:
        """`values` or `standard_errors` for each node or, under strata, each node in each group."""
        like, keys = self.slots.typical_nodes, []
        for at, term in enumerate(self.design.terms):
            if term.name in ENDS:
                nodes = like - self.slots.table.shape[0] * ENDS[term.name][0]
                keys.append(key_of(at, nodes * width(term) + np.arange(width(term))[None]))
        found = self.of_keys(values, np.hstack(keys or [np.full(like.shape, -1)]))
        return found if "strata" in self.design.names else found[:, 0]

    def of_keys(self, values: Floats, keys: Integers) -> Floats:
        """The same for some sums, with NaN for one that has no cell."""
        known = self.whole.keys
        return np.append(values, np.nan)[
            np.where(np.isin(keys, known), known.searchsorted(keys), -1)
        ]

    @property
    def _model(self) -> Likelihood:
        return self.point.likelihood

    @cached_property
    def _sizes(self) -> Integers:
        """How many vertices share each parameter; 1 for an effect that is no vertex's."""
        if self.whole.grid:
            return np.bincount(self.whole.grid.of)
        sizes = np.ones(len(self.whole.keys), np.int64)
        for _, end, parameters in self.whole.addends:
            if end != SHARED:
                sizes[parameters] = self.slots.sizes[self.slots.ends[end]]
        return sizes

    @cached_property
    def _sides(self) -> tuple[Integers, Integers]:
        """Each parameter's place in the order of choice and, in the beta model, its component.

        The columns of an undirected bipartite component are the side without its first vertex.
        """
        table, nodes = self.slots.table, self.design.nodes(self.whole.keys)
        second, label = nodes >= table.shape[0], nodes
        if (boundary := self.design.boundary) and table.symmetric:
            own, other = boundary.node_components
            _, first, of = np.unique(np.minimum(own, other), True, True)
            second, label = (own != own[first][of])[nodes], of[nodes]
        elif boundary:
            label = np.concatenate(boundary.node_components)[nodes]
        return np.select([nodes < 0, second], [0, 1], 2), label

    @cached_property
    def _between(self) -> list[Piece]:
        if self.design.boundary is None:
            return self._pieces(within=False)
        order, label = self._sides
        sides = ((at, 3.0 - 2 * order[at, None]) for at in _groups(label, self._model.moving))
        return [Piece(at, side[:, : int(np.ptp(side) > 0)]) for at, side in sides]

    def _pieces(self, within: bool) -> list[Piece]:
        """Of the means of the classes or, `within` them, of the contrasts between vertices."""
        # Which directions have no effect is the same at every point, and clearest at an even one.
        model = self._model
        even = replace(model, trials=np.ones(len(model.slots))).at(np.zeros(len(model.keys)))
        label = np.arange(len(model.keys))
        for rows, columns, _ in self._entries(even, within):
            label = components(len(label), label[rows], label[columns])[label]
        groups, pieces = _groups(label, model.moving & (self._sizes > within)), []
        for at, block in zip(groups, self._blocks(even, groups, within), strict=True):
            root = np.sqrt(np.maximum(np.diag(block), 1e-3))[:, None]
            pieces.append(Piece(at, np.linalg.qr(_null_space(block / root / root.T) / root)[0]))
        return pieces

    def _entries(self, point: Point, within: bool) -> Iterator[tuple[Integers, Integers, Floats]]:
        a, b, loop = (part[self._model.slots] for part in self.slots.ends)
        # The ends of a loop are one vertex. Between twins, what one gains the others lose.
        across = np.where(loop, 1.0, (a == b) / -np.maximum(self.slots.sizes[a] - 1, 1))
        for one, other, values in point.entries():
            if within:
                values = (
                    values
                    * (SHARED not in (one.end, other.end))
                    * (self._sizes[one.parameters] > 1)
                )
                values = values if one.end == other.end else values * across
            at = np.flatnonzero(values)
            yield one.parameters[at], other.parameters[at], values[at]

    def _blocks(self, point: Point, groups: list[Integers], within: bool) -> list[Floats]:
        """The information in each group of parameters, none of which interacts with another."""
        ends = np.cumsum([0, *(len(at) ** 2 for at in groups)])
        require_memory(
            48 * int(ends[-1]),
            f"Inverting the information in {sum(map(len, groups)):,} parameters",
            "Keep fewer groups or margins.",
        )
        flat, (row, column) = np.zeros(ends[-1]), np.zeros((2, len(self._sizes)), np.int64)
        for at, start in zip(groups, ends, strict=False):
            row[at], column[at] = start + len(at) * np.arange(len(at)), np.arange(len(at))
        for rows, columns, values in self._entries(point, within):
            np.add.at(flat, row[rows] + column[columns], values)
        blocks = zip(np.split(flat, ends[1:]), groups, strict=False)
        return [block.reshape(len(at), -1) for block, at in blocks]

    def _chosen(self, piece: Piece, columns: Floats) -> Floats:
        """Each column of parameters, moved along the directions with no effect to our choice."""
        null, weight = piece.null, np.sqrt(self._sizes[piece.parameters])[:, None]
        for place in range(3):
            at = self._sides[0][piece.parameters] == place
            if not (at.any() and null.size):
                continue
            left, sizes, right = np.linalg.svd((weight * null)[at], at.sum() < null.shape[1])
            k = np.count_nonzero(sizes > 1e-6)
            shift = left[:, :k].T @ (weight[at] * columns[at]) / sizes[:k, None]
            columns, null = columns - (null @ right[:k].T) @ shift, null @ right[k:].T
        return columns


def _null_space(matrix: Floats) -> Floats:
    if len(matrix) > _WORTH_SCIPY:
        from scipy.linalg import eigh

        return eigh(matrix, subset_by_value=(-1, _NEGLIGIBLE))[1]
    sizes, directions = np.linalg.eigh(matrix)
    return directions[:, sizes < _NEGLIGIBLE]


def _groups(label: Integers, among: np.ndarray) -> list[Integers]:
    order = np.flatnonzero(among)
    order = order[np.argsort(label[order], kind="stable")]
    return np.split(order, np.flatnonzero(np.diff(label[order])) + 1) if len(order) else []
