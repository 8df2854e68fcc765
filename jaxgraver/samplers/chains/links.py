"""`degrees + links`: counts with the data's totals and its number of filled cells."""

from jaxgraver.data.table import Table
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.mcmc.constrained_mixture import EXCURSION, require_auto
from jaxgraver.samplers.mcmc.kernels.constrained import relink
from jaxgraver.samplers.mcmc.layouts.links import LinksLayout
from jaxgraver.samplers.mcmc.mixture import Mixture


def suits(table: Table, law: str) -> bool:
    return law != "stubs" and str(table.constraints) == "degrees + links"


def build(table: Table, wishes: Wishes) -> tuple[LinksLayout, Mixture]:
    require_auto(table, wishes.kernel)
    layout = LinksLayout(table, wishes.law)
    if layout.complete and not table.caps.size and not (table.symmetric and table.loops):
        return layout, Mixture(((relink.PAIRS, 1),))  # 4-cycles connect the wider fiber
    return layout, Mixture(((relink.PAIRS, 2), (relink.TRIPLES, 1), (EXCURSION, 1)), True, 8, 4)
