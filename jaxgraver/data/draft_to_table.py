"""From a draft to a table: direction, loops, weights, repeats and trials, each with a note."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import checks
from jaxgraver.data.draft import Choices, Draft
from jaxgraver.data.table import Cells, Kind, Table, cell_keys
from jaxgraver.errors import InputError

_KEEP_BOTH = "directed=True", "keeps both"


class ByCell:
    """Records grouped by cell, with the two directions of an undirected cell told apart."""

    def __init__(self, edges: Cells, unordered: bool) -> None:
        u, v, values = self.edges = edges
        self.backward = (u > v) & unordered
        keys = np.where(self.backward, cell_keys(v, u), cell_keys(u, v))
        self.keys, self.cell = np.unique(keys, return_inverse=True)
        self.n_forth, self.n_back = self.sums(np.ones(len(u)))
        self.forth, self.back = self.sums(values)
        self.two_way = (self.n_forth > 0) & (self.n_back > 0)

    def sums(self, values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        both = np.bincount(2 * self.cell + self.backward, values, 2 * len(self.keys))
        return both[::2], both[1::2]

    def holding(self, values: NDArray[Any]) -> Cells:
        return Cells.from_keys(self.keys, values)


def settle(draft: Draft, choices: Choices) -> dict[str, Any]:
    """The fields of the `Network` that the draft describes."""
    if choices.weighted and choices.presence:
        raise InputError("weighted=True keeps the weights and presence=True drops them. Give one.")
    draft.set_modes(choices.two_mode)
    axes = draft.axes
    if not (axes.rows and axes.columns):
        raise InputError("There are no edges and no vertices. Give at least one of either.")
    if draft.columns is not None and choices.directed:
        raise InputError("Two-mode data has no direction. Add two_mode=False to directed=True.")
    if draft.columns is not None and choices.loops:
        raise InputError("Two-mode data has no loops. Leave out loops=True, or add two_mode=False.")
    hollow = draft.columns is None and not choices.loops
    kept = np.flatnonzero((draft.edges.rows != draft.edges.columns) | (not hollow))
    if dropped := np.count_nonzero(np.nan_to_num(np.delete(draft.edges.values, kept))):
        draft.note(f"Loops were dropped: {dropped:,}", "loops=True", "keeps them")
    edges = draft.edges.where(kept)
    missing = np.isnan(edges.values)
    edges = edges.holding(np.where(missing, 0, edges.values))
    axes.refuse(edges, np.isinf(edges.values), "holds {}. Give a finite weight.")
    kind, pairs = _direction(draft, edges, choices)
    table = Table(kind, (len(axes.rows), len(axes.columns)), Cells.none(), loops=choices.loops)
    if choices.weighted:
        table = _with_weights(draft, table, pairs, choices.count_repeats)
    else:
        trials = None if draft.trials is None or choices.presence else draft.trials[kept]
        table = _with_counts(draft, table, pairs, trials, choices)
    if draft.unlisted_missing and (unlisted := table.n_pairs - len(pairs.keys)):
        if len(pairs.keys) < unlisted:  # the table lists whichever are fewer
            table = table.open_only(pairs.keys)
        else:
            u, v = table.cell_order()
            every = cell_keys(u, v)[(u != v) | (not table.hollow)]
            table = table.closed_at(np.setdiff1d(every, pairs.keys))
        choice = f"Pairs that are not listed are missing, and so structural zeros: {unlisted:,}"
        draft.note(choice, "unlisted='zero'", "reads them as 0")
    if (closed := np.setdiff1d(pairs.keys[pairs.cell[missing]], table.counts.keys)).size:
        table = table.closed_at(closed)
        draft.notes.append(f"Missing values are structural zeros: {closed.size:,}.")
    return {
        "table": checks.checked_table(table, axes),
        "row_labels": axes.rows,
        "column_labels": axes.columns,
        "name": draft.name,
        "attributes": {name: tuple(values) for name, values in draft.attributes.items()},
        "edge_attributes": _edge_attributes(draft, kept, pairs, table),
        "notes": tuple(draft.notes),
    }


def _direction(draft: Draft, edges: Cells, choices: Choices) -> tuple[Kind, ByCell]:
    if draft.columns is not None:
        return "bipartite", ByCell(edges, False)
    reason = ""
    if choices.directed is None and draft.directed:
        reason = "the matrix is asymmetric" if draft.is_matrix else "declared"
    elif not choices.directed:
        pairs = ByCell(edges, True)
        if choices.directed is not None or draft.directed is not None:
            return "undirected", pairs
        if not (reason := _signs_of_arcs(pairs, draft.weighted, choices.weighted)):
            choice = "No direction is declared: read as undirected"
            draft.note(choice, "directed=True", "reads arcs")
            return "undirected", pairs
    if reason:
        draft.note(f"Read as directed, as {reason}", "directed=False", "ignores directions")
    return "directed", ByCell(edges, False)


def _signs_of_arcs(pairs: ByCell, valued: bool, measured: bool) -> str:
    equal = checks.nearly_equal if measured or (pairs.forth % 1).any() else np.equal
    if valued and (unequal := (pairs.two_way & ~equal(pairs.forth, pairs.back)).sum()):
        return f"{unequal:,} of the pairs differ in weight by direction"
    u, v, _ = pairs.holding(pairs.keys)
    mutual, single = pairs.two_way.sum(), (~pairs.two_way & (u != v)).sum()
    # A few pairs out of line with the rest are slips in an undirected list.
    mixed = min(mutual, single) >= max(3, (mutual + single) / 20)
    return f"{mutual:,} pairs are listed both ways and {single:,} one way" if mixed else ""


def _with_weights(draft: Draft, table: Table, pairs: ByCell, count_repeats: bool) -> Table:
    """Repeats add up, and two directions are averaged."""
    two_way = (pairs.forth != 0) & (pairs.back != 0)
    totals = (pairs.forth + pairs.back) / (1 + two_way)
    if not draft.weighted:
        totals = totals if count_repeats else np.sign(totals)
        each = "its number of records" if count_repeats else "1"
        draft.notes.append(f"The data gives no weights, so the weight of each tie is {each}.")
    if uneven := np.count_nonzero(two_way & ~checks.nearly_equal(pairs.forth, pairs.back)):
        choice = f"Ties whose weights differ by direction have the mean of the two: {uneven:,}"
        draft.note(choice, *_KEEP_BOTH)
    elif two_way.any() and not draft.is_matrix:
        draft.note(f"Ties listed in both directions count once: {two_way.sum():,}", *_KEEP_BOTH)
    if repeated := np.count_nonzero(np.maximum(pairs.n_forth, pairs.n_back) > 1):
        fate = "were added up" if draft.weighted or count_repeats else "count once"
        draft.notes.append(f"Pairs listed more than once {fate}: {repeated:,}.")
    if cancelled := np.count_nonzero(np.bincount(pairs.cell, pairs.edges.values != 0)[totals == 0]):
        draft.notes.append(f"Pairs whose weights add up to 0 have no tie: {cancelled:,}.")
    if draft.trials is not None:
        draft.notes.append("The trials were left out, as weights have no caps.")
    return checks.with_weights(table, pairs.holding(totals), draft.axes)


def _with_counts(
    draft: Draft, table: Table, pairs: ByCell, trials: NDArray[Any] | None, choices: Choices
) -> Table:
    """Repeats add up, but a tie that is given equally in both directions is one tie."""
    edges, presence = pairs.edges, choices.presence
    if presence and not np.isin(edges.values, (0, 1)).all():
        table = replace(table, weights_dropped="on request")
    elif trials is None and (fractions := np.count_nonzero(edges.values % 1)):
        table, presence = replace(table, weights_dropped="as fractions"), True
        choice = f"Weights were read as presence, as some are not whole numbers: {fractions:,}"
        if negative := np.count_nonzero(edges.values < 0):
            choice += f" ({negative:,} are negative, and are edges too)"
        draft.note(choice, "weighted=True", "keeps them")
    if not presence:
        signed = (
            "holds {}, a negative count. If that marks a missing value, write NA or name it with "
            "missing=.... For signed ties, use weighted=True, or presence=True to make it an edge."
        )
        draft.axes.refuse(edges, edges.values < 0, signed)
        checks.checked_counts(edges, draft.axes)
    once = presence or not (draft.weighted or choices.count_repeats or trials is not None)
    mirrored = pairs.two_way & ((pairs.forth == pairs.back) | once)
    if trials is not None:
        trials_forth, trials_back = pairs.sums(trials)
        mirrored &= trials_forth == trials_back
    if mirrored.any() and not (draft.is_matrix and draft.directed is False):
        draft.note(f"Ties listed in both directions count once: {mirrored.sum():,}", *_KEEP_BOTH)
    if repeated := np.count_nonzero(pairs.n_forth + pairs.n_back > 1 + mirrored):
        fate = "count once" if once else "were added up"
        choice = f"Pairs listed more than once {fate}: {repeated:,}"
        if presence:
            draft.notes.append(f"{choice}.")
        elif once:
            draft.note(choice, "count_repeats=True", "adds them up")
        else:
            draft.note(choice, "presence=True", "counts them once")
    totals = np.sign(np.bincount(pairs.cell, edges.values != 0))
    totals = totals if once else pairs.forth + pairs.back * ~mirrored
    table = checks.with_counts(table, pairs.holding(totals), draft.axes)
    if trials is not None:
        caps = pairs.holding(trials_forth + np.where(mirrored, 0, trials_back))
        return _with_trials(draft, table, caps)
    if draft.weighted and table.default_cap == math.inf:
        choice = f"Whole-number weights were read as counts, total {table.counts.values.sum():,}"
        draft.note(choice, "presence=True", "reads them as 0/1, and weighted=True as measurements")
    return table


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


def _edge_attributes(draft: Draft, kept: NDArray[Any], pairs: ByCell, table: Table) -> Any:
    """Each edge takes its first record's values. Weights that became the values are not copied."""
    if not draft.edge_attributes:
        return {}
    first = kept[np.unique(pairs.cell, return_index=True)[1]]
    present = pairs.holding(first).where(pairs.keys.searchsorted(table.counts.keys))
    cells = list(zip(*(part.tolist() for part in present), strict=True))
    attributes = {
        name: {(i, j): values[k] for i, j, k in cells if values[k] is not None}
        for name, values in draft.edge_attributes.items()
    }
    if "weight" in attributes and (table.weights is not None or (table.counts.values > 1).any()):
        counted = zip(cells, draft.edges.values[present.values].tolist(), strict=True)
        if all(attributes["weight"].get((i, j), 1) == value for (i, j, _), value in counted):
            del attributes["weight"]
    return attributes
