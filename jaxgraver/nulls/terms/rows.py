"""`rows`: the row totals, which are a directed graph's out-degrees."""

from jaxgraver.data.constraints import Term
from jaxgraver.data.table import Integers, Table
from jaxgraver.nulls.terms.degrees import Degrees


class Rows(Term):
    name, place = "rows", 11

    def on(self, table: Table) -> Term:
        return Degrees() if table.symmetric else self

    def implies(self, table: Table) -> set[str]:
        return {"total"}

    def describe(self, table: Table) -> str:
        return "the out-degrees" if table.kind == "directed" else "the row totals"

    def design(self, table: Table, rows: Integers, columns: Integers) -> Integers:
        return rows[None]
