"""The degrees, alone or with anything that `Network.keep` adds."""

from jaxgraver.data.table import Table
from jaxgraver.nulls.null import KEEPABLE
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.layouts.edges import EdgeLayout
from jaxgraver.samplers.mcmc.layouts.focused import focused
from jaxgraver.samplers.mcmc.mixture import Mixture, choose


def suits(table: Table, law: str) -> bool:
    constraints = table.constraints
    return bool(constraints.named("degrees")) and constraints.among("degrees", *KEEPABLE)


def build(table: Table, wishes: Wishes) -> tuple[Layout, Mixture]:
    resumed = "edges" if wishes.resumed == "focused" else wishes.resumed
    layout, mixture = choose(table, wishes.kernel, wishes.law, wishes.prefer_cells, resumed)
    whole = table.kind == "bipartite" and not (table.caps.size or table.fixed.size)
    free = whole and type(layout) is EdgeLayout and wishes.kernel == "auto"
    if free and wishes.resumed != "edges" and (reads := wishes.reads()):
        return focused(layout, mixture, *reads) or (layout, mixture)
    return layout, mixture
