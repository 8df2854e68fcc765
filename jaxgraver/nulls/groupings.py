"""What the terms that group the vertices share."""

from collections.abc import Mapping, Sized
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.constraints import Grouping, Term
from jaxgraver.data.groupings import group_codes, is_missing, values_for
from jaxgraver.errors import InputError


@dataclass(frozen=True, eq=False)
class Grouped(Term):
    options: ClassVar[tuple[str, ...] | None] = None
    grouping: Grouping

    @classmethod
    def bind(cls, network: Network, option: str, data: Mapping[str, Any], notes: list[str]) -> Term:
        given = option or data.get(cls.name)
        if given is None:
            raise InputError(
                f"Cannot keep {cls.name} without a grouping. Name a vertex attribute, as in "
                f"'{cls.name}:club', or give the keyword {cls.name}=[0, 0, 1, 1]."
            )
        try:
            return cls(_grouping(network, cls.name, given, notes))
        except InputError as error:
            raise InputError(f"Cannot keep {cls.name}. {error}") from None

    @property
    def whose(self) -> str:
        return f" of {self.grouping.name!r}" if self.grouping.name else ""

    def __str__(self) -> str:
        return f"{self.name}:{self.grouping.name}" if self.grouping.name else self.name


def _grouping(network: Network, word: str, given: Any, notes: list[str]) -> Grouping:
    if network.bipartite:
        sides = _two_sides(network, given)
    else:
        sides = [values_for(network, given, network.vertices, slice(None), "vertices")]
    name = given if isinstance(given, str) else ""
    of, labels, unplaced = [], list[Any](), 0
    for values in sides:
        codes = group_codes(values).astype(np.int64)
        missing = codes < 0
        codes[missing] = codes.max() + 1
        unplaced += 0 if missing.all() else int(missing.sum())
        of.append(codes + len(labels))
        firsts = [values[i] for i in np.unique(codes, return_index=True)[1]]
        labels += [None if is_missing(value) else value for value in firsts]
    if all(label is None for label in labels):
        raise InputError("No vertex has a group. Give each a number or text.")
    if unplaced:
        which = f"{name!r}" if name else "group"
        notes.append(f"Vertices with no {which} form one more group of the {word}: {unplaced:,}.")
    return Grouping(np.concatenate(of * (1 + network.directed)), tuple(labels), name)


def _two_sides(network: Network, given: Any) -> list[list[Any]]:
    """The values of the rows and of the columns. A side that is given none has None."""
    n_rows, n_columns = network.shape
    rows, columns = network.row_labels, network.column_labels
    if hasattr(given, "items"):
        keys = {key for key, _ in given.items()}
        has_rows, has_columns = keys.issuperset(rows), keys.issuperset(columns)
        if has_rows and has_columns and len(keys) < n_rows + n_columns:
            # The sides share labels, as when both are numbered, so a label cannot tell them apart.
            has_rows, has_columns = len(keys) == n_rows, len(keys) == n_columns != n_rows
        elif has_rows != has_columns and len(keys.intersection(network.vertices)) > len(
            rows if has_rows else columns
        ):
            has_rows = has_columns = True  # a part of the other side is a slip, to be named
        elif not (has_rows or has_columns) and hasattr(given, "iloc"):
            has_rows, has_columns = len(keys) == n_rows, len(keys) == n_columns != n_rows
    else:
        size = len(given) if isinstance(given, Sized) and not isinstance(given, str) else 0
        has_rows, has_columns = size == n_rows, size == n_columns != n_rows
    if has_rows == has_columns:
        values = values_for(network, given, network.vertices, slice(None), "vertices")
        return [values[:n_rows], values[n_rows:]]
    if has_rows:
        return [values_for(network, given, rows, slice(None), "rows"), [None] * n_columns]
    return [[None] * n_rows, values_for(network, given, columns, slice(None), "columns")]
