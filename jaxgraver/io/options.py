"""The options that a format's reader sees."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from jaxgraver.data.checks import check_flag
from jaxgraver.data.draft import Choices
from jaxgraver.data.headers import listed, position_of
from jaxgraver.errors import InputError

_CHOICES = {"decimal": (".", ","), "totals": ("drop", "keep")}
_CHOICES |= dict.fromkeys(("blank", "unlisted"), ("zero", "missing"))
LIMITS = "caps", "allowed", "forbidden", "fixed"


@dataclass(frozen=True, kw_only=True)
class Options(Choices):
    """The keywords of `jaxgraver.read`. One that takes a value or several holds a tuple."""

    format: str | None = None
    columns: str | Sequence[Any] | None = None
    skip_columns: Any = ()
    header: bool | None = None
    sheet: str | int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    blank: str | None = None
    totals: str | None = None
    skip_rows: Any = ()
    missing: Any = ()
    unlisted: str | None = None
    set_aside: bool = True
    comments: bool | None = None
    encoding: str | None = None
    snapshots: Any = None
    vertices: Any = None
    limits: dict[str, Any] = field(default_factory=dict)  # those of LIMITS that are given

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("header", "set_aside", "comments"):
            check_flag(name, getattr(self, name))
        for name, choices in _CHOICES.items():
            check_choice(name, getattr(self, name), choices)
        if self.directed and self.two_mode is None:
            object.__setattr__(self, "two_mode", False)
        for name in ("skip_columns", "skip_rows", "missing"):
            given = getattr(self, name)
            several = isinstance(given, Iterable) and not isinstance(given, str)
            values = () if given is None else tuple(given) if several else (given,)
            if name == "missing":
                values = tuple(code for value in values for code in listed(str(value)))
            object.__setattr__(self, name, values)

    @classmethod
    def among(cls, arguments: dict[str, Any]) -> "Options":
        limits = {name: arguments[name] for name in LIMITS if arguments.get(name) is not None}
        own = {x.name: arguments[x.name] for x in fields(cls) if x.name in arguments}
        return cls(**own, limits=limits)

    @property
    def merging(self) -> bool:
        """Whether the user has said what becomes of a repeated pair."""
        return self.presence or self.count_repeats

    @property
    def may_be_table(self) -> bool:
        """Whether a table of many factors is asked for, or nothing that only a network has."""
        unset = (self.format, self.columns, self.two_mode, self.directed, self.snapshots)
        flags = (self.merging, self.loops, self.weighted, self.vertices is not None)
        return self.format == "table" or (all(x is None for x in unset) and not any(flags))


def unclear(doubt: str, *options: str) -> InputError:
    """For content that settles nothing. Each option gives one of its readings."""
    return InputError(f"{doubt}. Choose with {' or '.join(options)}.")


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
