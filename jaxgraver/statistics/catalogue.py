"""The built-in statistics, gathered from the modules of `families`."""

import math
import pkgutil
from importlib import import_module
from typing import Any

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.io import as_network
from jaxgraver.statistics import families
from jaxgraver.statistics.declaration import Configured, Declaration


def _declared() -> dict[str, Declaration]:
    """A family may set its `PLACE` in lists. The others follow by name."""
    names = (found.name for found in pkgutil.iter_modules(families.__path__))
    modules = [import_module(f"{families.__name__}.{name}") for name in names]
    modules.sort(key=lambda module: getattr(module, "PLACE", math.inf))
    members = (member for module in modules for member in vars(module).values())
    return {member.name: member for member in members if isinstance(member, Declaration)}


CATALOGUE = _declared()
_ALIASES = {alias: name for name, entry in CATALOGUE.items() for alias in entry.aliases}


def canonical(text: str) -> str:
    """The name in text such as "T2:I1,I2" or "Martin-Löf"."""
    name = text.partition(":")[0].strip().lower().replace("-", "_").replace("ö", "oe")
    return _ALIASES.get(name, name)


def keywords(network: Network, statistic: Configured) -> dict[str, Any]:
    """The keywords of a statistic's builder, or an `InputError` if it does not suit."""
    entry = CATALOGUE[statistic.name]
    if not entry.need.met(network):
        raise InputError(f"It needs {entry.need.words}.")
    return entry.resolve(network, *statistic.options)


def suitable(data: Any) -> list[str]:
    """The built-in statistics that can test this data, written as `exact_test` takes them.

    `within_groups` appears once for each vertex attribute that looks like a grouping. Statistics
    such as `t2` never appear, since only you can choose their items.
    """
    network, names = as_network(data), []
    for name, entry in CATALOGUE.items():
        for option in entry.suggest(network) if entry.need.met(network) else ():
            suggested = Configured(name, (option,) if option else ())
            try:
                keywords(network, suggested)
            except InputError:
                continue
            names.append(str(suggested))
    return names


def describe(name: str) -> str:
    """What a built-in statistic detects, in one line."""
    if canonical(name) not in CATALOGUE:
        raise InputError(f"There is no statistic {name!r}. There are: {', '.join(CATALOGUE)}.")
    return CATALOGUE[canonical(name)].detects
