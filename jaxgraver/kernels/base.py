"""What kernels take and give.

A kernel is a pure function `step(space, key, state) -> (state, info)` on one group of chains.
`space` describes the fiber and never changes. The chains of a group share `key.schedule` (which
vertices meet when) and draw their own coins from `key.coins`. For every fixed schedule a step
must keep the target law, and with `key.backward` set it must be its own time reversal.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

UNCAPPED = np.iinfo(np.int32).max
LONGEST_TALLIED = 16


class Key(NamedTuple):
    schedule: Array
    coins: Array
    backward: Array


class Info(NamedTuple):
    """Moves by length: entry k counts those of length 2k, and the last entry all longer ones."""

    proposed: Array
    accepted: Array


Step = Callable[[Any, Key, Array], tuple[Array, Info]]


def tally(length: ArrayLike, proposed: ArrayLike, accepted: ArrayLike) -> Info:
    """Add up proposals and acceptances, given for one move length or for a vector of them."""
    bins = jnp.minimum(jnp.asarray(length), LONGEST_TALLIED).reshape(-1, 1) // 2
    hits = bins == jnp.arange(LONGEST_TALLIED // 2 + 1)[None]
    return Info(
        *(jnp.sum(hits * jnp.asarray(n, jnp.int64).reshape(-1, 1), 0) for n in (proposed, accepted))
    )


class Links(NamedTuple):
    """For each vertex of one side, its cells and their far ends. The spare cell pads."""

    cells: Array
    ends: Array


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class CellSpace:
    """A fiber whose states are `(cells + 1, chains)` counts, or `(cells + 1, words)` bits.

    The last cell is a spare that stays 0, and stands for any cell that does not exist.

    Attributes:
        positions: the cell of each row and column. There are no more columns than rows.
        caps: 0 for a cell that cannot change, whatever it holds, and `UNCAPPED` for no cap.
        links: those of the rows and those of the columns, if a kernel follows them.
        reach: how many units a walk may always move. It may move more, by chance.
    """

    positions: Array
    caps: Array
    links: tuple[Links, Links] | None
    reach: Array
    symmetric: bool = field(metadata={"static": True})
    packed: bool = field(metadata={"static": True})
    uniform: bool = field(metadata={"static": True})

    @property
    def spare(self) -> int:
        return len(self.caps) - 1

    @property
    def longest_move(self) -> int:
        """The most steps that an element of the Graver basis can have."""
        rows, columns = self.positions.shape
        return 2 * rows - 4 if self.symmetric else 2 * columns


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class EdgeSpace:
    """A 0/1 fiber whose states are `(chains, 2, edges)` lists of rows and columns.

    Unless the graph is undirected, each slot of the list keeps its row for good.

    Attributes:
        barred: `(2, k)` pairs that no move may add: the forbidden and the fixed.
        slots: the slots in order of row; `first` is where each row's run of them starts.
        reach: as in `CellSpace`.
    """

    barred: Array
    slots: Array
    first: Array
    reach: Array
    shape: tuple[int, int] = field(metadata={"static": True})
    symmetric: bool = field(metadata={"static": True})
    one_mode: bool = field(metadata={"static": True})


def take(array: Array, index: Array) -> Array:
    """`array[index]` for indices known to be in range, without the checks."""
    return array.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)


def put(array: Array, index: Array, values: Array) -> Array:
    return array.at[index].set(values, mode="promise_in_bounds", wrap_negative_indices=False)


def stored(values: Any) -> Any:
    """Keep XLA from fusing across here. It would repeat the work for each use, or not vectorise."""
    return jax.lax.optimization_barrier(values)


def everywhere(flag: ArrayLike) -> Array:
    """A flag as a word that holds it for all 32 chains."""
    return jnp.where(flag, jnp.uint32(0xFFFFFFFF), jnp.uint32(0))


def ones_in(words: Array) -> Array:
    return jnp.sum(jax.lax.population_count(words), dtype=jnp.int32)
