"""`A*B`: the margin of a contingency table over some of its factors."""

import os
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import Any

import numpy as np

from jaxgraver.data.constraints import Term
from jaxgraver.data.factors import position
from jaxgraver.data.table import Integers, Table
from jaxgraver.errors import InputError
from jaxgraver.nulls.binding import catalogue, constrained
from jaxgraver.nulls.terms.rows import Columns, Rows


@dataclass(frozen=True, eq=False)
class Margin(Term):
    """Its `axes` are in increasing order, and `factors` names every axis of the table.

    The user's `moves` have a column for each cell. Every margin of a model holds them.
    """

    name, place, model = "margin", 15, "log-linear model"
    axes: tuple[int, ...] = ()
    factors: tuple[str, ...] = ()
    moves: Integers | None = None

    def on(self, table: Table) -> Term:
        if not self.axes or len(self.factors) != len(table.axes):
            raise self.refuse("name the factors of a ContingencyTable, as in 'A*B + C'.")
        if len(self.axes) == len(table.axes):
            raise InputError(
                f"The margin {self} is the whole table, so no other table shares it. To test that "
                f"interaction, keep the margins within it: '.^{len(self.axes) - 1}'."
            )
        if self.moves is None:
            return self if table.multiway else (Rows, Columns)[self.axes[0]]()
        others = tuple(1 + axis for axis in range(len(table.axes)) if axis not in self.axes)
        if (changed := np.argwhere(self.moves.reshape(-1, *table.axes).sum(others))).size:
            raise InputError(
                f"Move {changed[0, 0] + 1} changes the margin {self}. List the cells with the last "
                f"factor changing fastest, the factors being {', '.join(self.factors)}."
            )
        return self

    def implies(self, table: Table) -> set[str]:
        within = (axes for k in range(1, len(self.axes)) for axes in combinations(self.axes, k))
        implied = {"total", *(str(Margin(axes, self.factors)) for axes in within)}
        if self.axes[0] == 0:
            return implied | {"rows"}
        return implied | {"columns"} if len(self.axes) == len(table.axes) - 1 else implied

    def describe(self, table: Table) -> str:
        first = table.constraints.named("margin")[0].axes == self.axes
        return f"{'the totals ' * first}by {' x '.join(self.factors[axis] for axis in self.axes)}"

    def design(self, table: Table, rows: Integers, columns: Integers) -> Integers:
        levels, numbers = table.levels_at(rows, columns), np.zeros_like(rows)
        for axis in self.axes:
            numbers = numbers * table.axes[axis] + levels[axis]
        return numbers[None]

    def label(self, network: Any, number: int) -> Hashable:
        at = np.unravel_index(number, [network.shape[axis] for axis in self.axes])
        levels = tuple(network.levels[axis][k] for axis, k in zip(self.axes, at, strict=True))
        return levels if len(levels) > 1 else levels[0]

    @property
    def signature(self) -> tuple[Hashable, ...]:
        return self.name, self.axes, None if self.moves is None else self.moves.tobytes()

    def __str__(self) -> str:
        # A factor that is called like a term, or like several, goes by its number.
        names = (self.factors[axis] for axis in self.axes)
        taken = catalogue() if len(self.axes) == 1 else {}
        return "*".join(
            str(axis) if name in taken or re.search(r"[+*:^]", name) else name
            for axis, name in zip(self.axes, names, strict=True)
        )


def under_independence(table: Table, factors: Sequence[str]) -> Table:
    return constrained(table, margins_in(".", factors))


def with_moves(terms: list[Term], given: Any, table: Table) -> list[Term]:
    from jaxgraver.io.formats.fourti2 import read_matrix

    if not all(isinstance(term, Margin) for term in terms):
        raise InputError("moves are for the margins of a ContingencyTable. Leave them out.")
    moves = read_matrix(given) if isinstance(given, str | os.PathLike) else np.asarray(given)
    fits = moves.shape[1:] in (table.axes, (table.n_pairs,)) and moves.dtype.kind in "iuf"
    if not (fits and np.isin(moves, np.arange(-127, 128)).all()):
        raise InputError(
            f"moves needs a row for each move, with a whole number from -127 to 127 for each of "
            f"the {table.n_pairs:,} cells. This has shape {moves.shape}."
        )
    moves = moves.reshape(len(moves), table.n_pairs).astype(np.int8)
    return [replace(term, moves=moves) for term in terms]  # type: ignore[call-arg]


def margins_in(formula: str, factors: Sequence[str]) -> list[Term]:
    """The margins of a formula as R writes it: "A*B + C", "A:B", "(A + B)*C" or ".^2"."""
    sets = _expanded(formula.strip(), factors)
    return [Margin(tuple(sorted(axes)), tuple(factors)) for axes in sets]


def _expanded(text: str, factors: Sequence[str]) -> list[frozenset[int]]:
    def crossed(parts: Sequence[list[frozenset[int]]]) -> list[frozenset[int]]:
        return list(dict.fromkeys(frozenset().union(*each) for each in product(*parts)))

    if text == ".":
        return [frozenset([axis]) for axis in range(len(factors))]
    if text not in factors:
        if len(parts := split_outside_brackets(text, "+")) > 1:
            return [axes for part in parts for axes in _expanded(part, factors)]
        if len(parts := split_outside_brackets(text, "*:")) > 1:
            return crossed([_expanded(part, factors) for part in parts])
        if power := re.fullmatch(r"(.+?)\s*\^\s*([1-9])", text):
            return crossed([_expanded(power[1], factors)] * min(int(power[2]), len(factors)))
        if text.startswith("(") and text.endswith(")"):
            return _expanded(text[1:-1].strip(), factors)
    return [frozenset([position(text.strip("`"), factors)])]


def split_outside_brackets(text: str, signs: str) -> list[str]:
    parts, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character in signs and depth <= 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts]
