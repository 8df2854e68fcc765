"""`links`: the number of cells that are not 0."""

import numpy as np

from jaxgraver.data.constraints import Term
from jaxgraver.data.table import Integers, Table
from jaxgraver.nulls.terms.total import Total


class Links(Term):
    name, place = "links", 45
    words = "the number of links"

    def on(self, table: Table) -> Term:
        return Total() if table.binary else self

    def value(self, table: Table) -> Integers:
        return np.array(table.counts.size)
