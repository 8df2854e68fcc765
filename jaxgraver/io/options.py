"""The options that a format's reader sees, and their spelling on the command line."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from jaxgraver.network.headers import position_of


@dataclass(frozen=True)
class Options:
    """See `jaxgraver.read`."""

    format: str | None = None
    two_mode: bool | None = None
    columns: str | Sequence[Any] | None = None
    skip_columns: Sequence[Any] = ()
    header: bool | None = None
    sheet: str | int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    blank: str | None = None
    totals: str | None = None


_KEYWORD = re.compile(
    r"\b(format|directed|two_mode|presence|count_repeats|caps|allowed|forbidden|fixed|vertices"
    r"|columns|skip_columns|header|sheet|encoding|delimiter|decimal|blank|totals)"
    r"=(True|False|\.\.\.|'[^']*')"
)


def as_flags(message: str) -> str:
    """A note or error of `read`, with its keywords spelled as command-line flags.

    >>> as_flags("two_mode=True, header=False, directed=False, blank='zero' or sheet=...")
    '--two-mode, --no-header, --undirected, --blank zero or --sheet'
    """

    def flag(match: re.Match[str]) -> str:
        name, value = match[1].replace("_", "-"), match[2]
        if value == "False":
            return {"directed": "--undirected", "two-mode": "--one-mode"}.get(name, f"--no-{name}")
        if value in ("True", "..."):
            return f"--{name}"
        return f"--{name} {value[1:-1] if value[1:-1].isalnum() else value}"

    return _KEYWORD.sub(flag, message)


def choose(
    names: Sequence[str], options: Options, what: str, notes: list[str], default: int = 0
) -> int:
    """The position of the sheet, matrix or network that `options.sheet` names."""
    if options.sheet is not None:
        return position_of(options.sheet, names, what)
    if len(names) > 1:
        shown = ", ".join(repr(name) for name in names[:8] if name)
        notes.append(
            f"Read {what} {default + 1} of {len(names)}{f' ({shown})' if shown else ''}; "
            "sheet=... chooses another."
        )
    return default
