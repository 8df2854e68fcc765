"""What the chains need from a statistic."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jaxgraver.data import Network
from jaxgraver.data.table import Kind, cell_order
from jaxgraver.samplers import forms


class Subset(NamedTuple):
    """Some of the rows, or of the columns."""

    side: Literal["rows", "columns"]
    chosen: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Measure:
    """A statistic made ready for one network and one layout of draws.

    `on_host(draws)` runs in NumPy, and `evaluate(parameters, draws)` is compiled. A measure has
    either or both, and a run takes the second only where it saves more than compiling costs. Each
    gives values of shape `(chains, *observed.shape)`: float64, or off a GPU for an array
    statistic any type that holds them. Each takes the draws of any number of chains, fixed cells
    included, in one of four layouts:

    - "packed": uint32 `(cells, words)`. Bit `b` of word `w` belongs to chain `32 * w + b`.
    - "counts": int32 `(cells, chains)`. In both, cells are in `network.table.cell_order`.
    - "edges": int32 `(chains, 2, edges)`: the row and the column of each edge of 0/1 data, in no
      order, and with the two ends of an undirected edge either way round.
    - "entries": float64 `(chains, 3, slots)`: likewise the row, the column and the value of each
      cell that is not 0. A slot of value 0 is padding.

    Attributes:
        evaluate: hashable, and equal for networks of one shape, so that it is compiled once.
            Whatever depends on the data goes in `parameters`, a pytree of NumPy arrays.
        on_host: may be called from several threads at once, and bounds its own memory.
        observed: the value on the data. An entry of an array statistic may be NaN: not tested.
        tolerance: values this close to the observed one are ties. It covers all rounding.
        entries: the labels of the entries of an array statistic, in flat order.
        extreme: which end speaks against the model. `alternative="greater"` tests that end.
        dof: the degrees of freedom of a chi-square approximation, where one makes sense.
        constant: whether the statistic is known to be constant on the fiber.
        cost, host_cost: nominal nanoseconds of `evaluate` and of `on_host` for one draw.
        undefined: the value that stands in where a user's function has none.
        fingerprint: a digest of the statistic's definition: its options, or a function's code.
        note: what a reader of the result should know about this statistic on this data.
        reads: the only rows or columns whose cells matter to it, or None for all.
        if_filled: for entries that are tested only because they are not 0 in the data, the value
            to assume for each when it is not 0 and no draw says more. Adjustments allow for that.
    """

    name: str
    evaluate: Callable[[Any, Any], Any] | None
    parameters: Any
    observed: NDArray[np.float64]
    tolerance: NDArray[np.float64]
    on_host: Callable[[NDArray[Any]], NDArray[np.float64]] | None = None
    entries: Sequence[Hashable] | None = None
    extreme: Literal["large", "small"] = "large"
    dof: int | None = None
    constant: bool = False
    cost: float = 0.0
    host_cost: float = 0.0
    undefined: float | None = None
    fingerprint: str = ""
    note: str = ""
    reads: Subset | None = None
    if_filled: NDArray[np.float64] | None = None

    @property
    def on_device(self) -> bool:
        return self.evaluate is not None


class Form(NamedTuple):
    """All that compiled code knows of a network.

    `gpu` asks for code in a GPU's shape: few launches, and no loop of unknown length.
    """

    kind: Kind
    shape: tuple[int, int]
    layout: forms.Form
    gpu: bool = False
    loops: bool = False
    weighted: bool = False

    @classmethod
    def of(cls, network: Network, layout: forms.Form, gpu: bool = False) -> Self:
        table = network.table
        return cls(table.kind, table.shape, layout, gpu, table.loops, table.weights is not None)

    @property
    def listed(self) -> bool:
        return self.layout in ("edges", "entries")

    def n_chains(self, draws: Any) -> int:
        return (
            len(draws) if self.listed else draws.shape[1] * (32 if self.layout == "packed" else 1)
        )

    def part(self, side: str, n: int) -> Self:
        """Of `n` of the rows or of the columns, as the rows of two-mode data."""
        return self._replace(kind="bipartite", shape=(n, self.oriented(side)[1]), loops=False)

    @property
    def simple(self) -> Self:
        return self._replace(kind="undirected", loops=False)

    def oriented(self, side: str) -> tuple[int, int]:
        """The shape of the matrix with `side` along its rows."""
        return (self.shape[1], self.shape[0]) if side == "columns" else self.shape

    @property
    def symmetric(self) -> bool:
        return self.kind == "undirected"

    @property
    def area(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def n_cells(self) -> int:
        if not self.symmetric:
            return self.area
        return (self.area + (self.shape[0] if self.loops else -self.shape[0])) // 2

    def cell_order(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        return cell_order(self.shape, self.symmetric, self.loops)


@dataclass(frozen=True)
class Evaluator:
    """`function(*static, parameters, draws)`. Unlike a closure, it equals its like."""

    function: Callable[..., Any]
    static: tuple[Hashable, ...]

    def __call__(self, parameters: Any, draws: Any) -> Any:
        return self.function(*self.static, parameters, draws)


def measure(
    evaluate: Callable[[Any, Any], Any] | None,
    parameters: Any,
    observed: ArrayLike,
    tolerance: ArrayLike = 0.0,
    **fields: Any,
) -> Measure:
    """A `Measure` yet to be named. The default tolerance suits whole numbers."""
    value = np.asarray(observed, np.float64)
    ties = np.broadcast_to(np.asarray(tolerance, np.float64), value.shape).copy()
    return Measure("", evaluate, parameters, value, ties, **fields)


def rounding(size: Any, terms: int) -> Any:
    """A tolerance for a float64 sum of `terms` numbers whose magnitudes add up to `size`."""
    return np.abs(size) * np.finfo(np.float64).eps * (64 + 2 * terms**0.5)
