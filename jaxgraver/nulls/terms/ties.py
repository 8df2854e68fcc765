"""`ties`: the set of cells that are not 0."""

from jaxgraver.data.constraints import Term
from jaxgraver.data.table import Integers, Table


class Ties(Term):
    name, place = "ties", 5
    words = "the ties"

    def implies(self, table: Table) -> set[str]:
        counted = {"degrees", "mutual", "blocks", "joint_degrees", "strata", "lengths"}
        return {"links", "connected", *(counted if table.binary else ())}

    def value(self, table: Table) -> Integers:
        return table.counts.keys
