"""The checkpoint of many networks: a folder with that of each, and a note of what they share."""

import hashlib
import json
import warnings
from collections.abc import Hashable
from pathlib import Path
from typing import Any

from jaxgraver.errors import InputError
from jaxgraver.inference.checkpoint import unwritten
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
            raise InputError(
                f"The checkpoint {folder} is from a run with other {' and '.join(other)}. It was "
                "left as it is: repeat that run to resume it, or give another path."
            )
        return
    try:
        folder.mkdir(exist_ok=True)
        if process_index() == 0:
            with atomic_write(folder / _MANIFEST) as stream:
                stream.write(
                    json.dumps({"format": FORMAT, "version": VERSION, **identity}).encode()
                )
    except OSError as error:
        warnings.warn(unwritten(folder, error), stacklevel=3)


def path_of(folder: Path, name: Hashable, seed: int) -> Path:
    """A network's seed follows from its data, so one that has been edited starts afresh."""
    return folder / f"{hashlib.sha256(ascii((str(name), seed)).encode()).hexdigest()[:20]}.npz"


def _manifest(folder: Path) -> dict[str, Any]:
    if not folder.parent.is_dir():
        raise InputError(
            f"The checkpoint's folder {folder.parent} does not exist. Create it first."
        )
    if folder.exists() and not folder.is_dir():
        raise InputError(
            f"The checkpoint of many networks is a folder, and {folder} is a file. "
            "Give another path."
        )
    try:
        saved = json.loads((folder / _MANIFEST).read_bytes())
        if saved["format"] != FORMAT or not isinstance(saved["seed"], int):
            raise ValueError("it is another kind of file")
        version = saved["version"]
    except FileNotFoundError:
        return {}
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{folder / _MANIFEST} is damaged or is not a checkpoint ({error}). It was left as it "
            "is: delete the folder to start again, or give another path."
        ) from None
    if version != VERSION:
        raise InputError(
            f"The checkpoint {folder} has format version {version}, and this jaxgraver reads "
            f"version {VERSION}. Upgrade jaxgraver to resume it."
        )
    return saved
