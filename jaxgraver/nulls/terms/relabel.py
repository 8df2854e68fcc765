"""`relabel`: the network itself, with its labels shuffled; within groups, beside `blocks`."""

from dataclasses import dataclass

from jaxgraver.data.constraints import Term
from jaxgraver.data.table import Table


@dataclass(frozen=True, eq=False)
class Relabel(Term):
    name, place, options, of_weights = "relabel", 0, ("rows", "columns"), True
    model = "shuffled labels"
    side: str = ""

    def on(self, table: Table) -> Term:
        if self.side and table.kind != "bipartite":
            raise self.refuse(
                "the rows and columns of a one-mode graph are the same vertices. Write relabel."
            )
        return self

    def implies(self, table: Table) -> set[str]:
        still = {"rows": "columns", "columns": "rows"}.get(self.side)
        return {"total", "links", "weights", *((still, f"weights:{still}") if still else ())}

    def describe(self, table: Table) -> str:
        return f"the network but for the order of its {self.side or 'vertices'}"
