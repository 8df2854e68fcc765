"""Tables from lists of labelled pairs."""

import reprlib
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import checks
from jaxgraver.data.checks import Axes, Labels
from jaxgraver.data.draft_to_table import ByCell
from jaxgraver.data.table import Cells, Kind, Table
from jaxgraver.data.weights import rebound
from jaxgraver.errors import InputError
from jaxgraver.runtime.memory import require_memory

Pairs = Iterable[Any]


def as_records(pairs: Pairs, name: str) -> Any:
    """Rows of (u, v) or (u, v, number). An integer array stays one, which is much faster."""
    if (
        isinstance(pairs, np.ndarray)
        and pairs.dtype.kind in "iu"
        and pairs.shape[1:] in ((2,), (3,))
    ):
        return pairs
    if isinstance(pairs, np.ndarray) and pairs.dtype.kind == "f" and pairs.shape[1:] == (3,):
        # Weights make floats of the vertices' numbers beside them.
        pairs = [(*(int(x) if x % 1 == 0 else x for x in p[:2]), p[2]) for p in pairs.tolist()]
    if hasattr(pairs, "itertuples"):
        pairs = pairs.itertuples(index=False)
    if isinstance(pairs, str) or not isinstance(pairs, Iterable):
        raise InputError(f"{name} must be a list of pairs of vertices, not {pairs!r}.")
    records = [tuple(p) if isinstance(p, Iterable) and not isinstance(p, str) else p for p in pairs]
    for record in records:
        if not isinstance(record, tuple) or len(record) not in (2, 3):
            raise InputError(
                f"{name} holds {reprlib.repr(record)}. Each entry is (u, v) or (u, v, count)."
            )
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


def locate(records: Any, kind: Kind, axes: Axes, name: str, loops: bool) -> Cells:
    """Records as positions, in their given order and orientation, with 1 for a missing number."""
    if isinstance(records, np.ndarray) and kind != "bipartite":
        ends: Any = records[:, 0], records[:, 1]
        values = records[:, 2] if records.shape[1] == 3 else np.ones(len(records))
    else:
        if kind == "bipartite":
            records = records.tolist() if isinstance(records, np.ndarray) else records
            rows, columns = set(axes.rows), set(axes.columns)
            records = [
                r if _row_first(r[0], r[1], rows, columns) else (r[1], r[0], *r[2:])
                for r in records
            ]
        ends = [r[0] for r in records], [r[1] for r in records]
        try:
            values = np.array([r[2] if len(r) == 3 else 1 for r in records], float)
        except (TypeError, ValueError) as error:
            raise InputError(f"The third entry in {name} must be a number ({error}).") from None
    cells = Cells(
        _positions(ends[0], axes.rows, name), _positions(ends[1], axes.columns, name), values
    )
    if kind != "bipartite" and not loops:
        problem = f"in {name} is a loop. Leave it out, or build the network with loops=True."
        axes.refuse(cells, cells.rows == cells.columns, problem)
    return cells


def _row_first(u: Hashable, v: Hashable, rows: set[Hashable], columns: set[Hashable]) -> bool:
    return (u in rows) + (v in columns) >= (v in rows) + (u in columns)


def _positions(ends: Any, labels: Labels, name: str) -> NDArray[np.int64]:
    index = {label: position for position, label in enumerate(labels)}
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
    edges = checks.checked_counts(edges, axes)
    pairs = ByCell(edges, table.symmetric)
    forth, back = pairs.sums(edges.values)
    mirrored, notes = forth == back, []
    if mirrored.any():
        notes.append(f"Ties listed in both directions count once: {mirrored.sum():,}.")
    if repeated := (pairs.n_forth + pairs.n_back > 1 + mirrored).sum():
        notes.append(f"Pairs listed more than once were added up as counts: {repeated:,}.")
    counts = checks.checked_counts(Cells.from_keys(pairs.keys, forth + back * ~mirrored), axes)
    return replace(table, counts=counts, default_cap=checks.natural_cap(counts)), notes


def _distinct(pairs: Pairs, table: Table, axes: Axes, name: str) -> Cells:
    cells = locate(as_records(pairs, name), table.kind, axes, name, table.loops)
    keys, first, cell = np.unique(table.keys(*cells[:2]), return_index=True, return_inverse=True)
    if name == "caps":
        checks.check_caps(cells, axes)
        clash = cells.values != cells.values[first][cell]
        axes.refuse(cells, clash, "is given two different caps. Keep one.")
        return Cells.from_keys(keys, cells.values[first])
    return Cells.from_keys(keys, np.ones(len(keys), np.int64))


def restricted(
    table: Table,
    axes: Axes,
    caps: float | Mapping[Any, float] | None,
    allowed: Pairs | None,
    forbidden: Pairs | None,
    fixed: Pairs | None,
) -> Table:
    if isinstance(caps, Mapping):
        records = [
            (*pair, cap) for pair, cap in zip(as_records(caps, "caps"), caps.values(), strict=True)
        ]
        table = table.with_caps(_distinct(records, table, axes, "caps"))
    elif caps is not None:
        # A new cap for every cell leaves the structural zeros as they are.
        cap = checks.checked_cap(caps)
        default = cap if table.default_cap else 0.0
        listed = table.caps._replace(values=np.where(table.caps.values > 0, cap, 0.0))
        table = replace(table, default_cap=default, caps=Cells.none()).with_caps(listed)
    if allowed is not None:
        cells = _distinct(allowed, table, axes, "allowed")
        kept = cells._replace(values=table.cap_at(cells.rows, cells.columns))
        table = replace(table, default_cap=0.0, caps=Cells.none()).with_caps(kept)
    if forbidden is not None:
        cells = _distinct(forbidden, table, axes, "forbidden")
        table = table.with_caps(cells._replace(values=np.zeros(cells.size)))
    if fixed is not None:
        table = replace(table, fixed=table.fixed.updated(_distinct(fixed, table, axes, "fixed")))
    return rebound(checks.checked_table(table, axes))


def pairs_within(parts: list[list[Hashable]], kind: Kind) -> NDArray[np.int64]:
    """Positions of the pairs inside each part, for vertices that are numbered part by part."""
    require_memory(
        100 * sum(len(part) ** 2 for part in parts),
        "Listing the pairs within each part",
        "For two parts, use Network.from_biadjacency with a sparse matrix.",
    )
    starts = np.cumsum([0, *map(len, parts)])
    inside = np.concatenate(
        [
            np.column_stack(np.triu_indices(len(p), 1)) + s
            for p, s in zip(parts, starts, strict=False)
        ]
    )
    return inside if kind == "undirected" else np.concatenate([inside, inside[:, ::-1]])
