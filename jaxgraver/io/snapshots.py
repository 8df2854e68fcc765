"""Edges with a time or a layer, as one graph with a vertex for each vertex and time."""

from typing import Any

import numpy as np

from jaxgraver.data import headers
from jaxgraver.data.draft import Draft
from jaxgraver.data.groupings import group_codes
from jaxgraver.errors import InputError


def split(draft: Draft, given: Any) -> None:
    """Give each time its own copy of its edges' ends, and name the attribute in `draft.times`.

    With the times as strata, no edge can join two of them, so each keeps its own degrees.
    """
    if not draft.edge_attributes:
        raise InputError("snapshots=... needs a list of edges with a column of times. Give one.")
    names = [*draft.edge_attributes]
    name = draft.times = draft.times or names[headers.position_of(given, names, "edge attribute")]
    times = list(draft.edge_attributes.pop(name))
    u, v, _ = draft.edges
    codes = group_codes(times).astype(np.int64)
    draft.axes.refuse(draft.edges, codes < 0, f"has no {name!r}. Fill it in, or remove the edge.")
    old, offset = draft.vertices, 0 if draft.columns is None else len(draft.rows)
    ends = np.concatenate([u, v + offset])
    # Rows come before columns, and then the times in turn.
    keys = ((ends >= len(draft.rows)) * len(times) + np.tile(codes, 2)) * len(old) + ends
    _, first, new = np.unique(keys, return_index=True, return_inverse=True)
    who, when = ends[first].tolist(), [times[k % len(times)] for k in first.tolist()]
    labels = tuple(f"{old[i]}@{time}" for i, time in zip(who, when, strict=True))
    n_rows = sum(i < len(draft.rows) for i in who)
    draft.attributes = {key: [values[i] for i in who] for key, values in draft.attributes.items()}
    draft.attributes |= {"vertex": [old[i] for i in who], str(name): when}
    u, v = np.split(new, 2)
    draft.edges = draft.edges._replace(rows=u, columns=v - n_rows * bool(offset))
    draft.rows, draft.columns = labels[:n_rows], labels[n_rows:] or None
    draft.notes.append(
        f"Each {name!r} is a snapshot that keeps its own degrees: {codes.max() + 1:,}. Vertices "
        f"such as {labels[0]!r} have the attributes 'vertex' and {str(name)!r}."
    )
