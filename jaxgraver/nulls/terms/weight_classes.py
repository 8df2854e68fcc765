"""`weight_classes:K`: each vertex's number of ties in each of K classes of weight."""

from dataclasses import dataclass

import numpy as np

from jaxgraver.data.constraints import Request, Term
from jaxgraver.data.table import Integers, Table
from jaxgraver.nulls.kinds import Kinded, kinds_of

_TIES_A_CLASS = 40
_WEIGHTS_SHUFFLED = 2**16
_MOST_BY_DEFAULT = 64, 16  # the second in a dense network, where ties have little room to move


@dataclass(frozen=True, eq=False)
class WeightClasses(Kinded):
    name, place, options = "weight_classes", 56, None
    words = "each vertex's number of ties in each of {0.count:,} classes of weight"
    count: int

    @classmethod
    def bind(cls, request: Request) -> Term:
        table, ties = request.network.table, request.network.table.counts.size
        most = _MOST_BY_DEFAULT[3 * ties > table.n_pairs - table.n_structural_zeros]
        return cls(cls.number(request.option, "classes", max(2, min(ties // _TIES_A_CLASS, most))))

    def kinds(self, weights: np.ndarray) -> Integers:
        """Quantiles. Equal weights share their middle rank, and so their class."""
        return _twice_rank(weights) * min(self.count, len(weights)) // max(2 * len(weights), 1)

    def strengths(self, table: Table) -> str:
        """How closely draws keep them. The law of one is the same on any ties of the fiber."""
        (rows, columns, weights), kinds = table.values, kinds_of(table)
        ends, linked = np.append(rows, columns + table.column_offset), table.degrees > 0

        def of(weights: np.ndarray) -> np.ndarray:
            return np.bincount(ends, np.tile(weights, 2), table.n_nodes)[linked]

        held = table.fixed.lookup(rows, columns, 0) > 0
        lines, random = np.where(held, -1 - np.arange(len(held)), kinds), np.random.default_rng(0)
        shuffled = np.empty((min(1 + _WEIGHTS_SHUFFLED // len(held), 64), len(held)))
        for each in shuffled:
            each[np.argsort(lines)] = weights[np.argsort(lines + random.random(len(held)))]
        own, drawn = of(weights), [of(each) for each in shuffled]
        error = np.mean([abs(each - own) / of(abs(weights)) for each in drawn])
        note = (
            f"With {kinds.max() + 1:,} classes of weight, a vertex's strength in a draw differs "
            f"from that in the data by {error:.1%} on average"
        )
        if not all(map(np.ptp, [own, *drawn])):
            return f"{note}."
        r = np.mean([np.corrcoef(_twice_rank(own), _twice_rank(each))[0, 1] for each in drawn])
        return f"{note}, and their rank correlation is {r:.3f}."


def _twice_rank(values: np.ndarray) -> Integers:
    ordered = np.sort(values)
    return ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")
