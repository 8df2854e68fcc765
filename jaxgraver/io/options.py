"""The options that a format's reader sees."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from jaxgraver.data.headers import listed, position_of
from jaxgraver.errors import InputError

_CHOICES: dict[str, Sequence[Any]] = {
    "decimal": (".", ","),
    "totals": ("drop", "keep"),
    **dict.fromkeys(("blank", "unlisted"), ("zero", "missing")),
    **dict.fromkeys(("two_mode", "header", "loops", "set_aside", "comments"), (True, False)),
    **dict.fromkeys(("directed", "weighted"), (True, False)),
}


@dataclass(frozen=True)
class Options:
    """See `jaxgraver.read`. An option that takes one value or several holds a tuple."""

    format: str | None = None
    two_mode: bool | None = None
    columns: str | Sequence[Any] | None = None
    skip_columns: Any = ()
    header: bool | None = None
    sheet: str | int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    blank: str | None = None
    totals: str | None = None
    loops: bool = False
    skip_rows: Any = ()
    missing: Any = ()
    unlisted: str | None = None
    set_aside: bool = True
    comments: bool | None = None
    merging: bool = False  # the user has said what becomes of a repeated pair
    directed: bool | None = None
    weighted: bool = False
    snapshots: Any = None
    described: bool = False  # there is a vertex table

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            check_choice(name, getattr(self, name), choices)
        for name in ("skip_columns", "skip_rows", "missing"):
            given = getattr(self, name)
            several = isinstance(given, Iterable) and not isinstance(given, str)
            values = () if given is None else tuple(given) if several else (given,)
            if name == "missing":
                values = tuple(code for value in values for code in listed(str(value)))
            object.__setattr__(self, name, values)

    @property
    def may_be_table(self) -> bool:
        """Whether a table of many factors is asked for, or nothing that only a network has."""
        unset = (self.format, self.columns, self.two_mode, self.directed, self.snapshots)
        flags = (self.merging, self.loops, self.weighted, self.described)
        return self.format == "table" or (all(x is None for x in unset) and not any(flags))

    @property
    def choices(self) -> dict[str, Any]:
        """What `matrix_draft` and `settle` both take."""
        return {x: getattr(self, x) for x in ("two_mode", "directed", "loops", "weighted")}

    @property
    def missing_values(self) -> list[float]:
        """The codes of missing values that are numbers."""
        return [float(x) for x in self.missing if re.fullmatch(r"[+-]?\d+(\.\d*)?", x)]


def check_choice(name: str, value: Any, choices: Sequence[Any]) -> None:
    if value is not None and value not in choices:
        raise InputError(f"{name}=... cannot be {value!r}. Choose among {list(choices)}.")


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
