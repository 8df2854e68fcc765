"""One choice among the parameters that give the same fit, with its standard errors.

The choice makes the sum of squares least: first of the blocks' and mutual ties' parameters, then
of the columns', and then of the rows'. A parameter of a class stands for each of its vertices. Its
variance is that of the class's mean, plus that of a vertex about the mean.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.components import components
from jaxgraver.data.table import Integers
from jaxgraver.fitting.families import Floats
from jaxgraver.fitting.narrow.likelihood import SHARED, Likelihood, Numbering, Point
from jaxgraver.fitting.narrow.slots import Slots
from jaxgraver.fitting.narrow.solver import Solution
from jaxgraver.runtime.memory import require_memory

_NEGLIGIBLE = 1e-9


class Piece(NamedTuple):
    """Parameters that interact, with a basis among them, and the directions that have no effect."""

    parameters: Integers
    basis: Integers
    null: Floats


@dataclass(frozen=True, eq=False)
class Parameters:
    slots: Slots
    whole: Likelihood
    solution: Solution

    @property
    def model(self) -> Likelihood:
        return self.solution.point.likelihood

    @property
    def rank(self) -> int:
        """How many of the vertices' and the blocks' parameters are independent."""
        between, within = self._pieces
        return sum(len(piece.basis) for piece in between) + sum(
            len(piece.basis) * (int(self._sizes[piece.parameters[0]]) - 1) for piece in within
        )

    @cached_property
    def values(self) -> Floats:
        """With no effect: -inf if its total is 0, inf if that is as large as can be, else NaN."""
        whole = self.whole
        observed = whole.outcomes.T @ whole.observed
        total = whole.by_parameter(observed * whole.varies)
        room = whole.by_parameter(
            ((observed < whole.trials[None]) | whole.poisson[None]) & whole.varies
        )
        values = np.select(
            [~whole.moving, total == 0, room == 0], [np.nan, -np.inf, np.inf], np.nan
        )
        for piece in self._pieces[0]:
            theta = self.solution.theta[piece.parameters, None]
            values[piece.parameters] = self._chosen(piece, theta)[:, 0]
        return values

    @cached_property
    def standard_errors(self) -> Floats:
        from scipy.linalg import solve_triangular

        variance = np.where(self.model.moving, 0.0, np.nan)
        matrices = self._information(self.solution.point)
        for pieces, matrix, copies in zip(self._pieces, matrices, (0, 1), strict=True):
            for piece in pieces:
                basis, at = piece.parameters[piece.basis], piece.parameters
                factor = np.linalg.cholesky(matrix[basis][:, basis].toarray())
                root = np.zeros((len(at), len(basis)))
                root[piece.basis] = solve_triangular(factor, np.eye(len(basis)), lower=True).T
                root = self._chosen(piece, root)
                variance[at] += np.einsum("ij,ij->i", root, root) * (self._sizes[at] - 1) ** copies
        return np.sqrt(variance)

    def of_numbers(self, values: Floats, numbers: Integers) -> Floats:
        """`values` or `standard_errors` by `Numbering`, with NaN for a parameter of no cell."""
        known = self.whole.numbers
        return np.append(values, np.nan)[
            np.where(np.isin(numbers, known), np.searchsorted(known, numbers), -1)
        ]

    @cached_property
    def _sizes(self) -> Integers:
        """How many vertices share each parameter; 1 for a block's."""
        sizes = np.ones(len(self.whole.numbers), np.int64)
        for _, end, parameters in self.whole.terms:
            if end != SHARED:
                sizes[parameters] = self.slots.sizes[self.slots.ends[end]]
        return sizes

    @cached_property
    def _priority(self) -> Integers:
        table, numbers = self.slots.table, self.whole.numbers
        start = Numbering.of(table)
        node = numbers - start.degrees
        first = start.strata
        for grouping in table.constraints.strata:
            mine = (first <= numbers) & (numbers < start.degrees)
            node = np.where(mine, (numbers - first) // grouping.size, node)
            first += table.n_nodes * grouping.size
        extra = (numbers < start.strata) | (numbers >= start.mutual)
        return np.select([extra, node >= table.shape[0]], [0, 1], 2)

    @cached_property
    def _pieces(self) -> list[list[Piece]]:
        # Which directions have no effect is the same at every point, and clearest at an even one.
        even = replace(self.model, trials=np.ones(len(self.model.slots)))
        matrices = self._information(even.at(np.zeros(len(even.numbers))))
        return [list(_pieces(matrix)) for matrix in matrices]

    def _information(self, point: Point) -> tuple[Any, Any]:
        """Sparse matrices: for the means of the classes, and for contrasts within them."""
        from scipy.sparse import csr_array

        n = len(self.model.numbers)
        a, b, loop = (part[self.model.slots] for part in self.slots.ends)
        others = self.slots.sizes[a] - 1
        # The ends of a loop are one vertex. Between twins, what one gains the others lose.
        across = np.where(loop, 1.0, (a == b) / -np.maximum(others, 1))
        between, within = csr_array((n, n)), csr_array((n, n))
        for one in self.model.terms:
            for other in self.model.terms:
                values = point.covariance[one.feature, other.feature]
                between += csr_array((values, (one.parameters, other.parameters)), (n, n))
                if SHARED not in (one.end, other.end):
                    values = values * (1 if one.end == other.end else across)
                    at = np.flatnonzero(values * (self._sizes[one.parameters] > 1))
                    entries = one.parameters[at], other.parameters[at]
                    within += csr_array((values[at], entries), (n, n))
        return between, within

    def _chosen(self, piece: Piece, columns: Floats) -> Floats:
        """Each column of parameters, moved along the directions with no effect to our choice."""
        null, weight = piece.null, np.sqrt(self._sizes[piece.parameters])[:, None]
        for priority in range(3):
            at = self._priority[piece.parameters] == priority
            if not (at.any() and null.size):
                continue
            left, sizes, right = np.linalg.svd((weight * null)[at], at.sum() < null.shape[1])
            k = np.count_nonzero(sizes > 1e-6)
            shift = left[:, :k].T @ (weight[at] * columns[at]) / sizes[:k, None]
            columns, null = columns - (null @ right[:k].T) @ shift, null @ right[k:].T
        return columns


def _pieces(matrix: Any) -> Iterator[Piece]:
    from scipy.linalg import lapack, solve_triangular

    entries = matrix.tocoo()
    label = components(matrix.shape[0], entries.row, entries.col)
    order = np.flatnonzero(np.bincount(entries.row, minlength=len(label)))
    order = order[np.argsort(label[order], kind="stable")]
    for at in np.split(order, np.flatnonzero(np.diff(label[order])) + 1) if len(order) else ():
        require_memory(
            40 * len(at) ** 2,
            f"Inverting the information in {len(at):,} parameters",
            "Use fewer groups.",
        )
        block = matrix[at][:, at].toarray()
        scale = 1 / np.sqrt(np.maximum(np.diag(block), 1e-3))
        block *= scale[:, None]
        block *= scale[None]
        factor, pivots, rank, _ = lapack.dpstrf(block.T, _NEGLIGIBLE, overwrite_a=True)
        rank *= factor[0, 0] ** 2 > _NEGLIGIBLE
        basis, rest = np.split(pivots - 1, [rank])
        null: NDArray[Any] = np.zeros((len(at), len(rest)))
        null[rest, np.arange(len(rest))] = 1
        null[basis] = -solve_triangular(factor[:rank, :rank], factor[:rank, rank:])
        yield Piece(at, basis, np.linalg.qr(scale[:, None] * null)[0])
