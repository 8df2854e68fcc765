"""Which model is fitted under a null model: the one with a parameter for each sum that it keeps."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from jaxgraver.data.constraints import Term
from jaxgraver.data.table import Integers, Table
from jaxgraver.fiber.free_cells import Boundary, find_boundary
from jaxgraver.fiber.sums import linear_terms, split_keys
from jaxgraver.nulls.terms.degrees import Degrees
from jaxgraver.nulls.terms.total import Total

# For the terms whose sums belong to vertices, the end of a cell that owns each: 0 is its row.
ENDS = {"degrees": (0, 1), "strata": (0, 1), "rows": (0,), "columns": (1,)}


@dataclass(frozen=True, eq=False)
class Design:
    """The linear terms. Under `mutual`, one more stands after them for the mutual ties.

    Attributes:
        kept: whether every draw has the data's sums. If the null model keeps none, the fit is that
            of the total or, under `fitted`, of the degrees.
    """

    table: Table
    terms: list[Term]
    kept: bool

    @classmethod
    def of(cls, table: Table) -> Self:
        terms = linear_terms(table)
        instead = Degrees() if table.constraints.named("fitted") else Total()
        return cls(table, terms or [instead], bool(terms))

    @property
    def names(self) -> list[str]:
        return [term.name for term in self.terms]

    @cached_property
    def boundary(self) -> Boundary | None:
        """For the beta model, its forced cells and its rank, which need no arithmetic."""
        plain = self.names == ["degrees"] and not self.table.constraints.mutual
        return find_boundary(self.table.wider) if plain else None

    def nodes(self, keys: Integers) -> Integers:
        """The node that owns each sum, or -1 if it is an effect and no part of `beta`."""
        (of, numbers), nodes = split_keys(keys), np.full(len(keys), -1)
        for at, term in enumerate(self.terms):
            if term.name in ENDS:
                first = self.table.shape[0] * ENDS[term.name][0]
                nodes[of == at] = first + numbers[of == at] // width(term)
        return nodes


def width(term: Term) -> int:
    """How many sums a node has in one of the terms of `ENDS`."""
    return int(term.grouping.size) if hasattr(term, "grouping") else 1
