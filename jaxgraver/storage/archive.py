"""The container: a zip of `.npy` arrays, which `numpy.load` opens, and one JSON manifest."""

import json
import math
import os
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import DTypeLike, NDArray

from jaxgraver._version import __version__
from jaxgraver.errors import InputError
from jaxgraver.runtime.atomic import atomic_write
from jaxgraver.runtime.memory import require_memory

FORMAT_VERSION = 3
MANIFEST = "jaxgraver.json"

Path = str | os.PathLike[str]


class Writer(zipfile.ZipFile):
    unknown: frozenset[str] = frozenset()  # the types that were saved as their text

    def add(self, name: str, array: NDArray[Any]) -> None:
        with self.open(f"{name}.npy", "w", force_zip64=True) as member:
            npy.write_array(member, array, allow_pickle=False)

    def stream(
        self, name: str, shape: tuple[int, ...], dtype: DTypeLike, parts: Iterable[NDArray[Any]]
    ) -> None:
        """Write one array from consecutive parts, holding one part at a time."""
        header = {"descr": np.dtype(dtype).str, "fortran_order": False, "shape": shape}
        missing = math.prod(shape)
        with self.open(f"{name}.npy", "w", force_zip64=True) as member:
            npy.write_array_header_1_0(member, header)
            for part in parts:
                member.write(np.asarray(part, dtype).tobytes())
                missing -= part.size
        if missing:
            raise ValueError(f"The parts of {name!r} do not fill the shape {shape}.")

    def finish(self, kind: str, content: Any) -> None:
        manifest = {"format": f"jaxgraver.{kind}", "format_version": FORMAT_VERSION}
        manifest |= {"written_by": __version__, "content": content}
        with self.open(MANIFEST, "w", force_zip64=True) as member:
            member.write(json.dumps(manifest, allow_nan=False).encode())


class Reader(zipfile.ZipFile):
    def manifest(self, path: Path) -> tuple[str, Any]:
        """The kind of the file, and its content."""
        if MANIFEST not in self.namelist():
            raise _foreign(path)
        size = sum(member.file_size for member in self.infolist())
        require_memory(size, f"Loading {path}", "Read its arrays one by one with numpy.load.")
        manifest = json.loads(self.read(MANIFEST))
        if manifest["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {manifest['format_version']}, and this jaxgraver "
                f"({__version__}) reads up to {FORMAT_VERSION}. Upgrade jaxgraver to open it."
            )
        if manifest["format"] not in ("jaxgraver.result", "jaxgraver.draws"):
            raise _foreign(path)
        return manifest["format"].removeprefix("jaxgraver."), manifest["content"]

    def array(self, name: str) -> NDArray[Any]:
        with self.open(f"{name}.npy") as member:
            array = npy.read_array(member, allow_pickle=False)
            # The checksum is compared only at the end of a member.
            if member.read(1):
                raise ValueError(f"{name} is longer than its header says")
        return array


@contextmanager
def writing(path: Path) -> Iterator[Writer]:
    with atomic_write(path) as raw, Writer(raw, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as out:
        yield out


@contextmanager
def reading(path: Path) -> Iterator[Reader]:
    """Whatever goes wrong while the file is decoded is reported as damage."""
    if not os.path.exists(path):
        raise InputError(f"There is no file {path}. Check the name and the folder.")
    with open(path, "rb") as stream:
        if stream.read(2) != b"PK":
            raise _foreign(path)
        try:
            with Reader(stream) as archive:
                yield archive
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"{path} is damaged or cut short ({error}). Copy it again, or repeat the run."
            ) from error


def _foreign(path: Path) -> InputError:
    return InputError(
        f"{path} is not a result or a set of draws saved by jaxgraver. "
        "To read a network from a data file, use jaxgraver.read."
    )
