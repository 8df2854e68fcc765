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


def encode(value: Any, archive: Writer) -> Any:
    """Arrays go into the archive as they are met."""
    if isinstance(value, np.ndarray) and value.dtype.hasobject:
        value = value.tolist()
    if isinstance(value, np.generic) and value.dtype.kind not in "mM":
        value = value.item()
    if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if value is None or type(value).__name__ in ("NAType", "NaTType"):  # pandas' missing values
        return None
    if isinstance(value, np.ndarray | np.generic):
        archive.add(name := f"stored/{len(archive.filelist)}", np.asarray(value))
        return {"array" if isinstance(value, np.ndarray) else "scalar": name}
    if isinstance(value, range):
        return {"range": [value.start, value.stop, value.step]}
    if record := records.as_record(value):
        return {record[0]: {name: encode(item, archive) for name, item in record[1].items()}}
    for tag, kind in _COLLECTIONS.items():
        if isinstance(value, kind):
            return {tag: encode([*value], archive)}
    for tag, (kind, write, _) in _TEXTS.items():
        if isinstance(value, kind):
            return {tag: write(value)}
    if isinstance(value, Mapping):
        return {"dict": encode([*map(list, value.items())], archive)}
    if isinstance(value, Sequence):
        return [encode(item, archive) for item in value]
    if (kind := type(value).__name__) not in archive.unknown:
        archive.unknown |= {kind}
        warnings.warn(f"Labels or attributes of type {kind} are saved as their text.", stacklevel=2)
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
