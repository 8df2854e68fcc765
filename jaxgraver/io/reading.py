"""`read` for a file of any format, and `as_network` for whatever a user passes as data."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import IO, Any, Literal

from jaxgraver.data import Network
from jaxgraver.data.contingency import ContingencyTable
from jaxgraver.data.matrices import is_frame
from jaxgraver.errors import InputError
from jaxgraver.io import companions
from jaxgraver.io.formats import registry
from jaxgraver.io.options import Options, check_choice
from jaxgraver.io.source import load, name_of, naming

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
    docs/files.md lists the formats, and says more of each option.

    Args:
        source: a path, an open file, or "-" for standard input. It may be compressed.
        format: the format's name, such as "edges", "matrix", "table" or "graphml".
        directed, two_mode, loops: whether edges have a direction, rows and columns are different
            sets, and a vertex may be joined to itself.
        presence, weighted: read each value but 0 as 1, or as a real or negative measurement.
        count_repeats: add up a pair that a list without weights repeats.
        caps, allowed, forbidden, fixed: as in `Network.restrict`, or a file of them.
        vertices: labels, a vertex table or several, for order, isolated vertices and attributes.
        snapshots: the column of times or layers. Each keeps its own degrees.
        columns: the source, target, and any weight and trials, by name or by number from 1.
        skip_columns, skip_rows: what to leave out, by name, number or a range of lines, as "1-3".
        set_aside: whether a sex, an effort or the like beside a matrix becomes an attribute.
        header, comments: whether the first row names the columns, and "#" and "%" start comments.
        sheet: which sheet, relation, variable or network to read, by name or by number from 1.
        encoding, delimiter, decimal: how the text is written, such as "cp1250", "tab" and ",".
        blank, unlisted: what a blank cell means, and a pair that a list omits.
        missing: the codes of missing values besides NA. These are structural zeros.
        totals: what becomes of a row or column that looks like totals.
    """
    check_choice("format", format, registry.NAMES)
    if missing is None and isinstance(caps, int | float) and caps > 1:
        missing = "NA"  # under such a cap, a 9 is a count
    options = Options.among(locals())
    with naming(source):
        draft = registry.read_document(load(source, encoding), options)
    draft = replace(draft, name=name_of(source))
    if isinstance(draft, ContingencyTable):
        return companions.table_of(draft, options)
    return companions.network_of(draft, options, source)


def as_network(data: Any) -> Network:
    """A `Network`, NetworkX or igraph graph, DataFrame, sparse matrix, array or path.

    Each choice made on the way is in the result's `notes`.
    """
    if isinstance(data, Network):
        return data
    if is_frame(data):
        return Network.from_pandas(data)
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
    first: Any = data[0] if isinstance(data, list | tuple) and data else None
    pair = isinstance(first, list | tuple) and len(first) in (2, 3)
    if pair and (isinstance(first, tuple) or isinstance(first[0], str)):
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
