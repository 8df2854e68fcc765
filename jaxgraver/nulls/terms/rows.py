"""`rows` and `columns`: one side's totals, which are a directed graph's out- or in-degrees."""

from jaxgraver.data.constraints import Term
from jaxgraver.data.table import Integers, Table
from jaxgraver.nulls.terms.degrees import Degrees


class Rows(Term):
    name, place, follow = "rows", 11, ("total",)
    axis, words, of_arcs = 0, "the row totals", "the out-degrees"

    def on(self, table: Table) -> Term:
        return Degrees() if table.symmetric else self

    def describe(self, table: Table) -> str:
        return self.of_arcs if table.kind == "directed" else self.words

    def design(self, table: Table, rows: Integers, columns: Integers) -> Integers:
        return (rows, columns)[self.axis][None]


class Columns(Rows):
    name, place = "columns", 12
    axis, words, of_arcs = 1, "the column totals", "the in-degrees"
