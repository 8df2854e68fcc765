"""`degrees`: the total at each vertex."""

import numpy as np

from jaxgraver.data.constraints import Term
from jaxgraver.data.table import Integers, Table

_WORDS = {
    "undirected": "the degrees",
    "directed": "the in- and out-degrees",
    "bipartite": "the row and column totals",
}


class Degrees(Term):
    name, place = "degrees", 10

    def implies(self, table: Table) -> set[str]:
        return {"rows", "columns", "total"}

    def describe(self, table: Table) -> str:
        return _WORDS[table.kind]

    def design(self, table: Table, rows: Integers, columns: Integers) -> Integers:
        return np.stack([rows, columns + table.column_offset])
