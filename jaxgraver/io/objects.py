"""Whatever a user passes as data, as a network."""

import os
from typing import Any

from jaxgraver.data import Network
from jaxgraver.data.contingency import ContingencyTable
from jaxgraver.data.matrices import is_frame
from jaxgraver.errors import InputError
from jaxgraver.io.options import Options
from jaxgraver.io.reading import read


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
    if getattr(data, "ndim", 0) > 2:
        return ContingencyTable.from_array(data)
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
