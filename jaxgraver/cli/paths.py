"""Check where a command will write before it starts work."""

import glob
import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from jaxgraver.errors import InputError

STANDARD_OUTPUT = Path("-")
TABLES = ".csv", ".tsv", ".csv.gz", ".tsv.gz", ".txt", ".txt.gz"


def expanded(name: str) -> list[str]:
    """The files of a pattern that was quoted, or that the shell does not expand. Else the name."""
    return [name] if os.path.exists(name) else sorted(glob.glob(name)) or [name]


def check_outputs(
    outputs: Mapping[str, Path | None], inputs: Iterable[Path], as_json: bool = False
) -> None:
    """Each output, given under its flag, must be writable and differ from every other file."""
    taken = [("an input", path) for path in inputs]
    for flag, path in outputs.items():
        if path == STANDARD_OUTPUT and as_json:
            raise InputError(f"--json and {flag} - both want standard output. Leave one out.")
        if path is None or path == STANDARD_OUTPUT:
            continue
        if use := next((use for use, other in taken if _same_file(path, other)), None):
            raise InputError(f"{flag} {path} would overwrite {use}. Choose another name.")
        if reason := _obstacle(path):
            raise InputError(f"{flag} {path} cannot be written: {reason}. Choose another path.")
        taken.append((f"the file of {flag}", path))


def check_suffix(flag: str, path: Path | None, *suffixes: str) -> None:
    """A name that promises another format would mislead whoever opens the file."""
    if path is not None and path.suffix and not path.name.lower().endswith(suffixes):
        known = " or ".join(suffixes[:3])
        raise InputError(f"{flag} writes no {path.suffix} file. End the name in {known}.")


def _same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other) and one.is_file()
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def _obstacle(path: Path) -> str:
    try:
        target = Path(os.path.realpath(path))
        if path.is_dir():
            return "it is a folder"
        if path.exists() and not os.access(path, os.W_OK):
            return "it is read-only"
        if path.exists() and not path.is_file():
            return ""
        if not target.parent.is_dir():
            return f"there is no folder {target.parent}"
        tempfile.TemporaryFile(dir=target.parent).close()
    except OSError as error:
        return (error.strerror or str(error)).lower()
    return ""
