"""`strata`: each vertex's degree into each group."""

import numpy as np

from jaxgraver.data.groupings import Grouped
from jaxgraver.data.table import Integers, Table


class Strata(Grouped):
    name, place, keywords, follow = "strata", 30, ("strata",), ("degrees",)
    words = "each vertex's degree into each group{0.whose}"

    def design(self, table: Table, rows: Integers, columns: Integers) -> Integers:
        ends, (of, labels, *_) = (rows, columns + table.column_offset), self.grouping
        return np.stack([own * len(labels) + of[far] for own, far in (ends, ends[::-1])])
