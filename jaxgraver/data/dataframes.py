"""To pandas frames."""

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

from jaxgraver.data.graphs import edge_columns
from jaxgraver.errors import InputError

if TYPE_CHECKING:
    from jaxgraver.data.network import Network

# A frame's `attrs` say what it was made of, so that nothing is guessed when it comes back.
KIND, LOOPS, WEIGHTED = "jaxgraver.kind", "jaxgraver.loops", "jaxgraver.weighted"


def plain_values(series: Any) -> list[Any]:
    return series.astype(object).where(series.notna(), None).tolist()


def to_pandas(network: "Network", form: str) -> Any:
    import pandas as pd

    def index(labels: Iterable[Hashable], name: str | None = None) -> Any:
        return pd.Index(list(labels), name=name, tupleize_cols=False)

    table = network.table
    rows, columns = index(network.row_labels), index(network.column_labels)
    if form == "vertices":
        return pd.DataFrame(dict(network.attributes), index(network.vertices, "vertex"))
    if form == "matrix":
        frame = pd.DataFrame(network.to_numpy(), rows, columns)
        if table.n_structural_zeros:
            frame = frame.mask(network.caps == 0)
    elif form == "edges":
        source = pd.Categorical.from_codes(table.counts.rows, rows)
        target = pd.Categorical.from_codes(table.counts.columns, columns)
        ends = {"source": source, "target": target}
        others = {f"{k}_attribute" if k in ends else k: v for k, v in edge_columns(network).items()}
        frame = pd.DataFrame(ends | others)
    else:
        raise InputError(f"form={form!r} is unknown. Choose 'edges', 'matrix' or 'vertices'.")
    marks = {KIND: table.kind, LOOPS: table.loops, WEIGHTED: network.weighted}
    frame.attrs = {name: mark for name, mark in marks.items() if mark}
    return frame
