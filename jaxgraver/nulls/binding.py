"""The catalogue of terms, and from a list of them to a table's constraints in plainest form."""

import pkgutil
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from importlib import import_module

from jaxgraver.data.constraints import Constraints, Term
from jaxgraver.data.table import Table
from jaxgraver.nulls import terms as package
from jaxgraver.nulls.terms.degrees import Degrees
from jaxgraver.nulls.terms.rows import Columns, Rows
from jaxgraver.nulls.terms.total import Total
from jaxgraver.nulls.terms.weights import Weights

_MARGINS: tuple[Term, ...] = Degrees(), Rows(), Columns(), Total()


@cache
def catalogue() -> dict[str, type[Term]]:
    names = (found.name for found in pkgutil.iter_modules(package.__path__))
    modules = [import_module(f"{package.__name__}.{name}") for name in names]
    members = (member for module in modules for member in vars(module).values())
    classes = {member for member in members if isinstance(member, type)}
    found = [each for each in classes if issubclass(each, Term) and hasattr(each, "name")]
    return {term.name: term for term in sorted(found, key=lambda term: (term.place, term.name))}


def constrained(table: Table, terms: Iterable[Term] | None = None, stated: bool = False) -> Table:
    """The table under these terms, once they are known to suit it.

    With none, its own are checked again, as they must be when its counts, weights or caps change.
    """
    if terms is None:
        terms, stated = table.constraints.terms, table.constraints.stated
    listed = [*terms, *[Weights()] * (table.weights is not None)]
    asked = replace(table, constraints=Constraints(tuple(listed), frozenset()))
    distinct = {term.signature: term for term in [term.on(asked) for term in listed][::-1]}
    listed = _plainest(table, [*distinct.values()][::-1])
    listed.sort(key=lambda term: term.place)
    implied = {name for term in listed for name in (str(term), term.name, *_implied(table, term))}
    if {"rows", "columns"} <= implied:
        implied.add("degrees")
    return replace(table, constraints=Constraints(tuple(listed), frozenset(implied), stated))


def _implied(table: Table, term: Term) -> set[str]:
    implied = term.implies(table)
    return implied | Degrees().implies(table) if "degrees" in implied else implied


def _plainest(table: Table, terms: list[Term]) -> list[Term]:
    names = set(map(str, terms))
    # People name the degrees beside what narrows them, though these two imply them.
    narrowing = {"strata", "joint_degrees"} & {term.name for term in terms}
    if "degrees" not in names and ({"rows", "columns"} <= names or narrowing):
        terms = [*terms, Degrees()]

    def follows(term: Term, other: Term) -> bool:
        if term is other or (term.name == "degrees" and other.name in narrowing):
            return False
        return (term.name if other.name == "ties" else str(term)) in _implied(table, other)

    return [term for term in terms if not any(follows(term, other) for other in terms)]


def margins(table: Table) -> list[Term]:
    """The finest of degrees, rows, columns and total that is kept or implied, if any is."""
    return [term for term in _MARGINS if table.constraints.keeps(term.name)][:1]


def unweighted(table: Table) -> Table:
    """A weighted table's ties as 0/1 data, under all that its null model says of the ties."""
    if table.weights is None:
        return table
    # Labels move with any values, and so with the ties alone.
    terms = [t for t in table.constraints.terms if not t.of_weights or t.name == "relabel"]
    return constrained(replace(table, weights=None), [*margins(table), *terms])
