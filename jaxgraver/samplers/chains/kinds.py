"""`signs` and `weight_classes`: ties of several kinds, whose weights are then shuffled by kind."""

import numpy as np

from jaxgraver.data.table import Table
from jaxgraver.nulls.kinds import ties_stay, upper_ties
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.mcmc.constrained_mixture import (
    constrained_turns,
    require_auto,
    require_keys,
)
from jaxgraver.samplers.mcmc.kernels.constrained import exchange, excursion, swing
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.layouts.constrained import is_small
from jaxgraver.samplers.mcmc.layouts.kinds import KindLayout, TwoKindLayout
from jaxgraver.samplers.mcmc.mixture import Mixture, choose, patched

_KINDS = "signs", "weight_classes"
_BESIDE = "weights", "ties", "blocks", "joint_degrees", "mutual", "connected"
_EXCHANGES_A_SWING = 3, 63  # in a small network and in a large one


def suits(table: Table, law: str) -> bool:
    kept = table.constraints
    if law == "stubs" or not kept.named(*_KINDS) or not kept.among("degrees", *_KINDS, *_BESIDE):
        return False
    if any(term.within for term in kept.named("weights")):
        return False
    # Only excursions change the kinds of the mutual ties, or several kinds on sparse ties.
    by_excursions = kept.mutual or kept.keeps("ties")
    return is_small(table) or not by_excursions or upper_ties(table) is not None


def build(table: Table, wishes: Wishes) -> tuple[Layout, Mixture]:
    require_auto(table, wishes.kernel)
    if (upper := upper_ties(table)) is not None:
        return TwoKindLayout(table, upper), choose(upper, "auto", "uniform", True, "packed")[1]
    require_keys(table, table.n_nodes**2)
    layout = KindLayout(table)
    if ties_stay(table):
        steps = _EXCHANGES_A_SWING[not layout.small]
        return layout, Mixture(((exchange.KERNEL, steps), (swing.KERNEL, 1)), True, 16, 4)

    # Swings take the turns of excursions, and share them where walks are needed too.
    turns, _, pilot, stride = constrained_turns(layout, "auto")
    wanderers = [(excursion.KERNEL, 1)] * layout.restricted + [(swing.KERNEL, 1)]
    turns = tuple(x for t in turns for x in (wanderers if t[0] is excursion.KERNEL else [t]))
    _, switching = patched(layout, Mixture(turns, True, pilot, stride), "auto")
    sides = table.degrees[: table.shape[0]], table.degrees[table.column_offset :]
    crowded = any(2 * own.max() > np.count_nonzero(far) for own, far in (sides, sides[::-1]))
    if crowded or table.constraints.blocks or layout.restricted:
        return layout, switching.beside(exchange.KERNEL, 1)
    # With empty cells at every vertex, switches need little help.
    return layout, switching.beside(exchange.KERNEL, 7)._replace(stride=switching.stride)
