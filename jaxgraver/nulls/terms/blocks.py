"""`blocks`: the total between each pair of groups."""

from collections.abc import Hashable
from typing import ClassVar

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.constraints import Term
from jaxgraver.data.groupings import Grouped
from jaxgraver.data.table import Integers, Table
from jaxgraver.errors import InputError


class Blocks(Grouped):
    name, place = "blocks", 25
    follow: ClassVar[tuple[str, ...]] = ("total",)
    keywords: ClassVar[tuple[str, ...]] = ("blocks",)

    def on(self, table: Table) -> Term:
        sides = np.split(self.grouping.of, [table.shape[0]]) if table.kind == "bipartite" else []
        labels = self.grouping.labels
        ungrouped = any(not np.ptp(side) and labels[side[0]] is None for side in sides)
        if ungrouped and not table.constraints.named("relabel"):
            raise InputError(
                "Cannot keep blocks. Only one side of the two-mode data is grouped, and the "
                "margins already fix those totals. Group both sides, or keep strata to shuffle "
                "within the groups."
            )
        return self

    def describe(self, table: Table) -> str:
        if table.constraints.named("relabel"):
            return f"each label's group{self.whose}"
        return f"the totals between groups{self.whose}"

    def design(self, table: Table, rows: Integers, columns: Integers) -> Integers:
        a, b = self.grouping.of[rows], self.grouping.of[columns + table.column_offset]
        if table.symmetric:
            a, b = np.minimum(a, b), np.maximum(a, b)
        return (a * self.grouping.size + b)[None]

    def label(self, network: Network, number: int) -> Hashable:
        return tuple(self.grouping.labels[k] for k in divmod(number, self.grouping.size))
