"""`strata`: each vertex's degree into each group."""

import numpy as np

from jaxgraver.data.table import Integers, Table
from jaxgraver.nulls.groupings import Grouped


class Strata(Grouped):
    name, place, keywords = "strata", 30, ("strata",)

    def implies(self, table: Table) -> set[str]:
        return {"degrees"}

    def describe(self, table: Table) -> str:
        return f"each vertex's degree into each group{self.whose}"

    def design(self, table: Table, rows: Integers, columns: Integers) -> Integers:
        ends, (of, size) = (
            (rows, columns + table.column_offset),
            (self.grouping.of, self.grouping.size),
        )
        return np.stack([own * size + of[far] for own, far in (ends, ends[::-1])])
