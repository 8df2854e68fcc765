"""`weights`: the list of values, in any order: in all, in each row, or in each column."""

from dataclasses import dataclass

import numpy as np

from jaxgraver.data.constraints import Term
from jaxgraver.data.table import Integers, Table
from jaxgraver.nulls.terms.rows import Columns, Rows
from jaxgraver.nulls.terms.total import Total


@dataclass(frozen=True, eq=False)
class Weights(Term):
    name, place, options, of_weights = "weights", 60, ("rows", "columns"), True
    within: str = ""

    def on(self, table: Table) -> Term:
        if self.within and table.symmetric:
            raise self.refuse(
                f"an undirected tie lies in two {self.within}, so their values cannot be shuffled "
                "apart. Write weights, or weight_classes to keep each vertex's strength nearly."
            )
        if table.binary and table.weights is None:
            return {"": Total, "rows": Rows, "columns": Columns}[self.within]()
        return self

    def implies(self, table: Table) -> set[str]:
        return {"total", "links", *(("weights", self.within) if self.within else ())}

    def describe(self, table: Table) -> str:
        values = "counts" if table.weights is None else "weights"
        return f"the list of {values}" + f" in each {self.within[:-1]}" * bool(self.within)

    def lines(self, rows: Integers, columns: Integers) -> Integers:
        """The list that each cell's value is in."""
        return {"": 0 * rows, "rows": rows, "columns": columns}[self.within]

    def value(self, table: Table) -> np.ndarray:
        rows, columns, values = table.values
        lines = self.lines(rows, columns)
        return np.stack([lines, values])[:, np.lexsort((values, lines))]
