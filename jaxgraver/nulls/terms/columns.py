"""`columns`: the column totals, which are a directed graph's in-degrees."""

from jaxgraver.data.constraints import Term
from jaxgraver.data.table import Integers, Table
from jaxgraver.nulls.terms.degrees import Degrees


class Columns(Term):
    name, place = "columns", 12

    def on(self, table: Table) -> Term:
        return Degrees() if table.symmetric else self

    def implies(self, table: Table) -> set[str]:
        return {"total"}

    def describe(self, table: Table) -> str:
        return "the in-degrees" if table.kind == "directed" else "the column totals"

    def design(self, table: Table, rows: Integers, columns: Integers) -> Integers:
        return columns[None]
