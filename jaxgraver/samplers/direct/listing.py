"""Pick from a listing of the fiber, where it is small and keeps lengths, links or kinds of tie.

Chains are slowest on just these fibers, when they are nearly rigid.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from jaxgraver.data.table import Table
from jaxgraver.errors import TooLargeError
from jaxgraver.fiber.boundary import has_one_state
from jaxgraver.fiber.cache import once_per_table
from jaxgraver.fiber.counting import Enumeration
from jaxgraver.nulls.binding import constrained
from jaxgraver.nulls.kinds import Kinded, kinds_of, upper_ties
from jaxgraver.nulls.terms.weight_classes import WeightClasses
from jaxgraver.samplers import compose, forms
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.independent import Direct

_EFFORT = 2e7  # about a tenth of a second
_MOST_STATES = 2**62, 2**16  # the second if each must be weighed


def suits(table: Table, law: str) -> bool:
    kept, weighted = table.constraints, table.weights is not None
    own = kept.named("signs", "weight_classes") if weighted else kept.named("lengths", "links")
    if not (own and kept.keeps("degrees")) or law == "stubs" or kept.named("relabel", "fitted"):
        return False
    if any(term.within for term in kept.named("weights")):
        return False
    return _stands_still(table) or (
        (fiber := _listing(table)) is not None and fiber.size <= _MOST_STATES[_weighed(table, law)]
    )


def _weighed(table: Table, law: str) -> bool:
    return law == "conditional" and not table.binary


@once_per_table
def _stands_still(table: Table) -> bool:
    """Whether no tie can move or change its kind, as can be shown at any size for two kinds."""
    upper = None if table.weights is None else upper_ties(table)
    return upper is not None and has_one_state(upper, thorough=True)


@once_per_table
def _listing(table: Table) -> Enumeration | None:
    """A weighted network's ties are listed with their kinds, from 1, for weights."""
    if table.weights is not None:
        terms = [term for term in table.constraints.terms if not isinstance(term, Kinded)]
        table = replace(table, weights=(kinds_of(table) + 1).astype(float))
        table = constrained(table, [*terms, WeightClasses(table.counts.size)])
    with suppress(TooLargeError):
        return Enumeration(table, _EFFORT)
    return None


def build(table: Table, wishes: Wishes) -> Direct:
    if _stands_still(table):
        edges = forms.record_of(table)[None, :2].astype(np.int32)
        still = Direct("edges", 0, lambda _, n: edges.repeat(n, 0))
        return compose.weighted(table, still, kinds_of(table))
    fiber, chances = _listing(table), None
    assert fiber is not None
    if _weighed(table, wishes.law):
        log_weights = np.concatenate([part for _, part in fiber.batches(2**12)])
        chances = np.exp(log_weights - np.logaddexp.reduce(log_weights))

    def cells(generator: np.random.Generator, n: int) -> np.ndarray:
        return fiber.cells_at(generator.choice(fiber.size, n, p=chances)).T

    if table.weights is None:
        return Direct("counts", 50.0 * table.n_pairs, cells)
    ends = np.array(table.cell_order(), np.int32)

    def by_kind(generator: np.random.Generator, n: int) -> np.ndarray:
        filled = np.argsort(cells(generator, n), 1, stable=True)[:, -table.counts.size :]
        return ends[:, filled].swapaxes(0, 1)

    ties = Direct("edges", 100.0 * table.n_pairs, by_kind)
    return compose.weighted(table, ties, np.sort(kinds_of(table)))
