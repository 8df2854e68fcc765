"""A network and its null model, in words."""

import math

from jaxgraver.network.table import Table


def counted(number: int, one: str, many: str | None = None) -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def describe_data(table: Table) -> str:
    rows, columns = table.shape
    total = f", total {table.counts.values.sum():,}"
    if table.kind == "bipartite":
        if table.binary:
            return f"{rows:,} x {columns:,} 0/1 matrix with {counted(table.counts.size, 'one')}"
        return f"{rows:,} x {columns:,} table of counts{total}"
    vertices = counted(rows, "vertex", "vertices")
    edges = counted(table.counts.size, "edge" if table.symmetric else "arc")
    if table.binary:
        return f"{table.kind} graph with {vertices} and {edges}"
    return f"{table.kind} graph of counts with {vertices} and {edges}{total}"


def describe_model(table: Table) -> str:
    margins = {
        "undirected": "degrees",
        "directed": "in- and out-degrees",
        "bipartite": "row and column totals",
    }[table.kind]
    listed = table.caps.values
    caps = {*listed.tolist(), *([table.default_cap] if len(listed) < table.n_pairs else [])} - {0}
    if table.binary:
        cells = "0/1 cells (cap 1)"
    elif caps == {math.inf}:
        cells = "Poisson cells (no cap)"
    elif len(caps) == 1:
        cells = f"binomial cells (cap {table.max_cap:.0f})"
    elif math.inf in caps:
        cells = "binomial and Poisson cells (some capped)"
    else:
        cells = f"binomial cells (caps {min(caps):.0f} to {max(caps):.0f})"
    parts = [f"beta model given the {margins}", cells]
    if table.n_structural_zeros:
        parts.append(counted(table.n_structural_zeros, "structural zero"))
    if table.fixed.size:
        parts.append(counted(table.fixed.size, "fixed cell"))
    return ", ".join(parts)
