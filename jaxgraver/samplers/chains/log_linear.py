"""The margins of any log-linear model, and the models of a square table."""

from jaxgraver.data.table import Table
from jaxgraver.nulls.terms.symmetry import Symmetry
from jaxgraver.runtime.arguments import one_of
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.mcmc.kernels.base import Kernel
from jaxgraver.samplers.mcmc.kernels.listed import BLOCK, CYCLE, EXCURSION, LONG_EXCURSION
from jaxgraver.samplers.mcmc.kernels.worm import GAP, WORM
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.layouts.sums import SMALL, AllowedCellsLayout, SumsLayout
from jaxgraver.samplers.mcmc.mixture import Mixture


def suits(table: Table, law: str) -> bool:
    terms, plain = table.constraints.terms, ("rows", "columns", "degrees")
    own = [term.name == "margin" or isinstance(term, Symmetry) for term in terms]
    linear = all(is_own or term.name in plain for is_own, term in zip(own, terms, strict=True))
    return any(own) and linear and law != "stubs"


def build(table: Table, wishes: Wishes) -> tuple[Layout, Mixture]:
    sparse = 4 * table.n_structural_zeros > 3 * table.n_pairs
    given = next((term.moves for term in table.constraints.named("margin")), None)
    layout = (AllowedCellsLayout if sparse else SumsLayout)(table, given)
    if one_of("kernel", wishes.kernel, ("auto", "block")) == "block":
        return layout, Mixture(((BLOCK, 1),), connects=False)
    block, excursion = (
        kernel if layout.lists[kernel.name].changes.any() else fallback
        for kernel, fallback in ((BLOCK, CYCLE), (EXCURSION, LONG_EXCURSION))
    )
    # Few scarce cells may lock each other, as in a Latin square, and excursions can free them.
    often = excursion is EXCURSION and len(layout.scarce) <= SMALL
    turns: tuple[tuple[Kernel, int], ...]
    turns = ((block, 2), (excursion, 1)) * 4 if often else ((block, 7), (CYCLE, 1)) * 7
    turns += (block, 1 if often else 5), (CYCLE, 1), (excursion, 1), (LONG_EXCURSION, 1)
    mixture = Mixture(turns, shortest_pilot=64, stride=32)
    return layout, mixture.beside(WORM, GAP) if layout.burrow else mixture
