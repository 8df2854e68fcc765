"""Tables from lists: of labelled pairs, or of degrees."""

import reprlib
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import checks
from jaxgraver.data.checks import Axes, Labels
from jaxgraver.data.draft_to_table import ByCell
from jaxgraver.data.table import Cells, Table, cell_keys
from jaxgraver.errors import InputError
from jaxgraver.runtime.memory import require_memory

Pairs = Iterable[Any]


def as_records(pairs: Any, name: str) -> Any:
    """Rows of (u, v) or (u, v, number). An integer array stays one, which is much faster."""
    kind = pairs.dtype.kind if isinstance(pairs, np.ndarray) else "O"
    if kind in "iu" and pairs.shape[1:] in ((2,), (3,)):
        return pairs
    if kind == "f" and pairs.shape[1:] == (3,):
        # Weights make floats of the vertices' numbers beside them.
        pairs = [(*(int(x) if x % 1 == 0 else x for x in p[:2]), p[2]) for p in pairs.tolist()]
    if hasattr(pairs, "itertuples"):
        pairs = pairs.itertuples(index=False)
    if isinstance(pairs, str) or not isinstance(pairs, Iterable):
        raise InputError(f"{name} must be a list of pairs of vertices, not {pairs!r}.")
    records = [tuple(p) if isinstance(p, Iterable) and not isinstance(p, str) else p for p in pairs]
    for record in records:
        if not isinstance(record, tuple) or len(record) not in (2, 3):
            shown = reprlib.repr(record)
            raise InputError(f"{name} holds {shown}. Each entry is (u, v) or (u, v, count).")
        if not (isinstance(record[0], Hashable) and isinstance(record[1], Hashable)):
            raise InputError(f"{name} holds {record!r}. A label is text, a number or a tuple.")
    return records


def labels_in(*lists: Any) -> Labels:
    """The vertices that lists of records name, in order of first appearance."""
    seen: dict[Hashable, None] = {}
    for records in lists:
        if isinstance(records, np.ndarray):
            labels, first = np.unique(records[:, :2], return_index=True)
            seen.update(dict.fromkeys(labels[np.argsort(first)].tolist()))
        else:
            seen.update(dict.fromkeys(end for record in records for end in record[:2]))
    return checks.checked_labels(seen, None, "vertices")


def locate(records: Any, table: Table, axes: Axes, name: str) -> Cells:
    """Records as positions, in their given order and orientation, with 1 for a missing number."""
    if table.kind == "bipartite":
        records = records.tolist() if isinstance(records, np.ndarray) else records
        left, right = map(set, axes)
        records = [
            (v, u, *x) if (v in left) + (u in right) > (u in left) + (v in right) else (u, v, *x)
            for u, v, *x in records
        ]
    if isinstance(records, np.ndarray):
        sources, targets, values, *_ = *records.T, np.ones(len(records))
    else:
        sources, targets = [r[0] for r in records], [r[1] for r in records]
        try:
            values = np.array([r[2] if len(r) == 3 else 1 for r in records], float)
        except (TypeError, ValueError) as error:
            raise InputError(f"The third entry in {name} must be a number ({error}).") from None
    i, j = _positions(sources, axes.rows, name), _positions(targets, axes.columns, name)
    problem = f"in {name} is a loop. Leave it out, or build the network with loops=True."
    axes.refuse(cells := Cells(i, j, values), table.hollow & (i == j), problem)
    return cells


def _positions(ends: Any, labels: Labels, name: str) -> NDArray[np.int64]:
    index = checks.positions(labels)
    spread: Any = slice(None)
    if isinstance(ends, np.ndarray):
        distinct, spread = np.unique(ends, return_inverse=True)
        ends = distinct.tolist()
    try:
        return np.array([index[end] for end in ends], np.int64)[spread]
    except KeyError as error:
        raise InputError(
            f"{error.args[0]!r} in {name} is not among the vertices, or not on that side of "
            "two-mode data. Check its spelling, or add it to the vertices."
        ) from None


def with_edges(table: Table, edges: Cells, axes: Axes) -> tuple[Table, list[str]]:
    """With one count a cell, and a note for each kind of merge.

    Repeats add up, except that an undirected tie given equally in both directions is one tie.
    """
    pairs = ByCell(checks.checked_counts(edges, axes), table.symmetric)
    mirrored, notes = pairs.forth == pairs.back, []
    if mirrored.any():
        notes.append(f"Ties listed in both directions count once: {mirrored.sum():,}.")
    if repeated := (pairs.n_forth + pairs.n_back > 1 + mirrored).sum():
        notes.append(f"Pairs listed more than once were added up as counts: {repeated:,}.")
    counts = pairs.holding(pairs.forth + pairs.back * ~mirrored)
    return checks.with_counts(table, counts, axes), notes


def _distinct(pairs: Pairs, table: Table, axes: Axes, name: str) -> Cells:
    cells = locate(as_records(pairs, name), table, axes, name)
    keys, first, cell = np.unique(table.keys(*cells[:2]), return_index=True, return_inverse=True)
    if name == "caps":
        checks.check_caps(cells, axes)
        clash = cells.values != cells.values[first][cell]
        axes.refuse(cells, clash, "is given two different caps. Keep one.")
        return Cells.from_keys(keys, cells.values[first])
    return Cells.from_keys(keys, np.ones(len(keys), np.int64))


def restricted(
    table: Table, axes: Axes, caps: Any, allowed: Any, forbidden: Any, fixed: Any
) -> Table:
    """See `Network.restrict`."""
    if isinstance(caps, Mapping):
        records = zip(as_records(caps, "caps"), caps.values(), strict=True)
        table = table.with_caps(_distinct([(*at, cap) for at, cap in records], table, axes, "caps"))
    elif caps is not None:
        # A new cap for every cell leaves the structural zeros as they are.
        cap = checks.checked_cap(caps)
        default = cap if table.default_cap else 0.0
        listed = table.caps._replace(values=np.where(table.caps.values > 0, cap, 0.0))
        table = replace(table, default_cap=default, caps=Cells.none()).with_caps(listed)
    if allowed is not None:
        table = table.open_only(_distinct(allowed, table, axes, "allowed").keys)
    if forbidden is not None:
        table = table.closed_at(_distinct(forbidden, table, axes, "forbidden").keys)
    if fixed is not None:
        table = replace(table, fixed=table.fixed.updated(_distinct(fixed, table, axes, "fixed")))
    return checks.checked_table(table, axes)


def closed_within(table: Table, sizes: list[int]) -> Table:
    """With no edge inside a part, for vertices that are numbered part by part."""
    mend = "For two parts, use Network.from_biadjacency with a sparse matrix."
    require_memory(100 * sum(n**2 for n in sizes), "Listing the pairs within each part", mend)
    starts = np.cumsum(sizes) - sizes
    u, v = np.hstack([k + np.triu_indices(n, 1) for k, n in zip(starts, sizes, strict=True)])
    return table.closed_at(np.append(table.keys(u, v), table.keys(v, u)))


def realise(degrees: list[Any], labels: Labels) -> Cells:
    """A simple graph with these degrees, by Havel and Hakimi's construction."""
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
