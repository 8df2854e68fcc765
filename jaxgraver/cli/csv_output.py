"""CSV and TSV output that is safe to open in a spreadsheet."""

import csv
import gzip
import sys
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from io import TextIOWrapper
from itertools import chain
from pathlib import Path
from typing import Any

import jaxgraver as jg
from jaxgraver.cli.console import notify
from jaxgraver.cli.paths import STANDARD_OUTPUT
from jaxgraver.report.formatting import printable, spreadsheet_text
from jaxgraver.runtime.atomic import atomic_write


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


def write(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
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
    write(path, list(map(spreadsheet_text, header)), (list(map(_cell, row)) for row in rows))


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if value != value else float(value)
    return "" if value is None else value if isinstance(value, int) else spreadsheet_text(value)
