"""Results that are kept for as long as their table lives."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

from jaxgraver.data.table import Table

T = TypeVar("T")


def once_per_table(function: Callable[[Table], T]) -> Callable[[Table], T]:
    results: WeakKeyDictionary[Table, T] = WeakKeyDictionary()

    @wraps(function)
    def cached(table: Table) -> T:
        if table not in results:
            # A result that held the table itself would keep its own key alive.
            results[table] = function(replace(table))
        return results[table]

    return cached
