"""One table of what the runs of a sweep found."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jaxgraver.cli.files import write_values
from jaxgraver.report.formatting import number, printable
from jaxgraver.report.text_table import Grid

Row = Mapping[str, Any]

_PRINTED = ("statistic", "null_mean", "zscore", "pvalue", "mcse", "visited", "reached", "converged")


def write_table(path: Path, rows: Sequence[Row]) -> None:
    header = _header(rows)
    write_values(path, header, ([row.get(key) for key in header] for row in rows))


def as_text(rows: Sequence[Row]) -> str:
    """What tells the rows apart, which is text, and then the main figures."""
    labels = [key for key in _header(rows) if any(isinstance(row.get(key), str) for row in rows)]
    records = [{key: _text(row.get(key)) for key in (*labels, *_PRINTED)} for row in rows]
    return str(Grid.of(records, len(labels)))


def _header(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "NO"
    return printable(value) if isinstance(value, str) else number(value, 4)
