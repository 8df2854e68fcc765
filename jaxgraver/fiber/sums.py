"""The sums of cells that a null model keeps, on which both its fit and its count are built."""

import numpy as np

from jaxgraver.data.constraints import Term
from jaxgraver.data.table import Integers, Table
from jaxgraver.fiber.classes import without_gaps
from jaxgraver.nulls.binding import margins

MARGINS = "degrees", "rows", "columns", "total"
_TERM_BIT = 48


def is_linear(term: Term, table: Table) -> bool:
    return term.design(table, *np.zeros((2, 0), np.int64)) is not None


def linear_terms(table: Table) -> list[Term]:
    """The terms that keep sums, after any margin that they do not already imply."""
    listed = table.constraints.terms
    others = [term for term in listed if term.name not in MARGINS and is_linear(term, table)]
    # Strata's sums add up to the degrees. The joint degrees imply them, but not linearly.
    spanned = {name for t in others if t.name != "joint_degrees" for name in t.implies(table)}
    spanned |= {"degrees"} if {"rows", "columns"} <= spanned else set()
    return [term for term in margins(table) if term.name not in spanned] + others


def kept_sums(table: Table, rows: Integers, columns: Integers, margins: bool = True) -> Integers:
    """`(k, cells)`: the k kept sums that hold each of these cells, numbered without gaps."""
    terms = enumerate(term for term in linear_terms(table) if margins or term.name not in MARGINS)
    keys = (key_of(at, term.design(table, rows, columns)) for at, term in terms)
    return without_gaps(np.vstack([np.zeros((0, len(rows)), np.int64), *keys]))


def key_of(term: int, numbers: Integers | None) -> Integers:
    return term << _TERM_BIT | np.asarray(numbers, np.int64)


def split_keys(keys: Integers) -> tuple[Integers, Integers]:
    """The position of each sum's term, and the number that the term gave it."""
    return np.divmod(keys, 1 << _TERM_BIT)
