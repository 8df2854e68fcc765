"""The checkpoint of many networks: a folder with that of each, and a note of what they share."""

import hashlib
import json
import warnings
from collections.abc import Hashable
from pathlib import Path
from typing import Any

from jaxgraver.errors import InputError
from jaxgraver.inference.checkpoint import check_folder, from_another_run, load, unwritten
from jaxgraver.runtime.atomic import atomic_write
from jaxgraver.runtime.distributed import process_index

FORMAT, VERSION = "jaxgraver checkpoint of many networks", 1
_MANIFEST = "jaxgraver.json"


def saved_seed(folder: Path) -> int | None:
    return _manifest(folder).get("seed")


def claim(folder: Path, identity: dict[str, Any]) -> None:
    """Create the folder for a call with this identity, or check that it is that call's."""
    if saved := _manifest(folder):
        if other := [part for part, value in identity.items() if saved.get(part) != value]:
            raise from_another_run(folder, " and ".join(other))
        return
    try:
        folder.mkdir(exist_ok=True)
        if process_index() == 0:
            with atomic_write(folder / _MANIFEST) as stream:
                stream.write(json.dumps({"format": FORMAT, "version": VERSION} | identity).encode())
    except OSError as error:
        warnings.warn(unwritten(folder, error), stacklevel=3)


def path_of(folder: Path, name: Hashable, seed: int) -> Path:
    """A network's seed follows from its data, so one that has been edited starts afresh."""
    return folder / f"{hashlib.sha256(ascii((str(name), seed)).encode()).hexdigest()[:20]}.npz"


def _manifest(folder: Path) -> dict[str, Any]:
    check_folder(folder)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"Many networks need a folder as a checkpoint, and {folder} is a file.")
    saved = load(folder / _MANIFEST, lambda x: (json.loads(x.read_bytes()), {}), FORMAT, VERSION)
    return saved[0] if saved else {}
