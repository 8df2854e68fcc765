"""`my_file.py:function`, which names a user's function on the command line or in a config."""

import re
import sys
import traceback
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from jaxgraver.errors import InputError
from jaxgraver.statistics.functions.definition import Custom

_REFERENCE = re.compile(r"(.+\.py):(\w*)|([^:]+\.py)")


@dataclass(frozen=True, eq=False, kw_only=True)
class FromFile(Custom):
    """It travels to a worker process as its file's text, so an edit meanwhile changes nothing."""

    path: Path
    source: bytes
    name: str

    def hosting(self, work: Callable[..., Any], *arguments: Any) -> Any:
        if self.parallel:  # threads cannot take turns to redirect
            return work(*arguments)
        return super().hosting(_aside, work, *arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return _defined, (self.path, self.source, self.name)


def with_functions(statistics: Iterable[str]) -> list[Any]:
    """The same names, with the function in place of each that refers to a file."""
    return [_loaded(m) if (m := _REFERENCE.fullmatch(text)) else text for text in statistics]


def _loaded(reference: re.Match[str]) -> FromFile:
    path = Path(reference[1] or reference[3]).expanduser()
    if not path.is_file():
        raise InputError(f"There is no file {path}, for the statistic {reference[0]!r}.")
    return _defined(path.absolute(), path.read_bytes(), reference[2] or "")


def _defined(path: Path, source: bytes, name: str) -> FromFile:
    module = _module(path, source)
    if not callable(found := getattr(module, name, None)):
        own = [
            key
            for key, value in vars(module).items()
            if isinstance(value, Custom) or getattr(value, "__module__", "") == module.__name__
        ]
        fault = f"has no function {name!r}" if name else "is given without a function"
        offer = f"It defines: {', '.join(own)}" if own else "It defines none"
        raise InputError(f"{path.name} {fault}. Write {path.name}:FUNCTION. {offer}.")
    function = found if isinstance(found, Custom) else Custom(found)
    return FromFile(**vars(function), path=path, source=source, name=name)


@cache
def _module(path: Path, source: bytes) -> ModuleType:
    # Under its own name it could hide a library, and as __main__ it would run its script.
    module = ModuleType(f"jaxgraver_file_{path.stem}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    sys.path.append(str(path.parent))
    try:
        _aside(exec, compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f" at line {frame.lineno}" for frame in frames if frame.filename == str(path)]
        raise InputError(
            f"{path.name} raised {type(error).__name__}{''.join(lines[-1:])} as it was loaded: "
            f"{str(error).rstrip('.')}."
        ) from error
    return module


def _aside(work: Callable[..., Any], *arguments: Any) -> Any:
    """Standard output is for the result."""
    with redirect_stdout(sys.stderr):
        return work(*arguments)
