"""`total`: the sum of all cells."""

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.constraints import Term
from jaxgraver.data.table import Integers, Table


class Total(Term):
    name, place = "total", 13

    def describe(self, table: Table) -> str:
        return "the number of ties" if table.binary else "the total"

    def design(self, table: Table, rows: Integers, columns: Integers) -> Integers:
        return np.zeros_like(rows)[None]

    def label(self, network: Network, number: int) -> str:
        return "every cell"
