"""A value for each vertex, from an attribute's name, a mapping by label, or a sequence."""

from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.errors import InputError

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
