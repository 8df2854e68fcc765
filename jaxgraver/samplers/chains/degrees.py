"""The degrees, alone or with `lengths` and anything that `Network.keep` adds."""

from jaxgraver.data.table import Table
from jaxgraver.nulls.null import KEEPABLE
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.layouts.constrained import is_small
from jaxgraver.samplers.mcmc.layouts.edges import EdgeLayout
from jaxgraver.samplers.mcmc.layouts.focused import focused
from jaxgraver.samplers.mcmc.mixture import Mixture, choose


def suits(table: Table, law: str) -> bool:
    kept = table.constraints
    if not kept.named("lengths"):
        return bool(kept.named("degrees")) and kept.among("degrees", *KEEPABLE)
    # Only excursions change how many of the mutual ties lie in each bin.
    if law == "stubs" or table.weights is not None or (kept.mutual and not is_small(table)):
        return False
    return kept.keeps("degrees") and kept.among("degrees", "lengths", *KEEPABLE)


def build(table: Table, wishes: Wishes) -> tuple[Layout, Mixture]:
    resumed = "edges" if wishes.resumed == "focused" else wishes.resumed
    layout, mixture = choose(table, wishes.kernel, wishes.law, wishes.prefer_cells, resumed)
    whole = table.kind == "bipartite" and not (table.caps.size or table.fixed.size)
    free = whole and type(layout) is EdgeLayout and wishes.kernel == "auto"
    if free and wishes.resumed != "edges" and (reads := wishes.reads()):
        return focused(layout, mixture, *reads) or (layout, mixture)
    return layout, mixture
