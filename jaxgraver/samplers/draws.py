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
from jaxgraver.data.table import Cells, cell_keys
from jaxgraver.runtime.memory import require_memory


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Draws(Sequence[Network]):
    """Nearly independent networks with the degrees, the labels and the model of `network`.

    Attributes:
        burn_in, thinning: steps before a chain's first draw, and between its draws.
        converged: whether the pilot saw the chains mix; None if both were set by hand.
    """

    network: Network
    _records: NDArray  # (draws, cells) counts in `cell_order`, or (draws, 2, edges) ends
    seed: int
    kernel: str
    law: str
    burn_in: int = 0
    thinning: int = 0
    converged: bool | None = True
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self._records)

    @overload
    def __getitem__(self, index: int) -> Network: ...

    @overload
    def __getitem__(self, index: slice) -> "Draws": ...

    def __getitem__(self, index: int | slice) -> "Network | Draws":
        if isinstance(index, slice):
            return replace(self, _records=self._records[index])
        record, table = self._records[index], self.network.table
        if record.ndim == 1:
            counts = Cells(*table.cell_order(), record.astype(np.int64))
            counts = counts.where(record > 0)
        else:
            ends = (np.minimum(*record), np.maximum(*record)) if table.symmetric else record
            counts = Cells.from_keys(np.sort(cell_keys(*ends)), np.ones(len(ends[0]), np.int64))
        table = replace(table, counts=counts)
        return replace(self.network, table=table, edge_attributes={}, notes=())

    def to_numpy(self) -> NDArray[np.int64]:
        """An array `(draws, rows, columns)`."""
        table, records = self.network.table, self._records
        shape = (len(self), *table.shape)
        require_memory(
            8 * math.prod(shape),
            f"An array of shape {shape}",
            "Take the draws one at a time, or a slice of them.",
        )
        matrices = np.zeros(shape, np.int64)
        if records.ndim == 2:
            (rows, columns), values = table.cell_order(), records
        else:
            rows, columns, values = records[:, 0], records[:, 1], np.array(1)
        draw = np.arange(len(self))[:, None]
        matrices[draw, rows, columns] = values
        if table.symmetric:
            matrices[draw, columns, rows] = values
        return matrices

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.to_numpy(), dtype)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an `.npz` file that `jaxgraver.load` and `numpy.load` both open."""
        from jaxgraver.storage.files import save_draws

        save_draws(self, (), len(self), path)

    def __repr__(self) -> str:
        kept = describe_kept(self.network.table) if self.network.kept else "the degrees"
        return f"<{len(self):,} draws with {kept} of {self.network}>"
