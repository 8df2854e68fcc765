"""A command's files: paths checked before it starts work, and CSV that is safe in a spreadsheet."""

import csv
import glob
import gzip
import os
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from io import TextIOWrapper
from itertools import chain
from pathlib import Path
from typing import Any

import jaxgraver as jg
from jaxgraver.cli.console import notify
from jaxgraver.errors import InputError
from jaxgraver.report.formatting import printable, spreadsheet_text
from jaxgraver.runtime.atomic import atomic_write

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


def goes_to_terminal(path: Path) -> bool:
    return path == STANDARD_OUTPUT and sys.stdout.isatty()


def safe_labels(network: "jg.Network") -> list[Any]:
    """The labels along each axis, as arrays of text that is never a formula."""
    import numpy as np

    sides = getattr(network, "levels", (network.row_labels, network.column_labels))
    changed = [x for x in dict.fromkeys(chain(*sides)) if spreadsheet_text(x) != str(x)]
    if changed:
        done = "Put an apostrophe before labels that a spreadsheet would run as formulas"
        notify(f"{done}: {len(changed):,}, such as {changed[0]!r}.")
    return [np.array(list(map(spreadsheet_text, labels)), object) for labels in sides]


def write_rows(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    if goes_to_terminal(path):
        rows = ([printable(str(value)) for value in row] for row in rows)
    with ExitStack() as stack:
        stream: Any = sys.stdout.buffer
        if path != STANDARD_OUTPUT:
            stream = stack.enter_context(atomic_write(path))
        if path.suffix.lower() == ".gz":
            stream = stack.enter_context(gzip.GzipFile("", "wb", 1, stream, mtime=0))
        text = TextIOWrapper(stream, "utf-8", newline="")
        stack.callback(text.detach)
        tabs = path.name.lower().endswith((".tsv", ".tsv.gz"))
        writer = csv.writer(text, delimiter="\t" if tabs else ",", lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)


def write_values(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """For rows of any values. Text is made safe, and what is missing is left blank."""
    write_rows(path, list(map(spreadsheet_text, header)), (list(map(_cell, row)) for row in rows))


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if value != value else float(value)
    return "" if value is None else value if isinstance(value, int) else spreadsheet_text(value)
