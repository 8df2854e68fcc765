"""Python values as JSON and back, types included.

None, booleans, integers, text, finite floats and lists stand for themselves. Any other value is
`{tag: content}`, and decoding builds only the types that are listed here.
"""

import datetime
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import count
from typing import Any
from uuid import UUID

import numpy as np

from jaxgraver.storage import records
from jaxgraver.storage.archive import Reader, Writer

_COLLECTIONS: dict[str, Any] = {"tuple": tuple, "set": set, "frozenset": frozenset}
_TEXTS: dict[str, tuple[type, Callable[[Any], str], Callable[[str], Any]]] = {
    "float": (float, str, float),
    "complex": (complex, str, complex),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "decimal": (Decimal, str, Decimal),
    "fraction": (Fraction, str, Fraction),
    "uuid": (UUID, str, UUID),
    "datetime": (datetime.datetime, str, datetime.datetime.fromisoformat),
    "date": (datetime.date, str, datetime.date.fromisoformat),
    "time": (datetime.time, str, datetime.time.fromisoformat),
}


class Encoder:
    """Arrays go into the archive as they are met."""

    def __init__(self, archive: Writer) -> None:
        self._archive = archive
        self._numbers = count()
        self._unknown: set[type] = set()

    def __call__(self, value: Any) -> Any:
        if isinstance(value, np.generic) and value.dtype.kind not in "mM":
            value = value.item()
        if value is None or isinstance(value, str | int):
            return value
        if isinstance(value, float) and math.isfinite(value):
            return value
        if isinstance(value, np.ndarray | np.generic):
            return self._array(value)
        if isinstance(value, range):
            return {"range": [value.start, value.stop, value.step]}
        if record := records.as_record(value):
            return {record[0]: {name: self(item) for name, item in record[1].items()}}
        for tag, kind in _COLLECTIONS.items():
            if isinstance(value, kind):
                return {tag: list(map(self, value))}
        return self._other(value)

    def _array(self, value: Any) -> Any:
        if value.dtype.hasobject:
            return self(value.tolist())
        name = f"stored/{next(self._numbers)}"
        self._archive.add(name, np.asarray(value))
        return {"array" if isinstance(value, np.ndarray) else "scalar": name}

    def _other(self, value: Any) -> Any:
        if type(value).__name__ in ("NAType", "NaTType"):  # pandas' missing values
            return None
        for tag, (kind, write, _) in _TEXTS.items():
            if isinstance(value, kind):
                return {tag: write(value)}
        if isinstance(value, Mapping):
            return {"dict": [[self(key), self(item)] for key, item in value.items()]}
        if isinstance(value, Sequence):
            return list(map(self, value))
        if type(value) not in self._unknown:
            self._unknown.add(type(value))
            warnings.warn(
                f"Labels or attributes of type {type(value).__name__} are saved as their text.",
                stacklevel=2,
            )
        return str(value)


def decode(value: Any, archive: Reader) -> Any:
    if isinstance(value, list):
        return [decode(item, archive) for item in value]
    if not isinstance(value, dict):
        return value
    [(tag, content)] = value.items()
    if tag in records.TAGS:
        return records.from_record(tag, {name: decode(x, archive) for name, x in content.items()})
    if tag in _TEXTS:
        return _TEXTS[tag][2](content)
    if tag in ("array", "scalar"):
        array = archive.array(content)
        return array if tag == "array" else array[()]
    if tag == "range":
        return range(*content)
    return (dict if tag == "dict" else _COLLECTIONS[tag])(decode(content, archive))
