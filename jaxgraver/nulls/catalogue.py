"""The terms, gathered from the modules of `terms`."""

import pkgutil
from functools import cache
from importlib import import_module

from jaxgraver.data.constraints import Term
from jaxgraver.nulls import terms


@cache
def catalogue() -> dict[str, type[Term]]:
    names = (found.name for found in pkgutil.iter_modules(terms.__path__))
    modules = [import_module(f"{terms.__name__}.{name}") for name in names]
    members = (member for module in modules for member in vars(module).values())
    classes = {member for member in members if isinstance(member, type)}
    found = [each for each in classes if issubclass(each, Term) and hasattr(each, "name")]
    return {term.name: term for term in sorted(found, key=lambda term: (term.place, term.name))}
