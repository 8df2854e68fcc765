"""`joint_degrees`: blocks, with the degree as the group."""

import numpy as np

from jaxgraver.data.constraints import Grouping, Request, Term
from jaxgraver.data.table import Table
from jaxgraver.nulls.terms.blocks import Blocks


class JointDegrees(Blocks):
    name, options, keywords = "joint_degrees", (), ()
    follow = ("degrees",)

    @classmethod
    def bind(cls, request: Request) -> Term:
        return cls(_by_degree(request.network.table))

    def on(self, table: Table) -> Term:
        return JointDegrees(_by_degree(table))

    def describe(self, table: Table) -> str:
        return "the joint degrees"


def _by_degree(table: Table) -> Grouping:
    is_column = np.arange(table.n_nodes) >= table.shape[0]
    keys, of = np.unique(2 * table.degrees + is_column, return_inverse=True)
    return Grouping(of, tuple((keys // 2).tolist()), by_degree=True)
