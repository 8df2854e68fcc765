"""How a built-in statistic is declared, and how a user sets its options."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from jaxgraver.data import Network
from jaxgraver.statistics.measure import Measure


class Need(NamedTuple):
    words: str
    met: Callable[[Network], bool]


CELLS = Need("any data", lambda network: True)
ANY = Need("a network, or a table of two factors", lambda network: not network.table.multiway)
GRAPH = Need("a one-mode graph", lambda network: not network.bipartite)
TWO_MODE = Need("two-mode data", lambda network: network.bipartite and ANY.met(network))
DIRECTED = Need("a directed graph", lambda network: network.directed)
MATRIX = Need(
    "a matrix of at least two rows and two columns",
    lambda network: ANY.met(network) and min(network.table.shape) > 1,
)


# The flags of most statistics of a graph: they read which pairs are tied, and no label.
STRUCTURE: dict[str, Any] = {"sparse": True, "presence": True, "structural": True}


@dataclass(frozen=True, eq=False)
class Configured:
    """A built-in statistic and its options, which are checked when it meets a network."""

    name: str
    options: tuple[Any, ...] = ()
    defaults: tuple[Any, ...] = ()

    def __str__(self) -> str:
        """The command-line form, as far as the options are text."""
        shown = []
        for option in self.options:
            if not isinstance(option, str) or option.rstrip().endswith(";"):  # a whole tree
                break
            shown.append(option)
        while shown and self.defaults[len(shown) - 1 : len(shown)] == (shown[-1],):
            shown.pop()
        return ":".join([self.name, *shown])


@dataclass(frozen=True, eq=False)
class Declaration:
    """A built-in statistic, declared in a module of `families`.

    Attributes:
        build: `name(network, form, ...) -> Measure`. Any further parameters are its options. With
            its docstring, they make the public function `jaxgraver.statistics.name`.
        need: the data that it suits.
        detects: one line for `info` and the report.
        resolve: takes the network and the options as the user gave them, as values or as text.
            It checks them, and returns the keywords of `build`. Checkpoints hold a digest of
            those keywords, so a new one is left out where it has its default.
        sparse: whether it works from an edge list without a dense matrix.
        presence: whether it only asks which cells are above 0; or that, given its keywords.
        structural: whether it ignores the labels, so that shuffling them cannot change it.
        suggest: the options, as text, that `suitable` lists it with. "" stands for none.
    """

    build: Callable[..., Measure]
    need: Need
    detects: str
    resolve: Callable[..., dict[str, Any]] = lambda network: {}
    sparse: bool = False
    presence: bool | Callable[[dict[str, Any]], bool] = False
    structural: bool = False
    suggest: Callable[[Network], list[str]] = lambda network: [""]

    @property
    def name(self) -> str:
        return self.build.__name__

    @property
    def family(self) -> str:
        return self.build.__module__.rpartition(".")[2]

    @cached_property
    def options(self) -> list[inspect.Parameter]:
        return list(inspect.signature(self.build).parameters.values())[2:]

    @cached_property
    def function(self) -> Callable[..., Configured]:
        """`jaxgraver.statistics.NAME`, which sets the options."""
        signature = inspect.Signature(self.options, return_annotation=Configured)
        defaults = tuple(option.default for option in self.options)

        def configure(*args: Any, **kwargs: Any) -> Configured:
            try:
                bound = signature.bind(*args, **kwargs)
            except TypeError as error:
                raise TypeError(f"{self.name}() {error}") from None
            bound.apply_defaults()
            # Options are read more than once, which would exhaust a generator.
            given = (list(o) if isinstance(o, Iterator) else o for o in bound.arguments.values())
            return Configured(self.name, tuple(given), defaults)

        configure.__name__ = configure.__qualname__ = self.name
        configure.__module__, configure.__doc__ = "jaxgraver.statistics", self.build.__doc__
        configure.__dict__["__signature__"] = signature
        return configure


def statistic(*args: Any, **flags: Any) -> Callable[[Callable[..., Measure]], Declaration]:
    """Decorate a statistic's `build` with the rest of its `Declaration`."""
    return lambda build: Declaration(build, *args, **flags)
