"""What the chains need from a statistic."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Layout = Literal["packed", "counts", "edges"]


@dataclass(frozen=True, eq=False)
class Measure:
    """A statistic made ready for one network and one layout of draws.

    `evaluate(parameters, draws)` gives float64 values of shape `(chains, *observed.shape)`, for
    the draws of one group of chains, fixed cells included, in one of three layouts:

    - "packed": uint32 `(cells, words)`. Bit `b` of word `w` belongs to chain `32 * w + b`.
    - "counts": int32 `(cells, chains)`. In both, cells are in `network.table.cell_order`.
    - "edges": int32 `(chains, 2, edges)`: the row and the column of each edge of 0/1 data, in no
      order, and with the two ends of an undirected edge either way round.

    Attributes:
        evaluate: hashable, and equal for networks of one shape, so that it is compiled once.
            Whatever depends on the data goes in `parameters`, a pytree of NumPy arrays.
        on_device: whether `evaluate` can be traced. If not, it is called on NumPy arrays.
        observed: the value on the data. An entry of an array statistic may be NaN: not tested.
        tolerance: values this close to the observed one are ties. It covers all rounding.
        entries: the labels of the entries of an array statistic, in flat order.
        extreme: which end speaks against the model. `alternative="greater"` tests that end.
        dof: the degrees of freedom of a chi-square approximation, where one makes sense.
        constant: whether the statistic is known to be constant on the fiber.
        cost: rough nanoseconds for one draw on one core, from the shape alone. It sets budgets.
    """

    name: str
    evaluate: Callable[[Any, Any], Any]
    parameters: Any
    observed: NDArray[np.float64]
    tolerance: NDArray[np.float64]
    on_device: bool = True
    entries: Sequence[Hashable] | None = None
    extreme: Literal["large", "small"] = "large"
    dof: int | None = None
    constant: bool = False
    cost: float = 0.0
