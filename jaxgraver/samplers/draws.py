"""`Draws`: networks from one fiber, kept compactly."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.data.describe import describe_kept
from jaxgraver.nulls.null import Null, null_of
from jaxgraver.runtime.memory import require_memory
from jaxgraver.samplers.forms import cells_of


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Draws(Sequence[Network]):
    """Networks with the labels and the null model of `network`.

    Attributes:
        burn_in, thinning: steps before a chain's first draw, and between its draws.
        converged: whether the pilot saw the chains mix; None if both were set by hand.
        independent: whether they were drawn directly. Draws from chains are nearly so.
    """

    network: Network
    _records: NDArray  # see `forms`
    seed: int
    kernel: str
    law: str
    burn_in: int = 0
    thinning: int = 0
    converged: bool | None = True
    notes: tuple[str, ...] = ()
    independent: bool = False

    @property
    def null(self) -> Null:
        return null_of(self.network)

    def __len__(self) -> int:
        return len(self._records)

    @overload
    def __getitem__(self, index: int) -> Network: ...

    @overload
    def __getitem__(self, index: slice) -> "Draws": ...

    def __getitem__(self, index: int | slice) -> "Network | Draws":
        if isinstance(index, slice):
            return replace(self, _records=self._records[index])
        table = self.network.table
        table = table.with_values(cells_of(table, self._records[index]))
        return replace(self.network, table=table, edge_attributes={}, notes=())

    def to_numpy(self) -> NDArray[Any]:
        """An array `(draws, *network.shape)`: of whole numbers, unless it holds weights."""
        table, records = self.network.table, self._records
        shape = (len(self), *table.shape)
        require_memory(
            8 * math.prod(shape),
            f"An array of shape {shape}",
            "Take the draws one at a time, or a slice of them.",
        )
        matrices = np.zeros(shape, np.int64 if table.weights is None else np.float64)
        draw, values = np.arange(len(self))[:, None], np.array(1)
        if records.ndim == 2:
            (rows, columns), values = table.cell_order(), records
        elif records.shape[1] == 2:
            rows, columns = records[:, 0], records[:, 1]
        else:
            draw, slot = np.nonzero(records[:, 2])
            *ends, values = records[draw, :, slot].T
            rows, columns = np.array(ends, np.intp)
        matrices[draw, rows, columns] = values
        if table.symmetric:
            matrices[draw, columns, rows] = values
        return matrices.reshape(len(self), *table.array_shape)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.to_numpy(), dtype)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an `.npz` file that `jaxgraver.load` and `numpy.load` both open."""
        from jaxgraver.storage.files import save_draws

        save_draws(self, (), len(self), path)

    def __repr__(self) -> str:
        kept = describe_kept(self.network.table) if self.network.kept else "the degrees"
        return f"<{len(self):,} draws with {kept} of {self.network}>"
