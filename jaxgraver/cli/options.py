"""Make a command of a function whose options come in shared groups."""

import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import field, fields, is_dataclass
from fractions import Fraction
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from jaxgraver.cli.console import plain_failures

_COUNT = re.compile(r"[-+]?(\d+(_\d+)*|\d{1,3}(,\d{3})+)(\.\d*)?([eE]\+?\d\d?)?")


class _BareFlags:
    """Typer's help writes "<bool>" after a flag, as if it took a value."""

    def get_params(self, ctx: Any) -> list[Any]:
        for parameter in (parameters := super().get_params(ctx)):  # type: ignore[misc]
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return parameters


class Command(_BareFlags, TyperCommand): ...


class Group(_BareFlags, TyperGroup): ...


def option(help: str, *usage: str, default: Any = None, **more: Any) -> Any:
    """The default of a parameter, or of a group's field, that `command` makes an option of.

    `usage` holds any flags that its name does not give, and the word for its value.
    """
    flags = [word for word in usage if word.startswith("-")]
    metavar = next((word for word in usage if word not in flags), None)
    declared = typer.Option(*flags, help=help, metavar=metavar, **more)
    return field(default=default, metadata={"typer": declared})


flag = functools.partial(option, default=False)


def argument(help: str, metavar: str) -> Any:
    return field(default=None, metadata={"typer": typer.Argument(help=help, metavar=metavar)})


def panel(heading: str, *kinds: Callable[..., Any]) -> list[Callable[..., Any]]:
    """The same kinds of option, for those that `--help` lists under this heading."""
    return [functools.partial(kind, rich_help_panel=heading) for kind in kinds]


def count_option(help: str, *flags: str, least: int | None = None, **more: Any) -> Any:
    """An option that takes a whole number, also when it is written as 1e5 or 100,000."""

    def count(text: str | int) -> int:
        text = str(text)
        if not _COUNT.fullmatch(text) or (value := Fraction(re.sub("[,_]", "", text))) % 1:
            raise typer.BadParameter(f"{text!r} is not a whole number, such as 5000 or 1e5.")
        if least is not None and value < least:
            raise typer.BadParameter(f"it must be at least {least}, not {text}.")
        return int(value)

    return option(help, "N", *flags, parser=count, **more)


AS_JSON = flag("Print JSON in place of text.", "--json")


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Typer sees each field of a dataclass parameter as an option, and no traceback escapes."""
    given = inspect.signature(function, eval_str=True).parameters.values()
    groups: dict[str, Any] = {x.name: x.annotation for x in given if is_dataclass(x.annotation)}
    flat, place = [], inspect.Parameter.KEYWORD_ONLY
    for each in given:
        own = [(x.name, x.type, x) for x in fields(each.annotation)] if each.name in groups else []
        for name, kind, declared in own or [(each.name, each.annotation, each.default)]:
            typed: Any = Annotated[kind, declared.metadata["typer"]]
            flat.append(inspect.Parameter(name, place, default=declared.default, annotation=typed))

    @functools.wraps(function)
    def run(**values: Any) -> None:
        with plain_failures():
            for name, group in groups.items():
                values[name] = group(**{x.name: values.pop(x.name) for x in fields(group)})
            function(**values)

    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run
