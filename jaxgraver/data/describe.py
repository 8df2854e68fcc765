"""A network and its null model, in words."""

import math

import numpy as np

from jaxgraver.data.table import Table


def counted(number: int, one: str, many: str | None = None) -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def describe_data(table: Table) -> str:
    rows, shape = table.shape[0], " x ".join(f"{size:,}" for size in table.array_shape)
    total = f", total {table.counts.values.sum():,}"
    n_negative = np.count_nonzero(table.values.values < 0)
    negative = f", {n_negative:,} negative" if n_negative else ""
    if table.kind == "bipartite":
        if table.weights is not None:
            weights = counted(table.counts.size, "weight")
            return f"{shape} matrix with {weights}{negative}"
        if table.binary:
            what = "table" if table.multiway else "matrix"
            return f"{shape} 0/1 {what} with {counted(table.counts.size, 'one')}"
        return f"{shape} table of counts{total}"
    vertices = counted(rows, "vertex", "vertices")
    edges = counted(table.counts.size, "edge" if table.symmetric else "arc")
    if loops := int(np.count_nonzero(table.counts.rows == table.counts.columns)):
        edges += f" ({counted(loops, 'loop')})"
    if table.weights is not None:
        return f"weighted {table.kind} graph with {vertices} and {edges}{negative}"
    if table.binary:
        return f"{table.kind} graph with {vertices} and {edges}"
    return f"{table.kind} graph of counts with {vertices} and {edges}{total}"


def is_partial_credit(table: Table) -> bool:
    counts = table.kind == "bipartite" and table.weights is None
    return counts and set(map(str, table.constraints.terms)) == {"rows", "weights:columns"}


def model_name(table: Table) -> str:
    kept = table.constraints
    if named := [term.model for term in kept.terms if term.model]:
        return named[0]
    if is_partial_credit(table):
        return "partial credit model"
    if not kept.keeps("degrees") or table.weights is not None:
        return "random network" if table.kind != "bipartite" else "random matrix"
    family = "p1" if kept.mutual else "beta"
    return f"{'stratified ' * bool(kept.strata)}{family}{' block' * bool(kept.blocks)} model"


def describe_kept(table: Table) -> str:
    """All that the fiber shares with the data, as in "the degrees and connectedness"."""
    *parts, last = (term.describe(table) for term in table.constraints.terms)
    return f"{', '.join(parts)} and {last}" if parts else last


def describe_model(table: Table) -> str:
    listed = table.caps.values
    caps = {*listed.tolist(), *([table.default_cap] if len(listed) < table.n_pairs else [])} - {0}
    if table.weights is not None:
        cells = "weighted ties"
    elif table.binary:
        cells = "0/1 cells (cap 1)"
    elif table.constraints.keeps("weights"):
        cells = "counts"
    elif caps == {math.inf}:
        cells = "Poisson cells (no cap)"
    elif len(caps) == 1:
        cells = f"binomial cells (cap {table.max_cap:.0f})"
    elif math.inf in caps:
        cells = "binomial and Poisson cells (some capped)"
    else:
        cells = f"binomial cells (caps {min(caps):.0f} to {max(caps):.0f})"
    parts = [f"{model_name(table)} given {describe_kept(table)}", cells]
    if table.loops:
        parts.append("loops allowed")
    if table.n_structural_zeros:
        parts.append(counted(table.n_structural_zeros, "structural zero"))
    if table.fixed.size:
        parts.append(counted(table.fixed.size, "fixed cell"))
    return ", ".join(parts)
