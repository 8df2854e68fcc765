"""The degrees, alone or with anything that `Network.keep` adds."""

from jaxgraver.data.table import Table
from jaxgraver.nulls.null import KEEPABLE
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.mixture import Mixture, choose


def suits(table: Table, law: str) -> bool:
    constraints = table.constraints
    return bool(constraints.named("degrees")) and constraints.among("degrees", *KEEPABLE)


def build(table: Table, wishes: Wishes) -> tuple[Layout, Mixture]:
    return choose(table, wishes.kernel, wishes.law, wishes.prefer_cells, wishes.resumed)
