"""R's values as dicts, lists, text and bytes, which every version of reticulate can carry.

Its own conversion drops names, and before version 1.38 it refuses NumPy 2. `R/wire.R` is the
other end.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

Packed = dict[str, Any]

NA_INTEGER = -(2**31)
_TYPES = {"double": np.float64, "integer": np.int32, "logical": np.int32}


def numbers(packed: Packed) -> np.ndarray:
    """NA is NaN, which makes any type floating."""
    x = np.frombuffer(packed["bytes"], _TYPES[packed["type"]])
    missing = np.isnan(x) if packed["type"] == "double" else x == NA_INTEGER
    if missing.any():
        x = np.where(missing, np.nan, x)  # R's own NA is a signalling NaN, of which NumPy warns
    elif packed["type"] != "double":
        x = x.astype(bool if packed["type"] == "logical" else np.int64)
    return np.ascontiguousarray(x.reshape(packed["dim"], order="F"))


def vector(packed: Packed) -> list[Any]:
    """NA is None. Whole numbers are integers, even those too large for R's, such as a seed."""
    if packed["kind"] == "text":
        levels = [*packed["levels"], None]
        return [levels[code] for code in numbers(packed["codes"]).tolist()]
    x = numbers(packed)
    whole = (np.isnan(x) | ((x == np.trunc(x)) & (abs(x) <= 2**53))).all()
    kind = bool if packed["type"] == "logical" else int if whole else float
    return [None if value != value else kind(value) for value in x.tolist()]


def frame(packed: Packed) -> Any:
    import pandas as pd

    def column(x: Packed) -> Any:
        if x["kind"] == "numbers":
            return numbers(x)
        if x["factor"]:
            return pd.Categorical.from_codes(numbers(x["codes"]), x["levels"])
        return vector(x)

    columns = dict(enumerate(map(column, packed["columns"])))
    return pd.DataFrame(columns, packed["rows"]).set_axis(packed["names"], axis=1)


def sparse(packed: Packed) -> Any:
    from scipy.sparse import coo_array

    rows, columns, values = (numbers(packed[part]) for part in "ijx")
    return coo_array((values, (rows, columns)), shape=packed["dim"])


def graph(packed: Packed) -> Any:
    import igraph

    vertices, edges = (
        {name: vector(values) for name, values in dict(packed[part]).items()}
        for part in ("vertices", "edges")
    )
    ends = numbers(packed["ends"]).tolist()
    return igraph.Graph(packed["size"], ends, packed["directed"], {}, vertices, edges)


def unpack(packed: Any) -> Any:
    """An option's value. Names make a dict of a vector or a list, and a frame of a matrix."""
    if not isinstance(packed, dict):
        return packed
    kind = packed["kind"]
    if kind == "frame":
        return frame(packed)
    if kind == "array":
        x, labels = numbers(packed["values"]), packed["labels"]
        if x.ndim != 2 or not any(labels):
            return x
        import pandas as pd

        return pd.DataFrame(x, *labels)
    values = [*map(unpack, packed["values"])] if kind == "list" else vector(packed)
    if packed.get("names"):
        return dict(zip(packed["names"], values, strict=True))
    return values[0] if kind != "list" and len(values) == 1 else values


def pack(value: Any) -> Any:
    """A mapping becomes a named list, and a sequence a vector."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | bool | float | bytearray | Ready):
        return dict(value) if isinstance(value, Ready) else value
    if isinstance(value, int):
        return value if abs(value) < 2**31 else float(value)
    if isinstance(value, Mapping):
        values = [{"value": pack(x)} for x in value.values()]  # or reticulate would merge them
        return {"kind": "list", "names": [*map(str, value)], "values": values}
    if isinstance(value, np.ndarray):
        return _pack_numbers(value)
    if len(value) and all(isinstance(x, int | float | np.number) for x in value):
        return _pack_numbers(np.array(value))
    return _pack_text(value)


class Ready(dict):
    """A value that is already packed."""


def pack_frame(columns: Mapping[str, Any]) -> Ready:
    return Ready(pack(columns), kind="frame")


def _pack_numbers(x: np.ndarray) -> Packed:
    whole = x.dtype.kind in "iu" and (x.dtype == np.int32 or abs(x).max(initial=0) < 2**31)
    name = "logical" if x.dtype == bool else "integer" if whole else "double"
    content = bytearray(x.size * np.dtype(_TYPES[name]).itemsize)
    np.frombuffer(content, _TYPES[name]).reshape(x.shape, order="F")[...] = x
    return {"kind": "numbers", "type": name, "bytes": content, "dim": list(x.shape)}


def _pack_text(values: Sequence[Any]) -> Packed:
    codes = {x: k for k, x in enumerate(dict.fromkeys(values), 1)}
    levels = [", ".join(map(str, x)) if isinstance(x, tuple) else str(x) for x in codes]
    codes[None] = NA_INTEGER
    at = np.fromiter(map(codes.__getitem__, values), np.int32, len(values))
    return {"kind": "text", "levels": levels, "codes": _pack_numbers(at)}
