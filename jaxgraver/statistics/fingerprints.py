"""A digest of a statistic's definition that is the same in every process."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from jaxgraver.statistics.functions.definition import Custom

# Objects are followed this far: function, global, attribute, and on.
_DEPTH = 6


def fingerprint(definition: Any) -> str:
    """It follows a function into its defaults, its closure and the globals that it names."""
    home = getattr(getattr(definition, "func", definition), "__module__", None)
    return _digest(_pieces(definition, home, _DEPTH))


def fingerprint_of_built_in(name: str, keywords: dict[str, Any]) -> str:
    """Checkpoints hold this, so its tag is part of their format."""
    return _digest([b"_BuiltIn", *_pieces(name, None, _DEPTH), *_pieces(keywords, None, _DEPTH)])


def _digest(pieces: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(piece + b"\0" for piece in pieces)).hexdigest()[:16]


def _pieces(value: Any, home: str | None, depth: int) -> Iterator[bytes]:
    yield type(value).__name__.encode()
    if value is None or isinstance(value, str | bytes | int | float | complex | range):
        yield repr(value).encode()
    elif isinstance(value, ModuleType | type | np.ufunc):
        yield value.__name__.encode()
    elif isinstance(value, set | frozenset):
        yield from sorted(b"".join(_pieces(item, home, depth)) for item in value)
    elif hasattr(value, "__array__") and np.asarray(value).dtype != object:
        array = np.asarray(value)
        yield f"{array.dtype}{array.shape}".encode() + array.tobytes()
    elif depth:
        # Code nests without cycles, so it is read to the end.
        below = depth if isinstance(value, CodeType | tuple) else depth - 1
        for part in _parts(value, home):
            yield from _pieces(part, home, below)


def _parts(value: Any, home: str | None) -> list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, Mapping):
        return list(value.items())
    if hasattr(value, "__array__"):
        return list(np.asarray(value).ravel())
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, Custom):
        return [value.func, value.takes, value.undefined]
    if isinstance(value, FunctionType) and hasattr(value, "__argmap__"):
        return [value.__module__, value.__qualname__]  # NetworkX rewrites it at the first call
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, FunctionType):
        parts = [value.__code__, value.__defaults__, value.__kwdefaults__]
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # a cell that is still empty
                parts.append(cell.cell_contents)
        # The globals of a library hold caches, which change from run to run.
        if value.__module__ == home:
            parts += [value.__globals__.get(name) for name in _names(value.__code__)]
        return parts
    if hasattr(value, "__wrapped__"):
        return [value.__wrapped__]
    call = vars(type(value)).get("__call__")
    return [getattr(value, "__name__", None), call, getattr(value, "__dict__", None)]


def _names(code: CodeType) -> list[str]:
    inner = [name for c in code.co_consts if isinstance(c, CodeType) for name in _names(c)]
    return [*code.co_names, *inner]
