"""`degrees + lengths`: the kernels of `Network.keep`, which then also keep the bins of length."""

from jaxgraver.data.table import Table
from jaxgraver.nulls.null import KEEPABLE
from jaxgraver.samplers.chains.degrees import build
from jaxgraver.samplers.mcmc.layouts.constrained import is_small

__all__ = ["build", "suits"]


def suits(table: Table, law: str) -> bool:
    kept = table.constraints
    # Only excursions change how many of the mutual ties lie in each bin.
    if law == "stubs" or table.weights is not None or (kept.mutual and not is_small(table)):
        return False
    return kept.keeps("degrees", "lengths") and kept.among("degrees", "lengths", *KEEPABLE)
