"""Shuffle the values over the open cells: in all, in each row or in each column; or over the ties.

On 0/1 data that keeps the total, the rows or the columns. Every arrangement is equally likely, and
so it is under the conditional law if all caps are equal.
"""

from dataclasses import replace

import numpy as np

from jaxgraver.data.table import Integers, Table
from jaxgraver.samplers import forms
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.independent import Direct
from jaxgraver.samplers.lines import MARGINS, Lines, open_caps, shuffled_within

_CROWDED = 4  # with fewer cells to a value, most cells picked at random would be taken


def _lines(table: Table) -> str | None:
    constraints = table.constraints
    terms = [term for term in constraints.terms if term.name != "ties"]
    if not terms:
        return "" if table.binary else None
    if len(terms) > 1:
        return None
    if terms[0].name == "weights":
        return constraints.named("weights")[0].within
    return MARGINS.get(terms[0].name) if table.binary else None


def _open(table: Table) -> Table:
    """If the ties are kept, with every empty cell closed."""
    caps = table.counts._replace(values=table.cap_at(*table.counts[:2]))
    return replace(table, default_cap=0.0, caps=caps) if table.constraints.keeps("ties") else table


def suits(table: Table, law: str) -> bool:
    if _lines(table) is None or law == "stubs":
        return False
    caps = open_caps(_open(table))
    halved_loops = table.symmetric and table.loops and np.inf in caps and law == "conditional"
    return len(caps) <= 1 and not halved_loops


def build(table: Table, wishes: Wishes) -> Direct:
    lines, cells = Lines(_open(table), _lines(table) or ""), table.without_fixed().values
    sizes, line = np.diff(lines.starts), lines.line_of(cells)
    crowded = np.bincount(line, minlength=len(sizes)) * _CROWDED > sizes
    order = np.lexsort((line, ~crowded[line]))
    values, line = cells.values[order], line[order]
    packed, spread = np.split(line, [np.count_nonzero(crowded[line])])

    # A crowded line is shuffled whole, and its values go to the cells that come first.
    whole = np.repeat(np.arange(len(sizes)), sizes * crowded)
    numbers = lines.starts[whole] + _ranks(whole)
    first = np.searchsorted(whole, packed) + _ranks(packed)

    def draw(generator: np.random.Generator, n: int) -> np.ndarray:
        taken = numbers[shuffled_within(generator, whole, n)[:, first]]
        picked = _distinct(generator, lines.starts[spread], sizes[spread], n)
        return forms.listed(table, *lines.cells(np.hstack([taken, picked])), values[None])

    return Direct(forms.listed_form(table), 20.0 * len(whole) + 60.0 * len(values), draw)


def _ranks(lines: Integers) -> Integers:
    return np.arange(len(lines)) - np.searchsorted(lines, lines)


def _distinct(
    generator: np.random.Generator, starts: Integers, sizes: Integers, n: int
) -> Integers:
    """A cell for each value. Which of two that meet picks again does not depend on the cell."""
    picked = starts[None] + generator.integers(sizes, size=(n, len(sizes)))
    shift, unsettled = len(sizes).bit_length(), np.arange(n)
    while len(unsettled):
        keys = np.sort(picked[unsettled] << shift | np.arange(len(sizes))[None], 1)
        draws, at = np.nonzero(keys[:, 1:] >> shift == keys[:, :-1] >> shift)
        slots = keys[draws, at + 1] & (1 << shift) - 1
        picked[unsettled[draws], slots] = starts[slots] + generator.integers(sizes[slots])
        unsettled = unsettled[np.unique(draws)]
    return picked
