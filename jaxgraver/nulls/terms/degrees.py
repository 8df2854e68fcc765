"""`degrees`: the total at each vertex."""

from dataclasses import dataclass

import numpy as np

from jaxgraver.data.constraints import Term
from jaxgraver.data.table import Integers, Table

_WORDS = {
    "undirected": "the degrees",
    "directed": "the in- and out-degrees",
    "bipartite": "the row and column totals",
}


@dataclass(frozen=True, eq=False)
class Degrees(Term):
    """Of alleles, they are what `hardy_weinberg` keeps."""

    name, place, follow = "degrees", 10, ("rows", "columns", "total")
    of_alleles: bool = False

    @property
    def model(self) -> str:  # type: ignore[override]
        return "Hardy-Weinberg equilibrium" * self.of_alleles

    def describe(self, table: Table) -> str:
        return "the allele counts" if self.of_alleles else _WORDS[table.kind]

    def design(self, table: Table, rows: Integers, columns: Integers) -> Integers:
        return np.stack([rows, columns + table.column_offset])

    @property
    def signature(self) -> tuple[str]:
        return (self.name,)

    def __str__(self) -> str:
        return "hardy_weinberg" if self.of_alleles else self.name
