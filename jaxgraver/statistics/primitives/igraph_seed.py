"""A seed for igraph, which has one generator for the whole process and cannot be asked for it."""

import gc
import random
import sys
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from types import MethodType, SimpleNamespace
from typing import Any

_CALLED = "random", "randint", "gauss", "getrandbits"
_lock = threading.Lock()
# The functions that igraph was handed back, for as long as it holds the `gauss` that is the key.
_handed_back: weakref.WeakKeyDictionary[Any, dict[str, Any]] = weakref.WeakKeyDictionary()


@contextmanager
def own_generator() -> Iterator[random.Random]:
    """Within it igraph draws from this generator, and afterwards from the one that it had."""
    import igraph

    with _lock:
        theirs = next(iter(_handed_back.values()), None) or _take_generator(igraph)
        igraph.set_random_number_generator(ours := random.Random())
        try:
            yield ours
        finally:
            _handed_back[gauss := partial(theirs["gauss"])] = theirs
            igraph.set_random_number_generator(SimpleNamespace(**theirs | {"gauss": gauss}))


def _take_generator(igraph: Any) -> dict[str, Any]:
    """The one whose `gauss` loses a reference when igraph lets go; or else Python's own."""
    found = []
    for each in gc.get_objects():
        if type(each) is MethodType and getattr(each, "__name__", "") == "gauss":
            own = {name: getattr(each.__self__, name, None) for name in _CALLED}
            found.append(own | {"gauss": each})
        elif type(each) is dict and "gauss" in each and "randint" in each:
            found.append({name: each.get(name) for name in _CALLED})
    before = [sys.getrefcount(own["gauss"]) for own in found]
    igraph.set_random_number_generator(random.Random(0))
    for own, count in zip(found, before, strict=True):
        if sys.getrefcount(own["gauss"]) < count:
            return {name: function for name, function in own.items() if function}
    return {name: getattr(random, name) for name in _CALLED}
