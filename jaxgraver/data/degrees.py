"""A simple graph with given degrees, by Havel and Hakimi's construction."""

from typing import Any

import numpy as np

from jaxgraver.data.checks import Labels
from jaxgraver.data.table import Cells, cell_keys
from jaxgraver.errors import InputError


def realise(degrees: list[Any], labels: Labels) -> Cells:
    for label, degree in zip(labels, degrees, strict=True):
        if not isinstance(degree, int | float) or degree < 0 or degree % 1 != 0:
            raise InputError(f"Vertex {label!r} has degree {degree!r}. Give whole numbers from 0.")
        if degree >= len(degrees):
            raise InputError(
                f"No such graph: vertex {label!r} has degree {degree} but only "
                f"{len(degrees) - 1} possible neighbours. Check the degrees."
            )
    if sum(degrees) % 2:
        raise InputError("No such graph: the degrees add up to an odd number. Check the degrees.")
    order = np.argsort(degrees, kind="stable")
    left = np.array(degrees, np.int64)[order]
    edges = [np.zeros(0, np.int64)]
    for top in range(len(left) - 1, -1, -1):
        if (wanted := left[top]) == 0:
            break
        if wanted > top or left[top - wanted] == 0:
            raise InputError(
                "No such graph: the largest degrees need more neighbours than the other vertices "
                "can supply (the Erdős-Gallai condition fails). Check the degrees."
            )
        # Among equal degrees take the first ones, so that `left` stays sorted.
        low, high = np.searchsorted(left[:top], left[top - wanted] + np.arange(2))
        chosen = np.concatenate([np.arange(low, low + wanted - (top - high)), np.arange(high, top)])
        left[chosen] -= 1
        ends = order[top], order[chosen]
        edges.append(cell_keys(np.minimum(*ends), np.maximum(*ends)))
    keys = np.sort(np.concatenate(edges))
    return Cells.from_keys(keys, np.ones(len(keys), np.int64))
