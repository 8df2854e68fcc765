"""From a draft to a table: direction, loops, weights, repeats and trials, each with a note."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import checks
from jaxgraver.data.draft import Draft
from jaxgraver.data.table import Cells, Kind, Table, cell_keys
from jaxgraver.data.weights import nearly_equal, rebound, ties_of
from jaxgraver.errors import InputError


class ByCell:
    """Records grouped by cell, with the two directions of an undirected cell told apart."""

    def __init__(self, edges: Cells, unordered: bool) -> None:
        u, v, _ = edges
        self.backward = (u > v) & unordered
        keys = np.where(self.backward, cell_keys(v, u), cell_keys(u, v))
        self.keys, self.cell = np.unique(keys, return_inverse=True)
        self.n_forth, self.n_back = self.sums(np.ones(len(u)))

    def sums(self, values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        both = np.bincount(2 * self.cell + self.backward, values, 2 * len(self.keys))
        return both[::2], both[1::2]


def settle(
    draft: Draft,
    directed: bool | None = None,
    two_mode: bool | None = None,
    presence: bool = False,
    count_repeats: bool = False,
    loops: bool = False,
    weighted: bool = False,
) -> dict[str, Any]:
    """The fields of the `Network` that the draft describes."""
    if weighted and presence:
        raise InputError("weighted=True keeps the weights and presence=True drops them. Give one.")
    draft.set_modes(two_mode)
    axes = draft.axes
    if not (axes.rows and axes.columns):
        raise InputError("There are no edges and no vertices. Give at least one of either.")
    if draft.columns is not None and directed:
        raise InputError("Two-mode data has no direction. Add two_mode=False to directed=True.")
    if draft.columns is not None and loops:
        raise InputError("Two-mode data has no loops. Leave out loops=True, or add two_mode=False.")
    hollow = draft.columns is None and not loops
    kept = np.flatnonzero((draft.edges.rows != draft.edges.columns) | (not hollow))
    if dropped := np.count_nonzero(np.nan_to_num(np.delete(draft.edges.values, kept))):
        draft.note(f"Loops were dropped: {dropped:,}", "loops=True", "keeps them")
    edges = draft.edges.where(kept)
    kind, pairs = _direction(draft, edges, directed, weighted)
    missing = np.isnan(edges.values)
    edges = edges._replace(values=np.where(missing, 0, edges.values))
    axes.refuse(edges, np.isinf(edges.values), "holds {}. Give a finite weight.")
    empty = Table(kind, (len(axes.rows), len(axes.columns)), Cells.none(), loops=loops)
    if weighted:
        table, totals = _with_weights(draft, empty, pairs, edges.values, count_repeats)
    else:
        trials = None if draft.trials is None or presence else draft.trials[kept]
        table, totals = _with_counts(draft, empty, pairs, edges, trials, presence, count_repeats)
    if draft.unlisted_missing and (unlisted := table.n_pairs - len(pairs.keys)):
        table = _only_listed(table, pairs.keys)
        choice = f"Pairs that are not listed are missing, and so structural zeros: {unlisted:,}"
        draft.note(choice, "unlisted='zero'", "reads them as 0")
    closed = pairs.keys[(np.bincount(pairs.cell, missing, len(totals)) > 0) & (totals == 0)]
    if closed.size:
        table = table.with_caps(Cells.from_keys(closed, np.zeros(closed.size)))
        draft.notes.append(f"Missing values are structural zeros: {closed.size:,}.")
    return {
        "table": rebound(checks.checked_table(table, axes)),
        "row_labels": axes.rows,
        "column_labels": axes.columns,
        "name": draft.name,
        "attributes": {name: tuple(values) for name, values in draft.attributes.items()},
        "edge_attributes": _edge_attributes(draft, kept, pairs, totals, weighted),
        "notes": tuple(draft.notes),
    }


def _with_counts(
    draft: Draft,
    table: Table,
    pairs: ByCell,
    edges: Cells,
    trials: NDArray[Any] | None,
    presence: bool,
    count_repeats: bool,
) -> tuple[Table, NDArray[Any]]:
    """The table, and the count of each pair that is listed."""
    axes = draft.axes
    if presence and not np.isin(edges.values, (0, 1)).all():
        table = replace(table, weights_dropped="on request")
    elif trials is None and _fractional(draft, edges):
        table, presence = replace(table, weights_dropped="as fractions"), True
    if not presence:
        signed = (
            "holds {}, a negative count. If that marks a missing value, write NA or name it with "
            "missing=.... For signed ties, use weighted=True, or presence=True to make it an edge."
        )
        axes.refuse(edges, edges.values < 0, signed)
        checks.checked_counts(edges, axes)
    as_presence = presence or not (draft.weighted or count_repeats or trials is not None)
    totals, caps = _merge(draft, pairs, np.abs(edges.values), trials, as_presence, presence)
    counts = checks.checked_counts(Cells.from_keys(pairs.keys, totals), axes)
    table = replace(table, counts=counts, default_cap=checks.natural_cap(counts))
    if caps is not None:
        table = _with_trials(draft, table, Cells.from_keys(pairs.keys, caps))
    elif draft.weighted and table.default_cap == math.inf:
        choice = f"Whole-number weights were read as counts, total {counts.values.sum():,}"
        draft.note(choice, "presence=True", "reads them as 0/1, and weighted=True as measurements")
    return table, totals


def _with_weights(
    draft: Draft, table: Table, pairs: ByCell, values: NDArray[Any], count_repeats: bool
) -> tuple[Table, NDArray[Any]]:
    """The table, and each listed pair's weight: repeats add up, and two directions are averaged."""
    forth, back = pairs.sums(values)
    two_way = (forth != 0) & (back != 0)
    totals = (forth + back) / (1 + two_way)
    if not draft.weighted:
        totals = totals if count_repeats else np.sign(totals)
        each = "its number of records" if count_repeats else "1"
        draft.notes.append(f"The data gives no weights, so the weight of each tie is {each}.")
    if uneven := np.count_nonzero(two_way & ~nearly_equal(forth, back)):
        choice = f"Ties whose weights differ by direction have the mean of the two: {uneven:,}"
        draft.note(choice, "directed=True", "keeps both")
    elif two_way.any() and not draft.is_matrix:
        choice = f"Ties listed in both directions count once: {two_way.sum():,}"
        draft.note(choice, "directed=True", "keeps both")
    if repeated := np.count_nonzero(np.maximum(pairs.n_forth, pairs.n_back) > 1):
        fate = "were added up" if draft.weighted or count_repeats else "count once"
        draft.notes.append(f"Pairs listed more than once {fate}: {repeated:,}.")
    if cancelled := np.count_nonzero((totals == 0) & (np.bincount(pairs.cell, values != 0) > 0)):
        draft.notes.append(f"Pairs whose weights add up to 0 have no tie: {cancelled:,}.")
    if draft.trials is not None:
        draft.notes.append("The trials were left out, as weights have no caps.")
    ties, weights = ties_of(Cells.from_keys(pairs.keys, totals), draft.axes)
    return replace(table, counts=ties, weights=weights), totals


def _direction(
    draft: Draft, edges: Cells, directed: bool | None, weighted: bool
) -> tuple[Kind, ByCell]:
    if draft.columns is not None:
        return "bipartite", ByCell(edges, False)
    if directed is None and draft.directed is not None:
        directed = draft.directed
        if directed:
            reason = "the matrix is asymmetric" if draft.is_matrix else "declared"
            draft.note(f"Read as directed, as {reason}", "directed=False", "ignores directions")
    if directed:
        return "directed", ByCell(edges, False)
    pairs = ByCell(edges, True)
    if directed is None:
        two_way = (pairs.n_forth > 0) & (pairs.n_back > 0)
        forth, back = pairs.sums(np.nan_to_num(edges.values))
        equal = (nearly_equal if weighted or (forth % 1).any() else np.equal)(forth, back)
        unequal = np.count_nonzero(two_way & ~equal) if draft.weighted else 0
        mutual = np.count_nonzero(two_way)
        single = len(two_way) - mutual - len(set(edges.rows[edges.rows == edges.columns].tolist()))
        # A few pairs out of line with the rest are slips in an undirected list.
        if unequal or min(mutual, single) >= max(3, (mutual + single) / 20):
            reason = (
                f"{unequal:,} of the pairs differ in weight by direction"
                if unequal
                else f"{mutual:,} pairs are listed both ways and {single:,} one way"
            )
            draft.note(f"Read as directed, as {reason}", "directed=False", "ignores directions")
            return "directed", ByCell(edges, False)
        draft.note("No direction is declared: read as undirected", "directed=True", "reads arcs")
    return "undirected", pairs


def _fractional(draft: Draft, edges: Cells) -> bool:
    values = edges.values
    if not (number := np.count_nonzero(values != np.floor(values))):
        return False
    negative = np.count_nonzero(values < 0)
    draft.note(
        f"Weights were read as presence, as some are not whole numbers: {number:,}"
        + (f" ({negative:,} are negative, and are edges too)" if negative else ""),
        "weighted=True",
        "keeps them",
    )
    return True


def _merge(
    draft: Draft,
    pairs: ByCell,
    values: NDArray[Any],
    trials: NDArray[Any] | None,
    as_presence: bool,
    on_purpose: bool,
) -> tuple[NDArray[Any], NDArray[Any] | None]:
    """The count and trials of each cell. A tie given equally in both directions is one tie."""
    forth, back = pairs.sums(values)
    two_way = (pairs.n_forth > 0) & (pairs.n_back > 0)
    mirrored = two_way & ((forth == back) | as_presence)
    caps = None
    if trials is not None:
        trials_forth, trials_back = pairs.sums(trials)
        mirrored &= trials_forth == trials_back
        caps = trials_forth + np.where(mirrored, 0, trials_back)
    totals = (forth + back > 0) * 1.0 if as_presence else forth + np.where(mirrored, 0, back)
    if mirrored.any() and not (draft.is_matrix and draft.directed is False):
        choice = f"Ties listed in both directions count once: {mirrored.sum():,}"
        draft.note(choice, "directed=True", "keeps both")
    if repeated := np.count_nonzero(pairs.n_forth + pairs.n_back > 1 + mirrored):
        choice = f"Pairs listed more than once {{}}: {repeated:,}"
        if on_purpose:
            draft.notes.append(choice.format("count once") + ".")
        elif as_presence:
            draft.note(choice.format("count once"), "count_repeats=True", "adds them up")
        else:
            draft.note(choice.format("were added up"), "presence=True", "counts them once")
    return totals, caps


def _with_trials(draft: Draft, table: Table, caps: Cells) -> Table:
    checks.check_caps(caps, draft.axes)
    unlisted = table.n_pairs - caps.size
    equal = len(np.unique(caps.values)) == 1
    # Equal trials and no listed zero: the list holds just the pairs with a success.
    default = caps.values[0] if equal and (not unlisted or caps.size == table.counts.size) else 0
    choice = f"The trials are the caps of {caps.size:,} pairs"
    if unlisted:
        fate = "have the same cap" if default else "are structural zeros"
        choice += f", and the {unlisted:,} pairs not listed {fate}"
    draft.note(choice, "caps=...", "sets one cap for all")
    return replace(table, default_cap=float(default)).with_caps(caps)


def _only_listed(table: Table, keys: NDArray[np.int64]) -> Table:
    """Structural zeros outside these cells. The table lists whichever are fewer."""
    if 2 * len(keys) < table.n_pairs:
        rows, columns, _ = cells = Cells.from_keys(keys, keys)
        caps = cells._replace(values=table.cap_at(rows, columns))
        return replace(table, default_cap=0.0, caps=Cells.none()).with_caps(caps)
    rows, columns = table.cell_order()
    absent = np.setdiff1d(cell_keys(rows, columns)[(rows != columns) | (not table.hollow)], keys)
    return table.with_caps(Cells.from_keys(absent, np.zeros(len(absent))))


def _edge_attributes(
    draft: Draft, kept: NDArray[Any], pairs: ByCell, totals: NDArray[Any], weighted: bool
) -> dict[str, dict[tuple[int, int], Any]]:
    """Each edge takes its first record's values. Weights that became the values are not copied."""
    if not draft.edge_attributes:
        return {}
    first = kept[np.unique(pairs.cell, return_index=True)[1]]
    present = Cells.from_keys(pairs.keys, first).where(totals != 0)
    cells = list(zip(*(part.tolist() for part in present), strict=True))
    attributes = {
        name: {(i, j): values[k] for i, j, k in cells if values[k] is not None}
        for name, values in draft.edge_attributes.items()
    }
    if (weighted or totals.max(initial=0) > 1) and "weight" in attributes:
        counted = zip(cells, draft.edges.values[present.values].tolist(), strict=True)
        if all(attributes["weight"].get((i, j), 1) == value for (i, j, _), value in counted):
            del attributes["weight"]
    return attributes
