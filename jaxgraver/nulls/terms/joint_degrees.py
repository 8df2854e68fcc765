"""`joint_degrees`: blocks, with the degree as the group."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.constraints import Grouping, Term
from jaxgraver.data.table import Table
from jaxgraver.nulls.terms.blocks import Blocks


class JointDegrees(Blocks):
    name, options = "joint_degrees", ()
    keywords: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def bind(cls, network: Network, option: str, data: Mapping[str, Any], notes: list[str]) -> Term:
        return cls(_by_degree(network.table))

    def on(self, table: Table) -> Term:
        return JointDegrees(_by_degree(table))

    def implies(self, table: Table) -> set[str]:
        return {"degrees"}

    def describe(self, table: Table) -> str:
        return "the joint degrees"


def _by_degree(table: Table) -> Grouping:
    is_column = np.arange(table.n_nodes) >= table.shape[0]
    keys, of = np.unique(2 * table.degrees + is_column, return_inverse=True)
    return Grouping(of, tuple((keys // 2).tolist()), by_degree=True)
