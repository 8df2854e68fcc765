"""`connected`: one weak component among the vertices that have an edge or a loop."""

import numpy as np

from jaxgraver.data.components import components
from jaxgraver.data.constraints import Term
from jaxgraver.data.table import Integers, Table


class Connected(Term):
    name, place = "connected", 40
    words = "connectedness"

    def on(self, table: Table) -> Term:
        if (pieces := _n_components(table)) > 1:
            raise self.refuse(
                f"the edges of these data form {pieces:,} components. Test the largest one alone, "
                "or leave out connected."
            )
        return self

    def value(self, table: Table) -> Integers:
        return np.array(_n_components(table))


def _n_components(table: Table) -> int:
    """The weak components among the vertices that have an edge or a loop."""
    u, v = table.counts.rows, table.counts.columns + table.vertex_offset
    return len(np.unique(components(table.n_nodes, u, v)[u]))
