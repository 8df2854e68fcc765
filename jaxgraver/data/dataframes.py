"""From arrays and vertex frames, and to pandas frames and SciPy sparse matrices."""

from collections.abc import Callable, Hashable, Iterable
from typing import TYPE_CHECKING, Any

from jaxgraver.data import checks
from jaxgraver.data.draft import Draft
from jaxgraver.data.graphs import edge_columns
from jaxgraver.data.matrices import as_matrix, is_frame, listed_cells
from jaxgraver.data.matrix_draft import matrix_draft
from jaxgraver.errors import InputError

if TYPE_CHECKING:
    from jaxgraver.data.network import Network

_KIND, _LOOPS, _WEIGHTED = "jaxgraver.kind", "jaxgraver.loops", "jaxgraver.weighted"


def array_draft(
    x: Any,
    rows: Iterable[Hashable] | None,
    columns: Iterable[Hashable] | None,
    **choices: Any,
) -> Draft:
    """`choices` are the keywords of `matrix_draft`."""
    x = as_matrix(x, "The data")
    labelled = rows is not None or columns is not None
    rows = checks.checked_labels(rows, x.shape[0], "rows")
    if columns is None and x.shape[0] == x.shape[1] and not choices["two_mode"]:
        columns = rows
    columns = checks.checked_labels(columns, x.shape[1], "columns")
    return matrix_draft(listed_cells(x, 0), rows, columns, labelled, **choices)


def kind_of(frame: Any) -> str | None:
    """The kind of the network that `to_pandas` made this frame of, if it did."""
    return frame.attrs.get(_KIND)


def had_loops(frame: Any) -> bool:
    """Whether `to_pandas` made the frame of a network whose model has loops."""
    return is_frame(frame) and _LOOPS in frame.attrs


def had_weights(frame: Any) -> bool:
    return is_frame(frame) and _WEIGHTED in frame.attrs


def add_vertex_frame(
    draft: Draft, frame: Any, as_label: Callable[[Any], Any] = lambda x: x
) -> None:
    """The labels are the first column, unless the index names more of the vertices."""
    known = set(draft.vertices)

    def hits(labels: Any) -> int:
        return len(known.intersection(as_label(x) for x in labels if isinstance(x, Hashable)))

    if len(frame.columns) and hits(frame.iloc[:, 0]) >= hits(frame.index) + bool(frame.index.name):
        frame = frame.set_index(frame.columns[0])
    draft.add_vertices(
        [*map(as_label, frame.index)], {k: plain_values(v) for k, v in frame.items()}
    )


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
    frame.attrs[_KIND] = table.kind
    if table.loops:
        frame.attrs[_LOOPS] = True
    if network.weighted:
        frame.attrs[_WEIGHTED] = True
    return frame


def to_scipy(network: "Network") -> Any:
    from scipy.sparse import csr_array, triu

    rows, columns, values = network.table.values
    matrix = csr_array((values, (rows, columns)), shape=network.shape)
    return matrix + triu(matrix, 1).T if network.table.symmetric else matrix
