"""Compiled programs on disk, which a later process loads without tracing or compiling.

The cache only saves time. Whatever is wrong with it or with an entry, the program is compiled.
"""

import hashlib
import os
import pickle
import stat
import sys
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache, partial
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

from jaxgraver.runtime import sources
from jaxgraver.runtime.atomic import atomic_write
from jaxgraver.runtime.lazy_jax import jax

VARIABLE = "JAXGRAVER_CACHE_DIR"
MOST_BYTES = 2**28
_SUFFIX = ".program"


class _Foreign(Exception):
    """Part of a program is code from outside the package, which may change under one name."""


def folder() -> Path | None:
    """None if the variable is set to nothing."""
    if VARIABLE in os.environ:
        return Path(os.environ[VARIABLE]) if os.environ[VARIABLE] else None
    chosen_for_jax = jax.config.values.get("jax_compilation_cache_dir")
    if chosen_for_jax and "://" not in chosen_for_jax:
        return Path(chosen_for_jax) / "jaxgraver"
    import platformdirs

    return Path(platformdirs.user_cache_dir("jaxgraver", False))


def entry_for(function: Any, arguments: Any, devices: list[Any]) -> Path | None:
    """Where the program belongs, or None if it cannot be kept."""
    if (home := folder()) is None or len(devices) > 1 or jax.process_count() > 1:
        return None
    with suppress(OSError):
        if not _is_private(home.stat()):
            home /= f"user-{os.getuid()}"
    leaves, structure = jax.tree.flatten(arguments)
    try:
        program = _spelled(function), str(structure), [(x.shape, str(x.dtype)) for x in leaves]
        installation = _installation()
    except (_Foreign, OSError):
        return None
    device = devices[0].id, devices[0].device_kind, devices[0].client.platform_version
    options = [item for item in sorted(jax.config.values.items()) if "cache" not in item[0]]
    about = program, device, options, os.environ.get("XLA_FLAGS"), installation
    return home / (hashlib.sha256(repr(about).encode()).hexdigest()[:40] + _SUFFIX)


def load(entry: Path, devices: list[Any]) -> Any | None:
    from jax.experimental.serialize_executable import deserialize_and_load

    with suppress(Exception):
        if not _usable(entry.parent) or entry.is_symlink():
            return None
        with open(entry, "rb") as stream:
            content = stream.read() if _is_private(os.fstat(stream.fileno())) else b""
        if content[:32] == _seal(entry, content[32:]):
            code, inputs, outputs = pickle.loads(content[32:])
            program = deserialize_and_load(
                code, inputs, outputs, backend=devices[0].client, execution_devices=devices
            )
            with suppress(OSError):
                entry.touch()
            return program
    return None


def store(entry: Path, program: Any) -> None:
    from jax.experimental.serialize_executable import serialize

    with suppress(Exception):
        content = pickle.dumps(serialize(program))
        entry.parent.mkdir(0o700, parents=True, exist_ok=True)
        if _usable(entry.parent):
            entry.unlink(missing_ok=True)  # a link would be written through
            with atomic_write(entry) as stream:
                stream.write(_seal(entry, content) + content)
            entry.chmod(0o600)
            _trim(entry.parent)


def _seal(entry: Path, content: bytes) -> bytes:
    return hashlib.sha256(entry.name.encode() + content).digest()


def _usable(home: Path) -> bool:
    """Entries are named after the source on disk, which an upgrade parts from the loaded code."""
    return _is_private(home.stat()) and sources.unchanged()


def _is_private(status: os.stat_result) -> bool:
    """An entry is run as code, so nobody else may be able to write to it or to its folder."""
    shared = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return not hasattr(os, "getuid") or (status.st_uid == os.getuid() and not shared)


def _trim(home: Path) -> None:
    """Keep the entries that were used last."""
    entries, room = [(path.stat(), path) for path in home.glob(f"*{_SUFFIX}")], MOST_BYTES
    for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime_ns):
        room -= status.st_size
        if room < 0:
            path.unlink(missing_ok=True)


def _spelled(value: Any) -> Any:
    """A description that is the same in every process."""
    if value is None or isinstance(value, str | bytes | int | float | np.generic | np.dtype):
        return repr(value)
    if isinstance(value, FunctionType | type):
        name = f"{value.__module__}.{value.__qualname__}"
        if "<" not in name and name.startswith(("jaxgraver.", "numpy.")):
            return name
    elif isinstance(value, tuple):
        return [type(value).__name__, *map(_spelled, value)]
    elif isinstance(value, partial):
        return _spelled((value.func, value.args, tuple(value.keywords.items())))
    elif is_dataclass(value):
        return _spelled((type(value), *(getattr(value, field.name) for field in fields(value))))
    raise _Foreign


@cache
def _installation() -> Any:
    """The package's own code, the compiler, and the instructions that this processor has."""
    import jaxlib
    from numpy._core._multiarray_umath import __cpu_features__

    code = hashlib.sha256()
    for path in sorted(sources.AT_IMPORT):
        code.update(Path(path).read_bytes())
    versions = sys.version, jax.__version__, jaxlib.__version__, np.__version__
    return code.hexdigest(), versions, __cpu_features__
