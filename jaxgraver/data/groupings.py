"""A value or a group for each vertex, from an attribute's name, a mapping or a sequence."""

from collections.abc import Hashable, Iterable, Sequence, Sized
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.constraints import Grouping, Request, Term
from jaxgraver.errors import InputError, prefixed

if TYPE_CHECKING:
    from jaxgraver.data.network import Network


def values_for(
    network: "Network", given: Any, labels: Sequence[Hashable], place: slice, noun: str
) -> list[Any]:
    """One value for each of `labels`, which are the network's vertices at `place`."""
    if isinstance(given, str):
        if given not in network.attributes:
            known = ", ".join(map(repr, network.attributes)) or "none"
            raise InputError(
                f"There is no vertex attribute {given!r}. The network has: {known}. Attributes "
                "come from a vertex table, given to read as vertices or with --vertices."
            )
        return list(network.attributes[given])[place]
    if hasattr(given, "items"):
        by_label = dict(given.items())
        keys = [label if label in by_label else str(label) for label in labels]  # R names by text
        absent = [label for label, key in zip(labels, keys, strict=True) if key not in by_label]
        if not absent:
            return [by_label[key] for key in keys]
        # A pandas column with the default index has no labels, only an order.
        if not hasattr(given, "iloc") or list(by_label) != list(range(len(labels))):
            raise InputError(f"{absent[0]!r} is given no value. Give one to all the {noun}.")
    if not isinstance(given, Iterable) or isinstance(given, set | frozenset):
        raise InputError(
            f"It is given {given!r}. Give an attribute's name, a mapping by label, or a sequence."
        )
    values = listed(given)
    if len(values) != len(labels):
        raise InputError(
            f"It is given {len(values):,} values for {len(labels):,} {noun}. Give one for each."
        )
    return values


def listed(given: Any) -> list[Any]:
    return given.tolist() if hasattr(given, "tolist") else list(given)


def is_missing(value: Any) -> bool:
    return value is None or type(value).__name__ == "NAType" or value != value or value == ""


def group_codes(values: list[Any]) -> NDArray[np.int32]:
    """0, 1, ... in order of first appearance, and -1 for a missing value."""
    codes: dict[Hashable, int] = {}
    for value in values:
        if not isinstance(value, Hashable):
            raise InputError(f"{value!r} cannot name a group. Give a number or text for each.")
    return np.array(
        [-1 if is_missing(value) else codes.setdefault(value, len(codes)) for value in values],
        np.int32,
    )


@dataclass(frozen=True, eq=False)
class Grouped(Term):
    options: ClassVar[tuple[str, ...] | None] = None
    grouping: Grouping

    @classmethod
    def bind(cls, request: Request) -> Term:
        given = request.option or request.data.get(cls.name)
        if given is None:
            raise InputError(
                f"Cannot keep {cls.name} without a grouping. Name a vertex attribute, as in "
                f"'{cls.name}:club', or give the keyword {cls.name}=[0, 0, 1, 1]."
            )
        with prefixed(f"Cannot keep {cls.name}. "):
            return cls(_grouping(request.network, cls.name, given, request.notes))

    @property
    def whose(self) -> str:
        return f" of {self.grouping.name!r}" if self.grouping.name else ""

    def __str__(self) -> str:
        return f"{self.name}:{self.grouping.name}" if self.grouping.name else self.name


def _grouping(network: "Network", word: str, given: Any, notes: list[str]) -> Grouping:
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


def _two_sides(network: "Network", given: Any) -> list[list[Any]]:
    """The values of the rows and of the columns. A side that is given none has None."""
    (n_rows, n_columns), rows, columns = network.shape, network.row_labels, network.column_labels
    size = len(given) if isinstance(given, Sized) and not isinstance(given, str) else 0
    has_rows, has_columns = size == n_rows, size == n_columns != n_rows
    if hasattr(given, "items"):
        keys = {key for key, _ in given.items()}
        whole = [side for side in (rows, columns) if keys.issuperset(side)]
        if len(whole) == 1 and len(keys.intersection(network.vertices)) == len(whole[0]):
            has_rows, has_columns = whole[0] is rows, whole[0] is columns
        elif len(whole) == 1 or not (whole or hasattr(given, "iloc")):
            has_rows = has_columns = True  # a part of a side is a slip, to be named
        # Where the sides share labels, as when both are numbered, only the size tells them apart.
    if has_rows == has_columns:
        values = values_for(network, given, network.vertices, slice(None), "vertices")
        return [values[:n_rows], values[n_rows:]]
    if has_rows:
        return [values_for(network, given, rows, slice(None), "rows"), [None] * n_columns]
    return [[None] * n_rows, values_for(network, given, columns, slice(None), "columns")]
