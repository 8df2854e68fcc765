"""What the terms that sort a weighted network's ties into kinds share."""

from dataclasses import replace

import numpy as np

from jaxgraver.data.constraints import Constraints, Term
from jaxgraver.data.table import Integers, Table


class Kinded(Term):
    """Keeps each node's number of ties of each kind. Kinds are ranges of weight."""

    of_weights, follow = True, ("degrees",)

    def kinds(self, weights: np.ndarray) -> Integers:
        """From 0. A weight's kind may depend on the list of all weights, but not on its order."""
        raise NotImplementedError

    def on(self, table: Table) -> Term:
        if table.weights is None:
            raise self.refuse("it needs weights. Read them with weighted=True or --weighted.")
        return self

    def value(self, table: Table) -> Integers:
        rows, columns, weights = table.values
        ends = np.stack([rows, columns + table.column_offset])
        return np.sort(self.kinds(weights)[None] * table.n_nodes + ends, None)


def kinds_of(table: Table) -> Integers:
    """The kind of each tie under all the null model's terms, from 0 and without gaps."""
    terms = [term for term in table.constraints.terms if isinstance(term, Kinded)]
    # Each term's kinds rise with the weight, so their sum tells apart all that they do.
    ranks = sum((term.kinds(table.values.values) for term in terms), 0 * table.counts.rows)
    return np.unique(ranks, return_inverse=True)[1]


def ties_stay(table: Table) -> bool:
    """Whether the ties are kept, or fill every open cell."""
    free = table.without_fixed()
    full = free.counts.size == free.n_pairs - free.n_structural_zeros
    return full or table.constraints.keeps("ties")


def upper_ties(table: Table) -> Table | None:
    """If ties of two kinds stay, the same fiber as that of the upper kind's degrees on the ties."""
    if not ties_stay(table) or (kinds := kinds_of(table)).max(initial=0) > 1:
        return None
    ties, held = table.counts, table.fixed.where(np.isin(table.fixed.keys, table.counts.keys))
    plain = replace(table, weights=None, constraints=Constraints.degrees_alone())
    return replace(plain, counts=ties.where(kinds > 0), default_cap=0, caps=ties, fixed=held)
