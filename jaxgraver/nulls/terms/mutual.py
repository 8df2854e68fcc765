"""`mutual`: each vertex's number of mutual ties. A loop is not one."""

from jaxgraver.data.constraints import Term
from jaxgraver.data.invariants import mutual_degrees
from jaxgraver.data.table import Integers, Table


class Mutual(Term):
    name, place = "mutual", 20
    words = "each vertex's mutual ties"

    def on(self, table: Table) -> Term:
        if table.kind != "directed":
            kind = "undirected" if table.symmetric else "two-mode"
            raise self.refuse(
                f"it needs a directed graph, and these data are {kind}. If they are arcs, read "
                "them with directed=True."
            )
        if not table.binary:
            raise self.refuse(
                "it needs 0/1 arcs, and these cells can hold counts. Use presence() or "
                "--presence, and no cap above 1."
            )
        return self

    def value(self, table: Table) -> Integers:
        return mutual_degrees(table)
