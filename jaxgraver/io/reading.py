"""`read` for a file of any format, and `as_network` for whatever a user passes as data."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import IO, Any, Literal

from jaxgraver.data import Network
from jaxgraver.data.contingency import ContingencyTable
from jaxgraver.data.draft_to_table import settle
from jaxgraver.data.matrices import is_frame
from jaxgraver.errors import InputError
from jaxgraver.io import companions
from jaxgraver.io import snapshots as layers
from jaxgraver.io.formats import registry
from jaxgraver.io.options import Options, check_choice
from jaxgraver.io.source import load, name_of

Source = str | os.PathLike[str] | IO[Any]


def read(
    source: Source,
    *,
    format: str | None = None,
    directed: bool | None = None,
    two_mode: bool | None = None,
    presence: bool = False,
    count_repeats: bool = False,
    loops: bool = False,
    weighted: bool = False,
    caps: float | Mapping[Any, float] | Source | None = None,
    allowed: Iterable[Any] | Source | None = None,
    forbidden: Iterable[Any] | Source | None = None,
    fixed: Iterable[Any] | Source | None = None,
    vertices: Iterable[Any] | Source | None = None,
    snapshots: str | int | None = None,
    columns: str | Sequence[str | int] | None = None,
    skip_columns: str | int | Sequence[str | int] | None = None,
    skip_rows: str | int | Sequence[str | int] | None = None,
    set_aside: bool = True,
    header: bool | None = None,
    comments: bool | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    blank: Literal["zero", "missing"] | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    unlisted: Literal["zero", "missing"] | None = None,
    totals: Literal["drop", "keep"] | None = None,
) -> Network:
    """Read a network from a file. Each choice made on the way is in the result's `notes`.

    An option left as None is decided from the file. Labels are always text. A file with three or
    more factors gives a `ContingencyTable`, unless an option is one that only networks have.

    Args:
        source: a path, an open file, or "-" for standard input. It may be compressed.
        format: "edges", "matrix", "table", "adjlist", "hyperedges" or "answers" (as text or in a
            workbook), "snap", "konect", "mtx", "graphml", "gml", "gexf", "pajek", "dl", "sif",
            "metis", "maf", "mothur", "biom", "gdf", "tgf" or "lgl".
        directed: whether edges have a direction, whatever the file says.
        two_mode: whether rows and columns, or sources and targets, are different sets.
        presence: read every weight other than 0 as 1.
        count_repeats: add up a pair that a list without weights repeats.
        loops: keep edges from a vertex to itself, and let the null model have them.
        weighted: keep the values as real or negative measurements, and not as counts.
        caps: one cap for all cells (`math.inf` for none), or a file or mapping of pairs' caps.
        allowed: the only pairs that can have an edge, as a file or a list.
        forbidden: pairs that cannot have one.
        fixed: pairs that keep their observed count.
        vertices: a list of labels, a vertex table, or a list of tables as paths or frames. The
            first sets the order. They add isolated vertices, and their columns as `attributes`.
        snapshots: the column of times or layers. Each keeps its own degrees.
        columns: the source, target, and optionally weight and trials columns of an edge list,
            by name or by number from 1. With format="table", the factors.
        skip_columns: columns to leave out. Those of a matrix become `attributes`.
        skip_rows: rows to leave out, by their first cell, their line or a range such as "1-3".
        set_aside: whether the rows and columns of a matrix that are not data, such as a sex or
            a sampling effort, become `attributes`.
        header: whether the first row names the columns.
        comments: whether lines that start with "#" or "%" are comments.
        sheet: which sheet, matrix, Pajek relation, variable or network of the file, by name or by
            number from 1.
        encoding: the text's encoding, such as "cp1250".
        delimiter: the character between cells; "tab" and "space" are understood.
        decimal: the decimal mark. The other of "." and "," then separates thousands.
        blank: whether a blank cell is a "zero" or "missing" (a structural zero).
        missing: the codes of missing values, besides NA.
        unlisted: whether a pair that a list omits is a "zero" or "missing".
        totals: whether to "drop" or "keep" a row or column that looks like totals.
    """
    check_choice("format", format, registry.NAMES)
    if directed and two_mode is None:
        two_mode = False
    if missing is None and isinstance(caps, int | float) and caps > 1:
        missing = "NA"  # under such a cap, a 9 is a count
    options = Options(
        format, two_mode, columns, skip_columns, header, sheet, delimiter, decimal, blank, totals,
        loops, skip_rows, missing, unlisted, set_aside, comments, presence or count_repeats,
        directed, weighted, snapshots, vertices is not None,
    )  # fmt: skip
    with registry.naming(source):
        draft = registry.read_document(load(source, encoding), options)
    if isinstance(draft, ContingencyTable):
        if not replace(options, format=None, columns=None).may_be_table:
            raise InputError("A table takes no option for networks. Leave out format='table'.")
        cells: Any = {"caps": caps, "allowed": allowed, "forbidden": forbidden, "fixed": fixed}
        cells = {k: companions.table_cells(draft, x, k, encoding) for k, x in cells.items()}
        table = replace(draft, name=name_of(source))
        return table.restrict(**cells) if any(x is not None for x in cells.values()) else table
    draft.name = name_of(source)
    draft.set_modes(two_mode)
    if vertices is not None:
        companions.add_vertices(draft, vertices, encoding)
    if snapshots is not None:
        with registry.naming(source):
            layers.split(draft, snapshots)
    if caps is not None:
        draft.trials = None
    limits = companions.restrictions(draft, caps, allowed, forbidden, fixed, encoding, loops)
    with registry.naming(source):
        network = Network(
            **settle(draft, directed, two_mode, presence, count_repeats, loops, weighted)
        )
        network = network.restrict(**limits)
    return network if snapshots is None else network.keep(strata=str(draft.times))


def as_network(data: Any) -> Network:
    """A `Network`, NetworkX or igraph graph, DataFrame, sparse matrix, array or path.

    Each choice made on the way is in the result's `notes`.
    """
    if isinstance(data, Network):
        return data
    if is_frame(data):
        from jaxgraver.io.frames import frame_table

        return frame_table(data, Options()) or Network.from_pandas(data)
    if getattr(getattr(data, "index", None), "nlevels", 1) > 1:  # a series of counts
        return ContingencyTable.from_pandas(data)
    if getattr(data, "ndim", 2) > 2:
        return ContingencyTable.from_array(data)
    if isinstance(data, str | os.PathLike) or hasattr(data, "read"):
        return read(data)
    if hasattr(data, "is_multigraph"):
        return Network.from_networkx(data)
    if hasattr(data, "get_edgelist"):
        return Network.from_igraph(data)
    if isinstance(data, list | tuple) and _looks_like_edges(data):
        raise InputError(
            "A list of tuples or of labels could be edges or the rows of a matrix. Use "
            "Network.from_edges for edges, or numpy.array for a matrix."
        )
    if isinstance(data, list | tuple) or hasattr(data, "tocoo") or hasattr(data, "__array__"):
        return Network.from_scipy(data)
    raise InputError(
        f"A {type(data).__name__} is not network data. Give a Network, a NetworkX or igraph "
        "graph, a DataFrame, a matrix or the path of a file."
    )


def _looks_like_edges(rows: Any) -> bool:
    if not rows or not isinstance(rows[0], list | tuple) or len(rows[0]) not in (2, 3):
        return False
    return isinstance(rows[0], tuple) or isinstance(rows[0][0], str)
