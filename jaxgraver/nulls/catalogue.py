"""The terms, gathered from the modules of `terms`, and other programs' names for null models."""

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
    found = {
        m for m in members if isinstance(m, type) and issubclass(m, Term) and hasattr(m, "name")
    }
    return {term.name: term for term in sorted(found, key=lambda term: (term.place, term.name))}
