"""What kernels take and give.

A kernel is a pure function `step(space, key, state) -> (state, info)` on one group of chains.
`space` describes the fiber and never changes. The chains of a group share `key.schedule` (which
vertices meet when) and draw their own coins from `key.coins`. For every fixed schedule a step
must keep the target law, and with `key.backward` set it must be its own time reversal.

A step is array code (`runtime.arrays`), which NumPy runs as it stands, overwriting `state` if it
likes, and which XLA compiles for a long run. `space.gpu` asks for the form that suits a GPU: few
large operations, and no loop of unknown length. All three give the same draws.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from jaxgraver.runtime.arrays import Array, add_at, namespace, take
from jaxgraver.runtime.lazy_jax import pytree
from jaxgraver.samplers.mcmc.kernels.tight import Gates, Tight

UNCAPPED = np.iinfo(np.int32).max
LONGEST_TALLIED = 16
INFO_SHAPE = 2, LONGEST_TALLIED // 2 + 1


class Key(NamedTuple):
    """The randomness of one step. `moves` is what `Kernel.draw` made of `schedule`."""

    schedule: Array
    coins: Array
    backward: Array
    moves: tuple[Array, ...] = ()


class Info(NamedTuple):
    """Moves by length: entry k counts those of length 2k, and the last entry all longer ones."""

    proposed: Array
    accepted: Array


Step = Callable[[Any, Key, Array], tuple[Array, Info]]


class Kernel(NamedTuple):
    """A kernel, as the chains see it.

    Attributes:
        linked: whether it follows `CellSpace.links`.
        draw: `draw(space, schedule keys)` makes, in NumPy and for many steps at once, whatever
            a step takes from its schedule and a compiler handles badly. Each array has a row for
            each key, which depends on that key alone and has a shape that the space decides.
    """

    name: str
    step: Step
    linked: bool = False
    draw: Callable[[Any, np.ndarray], tuple[np.ndarray, ...]] | None = None


def tally(length: Array, proposed: Array, accepted: Array) -> Info:
    """Add up proposals and acceptances, given for one move length or for a vector of them."""
    xp = namespace(length, proposed, accepted)
    if xp is np and isinstance(length, int):
        info = np.zeros(INFO_SHAPE, np.int64)
        info[:, min(length, LONGEST_TALLIED) // 2] = proposed, accepted
        return Info(*info)
    bins = xp.minimum(xp.asarray(length), LONGEST_TALLIED).reshape(-1, 1) // 2
    hits = bins == xp.arange(LONGEST_TALLIED // 2 + 1)[None]
    return Info(
        *((hits * xp.asarray(n, np.int64).reshape(-1, 1)).sum(0) for n in (proposed, accepted))
    )


class Links(NamedTuple):
    """For each vertex of one side, its cells and their far ends. The spare cell pads."""

    cells: Array
    ends: Array


@pytree
@dataclass(frozen=True)
class CellSpace:
    """A fiber whose states are `(cells + 1, chains)` counts, or `(cells + 1, words)` bits.

    The last cell is a spare that stays 0, and stands for any cell that does not exist.

    Attributes:
        positions: the cell of each row and column. There are no more columns than rows.
        caps: 0 for a cell that cannot change, whatever it holds, and `UNCAPPED` for no cap.
        log_degrees: those of the rows.
        links: the `Links` of the rows and those of the columns, if a kernel follows them.
        reach: how many units a walk may always move. It may move more, by chance.
        loops: if an undirected graph has loops, which cells they are. A directed loop is a cell
            like any other.
        parts: if there are several, the part of each row. Rows of two parts can trade nothing.
        transposed: whether the rows here are the table's columns.
    """

    positions: Array
    caps: Array
    log_degrees: Array
    links: Any
    reach: Array
    symmetric: bool = field(metadata={"static": True})
    packed: bool = field(metadata={"static": True})
    uniform: bool = field(metadata={"static": True})
    loops: Array | None = None
    parts: Array | None = None
    tight: Tight | None = None
    transposed: bool = field(default=False, metadata={"static": True})
    gpu: bool = field(default=False, metadata={"static": True})

    @property
    def spare(self) -> int:
        return len(self.caps) - 1

    def n_chains(self, state: Array) -> int:
        return state.shape[1] * 32**self.packed

    @property
    def longest_move(self) -> int:
        """The most steps that an element of the Graver basis can have."""
        rows, columns = self.positions.shape
        return 2 * rows - 4 if self.symmetric and self.loops is None else 2 * columns


@pytree
@dataclass(frozen=True)
class EdgeSpace:
    """A fiber whose states are `(chains, 2, edges)` lists of rows and columns.

    Attributes:
        barred: `(2, k)` pairs that no move may add: the forbidden and the fixed. Those at a
            tight node are many, and are left to `gates`.
        column_offset: as in `Table`.
        row_levels, column_levels: the logarithm of each degree, as a whole number.
        crowded_level: a pair whose levels add up to this is proposed about once in a step.
        reach: as in `CellSpace`.
        hollow: whether a loop is barred.
        has_hubs: whether any pair is past `crowded_level`.
        stubs: whether all lists are equally likely, in place of all graphs.
        multiple: whether a pair may be listed many times, as the units of uncapped counts.
    """

    barred: Array
    row_levels: Array
    column_levels: Array
    crowded_level: Array
    reach: Array
    shape: tuple[int, int] = field(metadata={"static": True})
    symmetric: bool = field(metadata={"static": True})
    hollow: bool = field(metadata={"static": True})
    has_hubs: bool = field(metadata={"static": True})
    column_offset: int = field(metadata={"static": True})
    tight: Tight | None = None
    gates: Gates | None = None
    stubs: bool = field(default=False, metadata={"static": True})
    multiple: bool = field(default=False, metadata={"static": True})
    gpu: bool = field(default=False, metadata={"static": True})

    @property
    def offsets(self) -> np.ndarray:
        """What turns the rows and columns of a state into nodes."""
        return np.array([[[0], [self.column_offset]]], np.int32)

    def n_chains(self, state: Array) -> int:
        return len(state)

    def gates_let(self, rows: Array, columns: Array) -> Array:
        return self.gates is None or self.gates.let(rows, columns + self.column_offset)

    def is_open(self, one: Array, other: Array) -> Array:
        """Whether there is a cell between two nodes, and moves may fill it."""
        xp = namespace(one, other)
        rows, columns = xp.minimum(one, other), xp.maximum(one, other) - self.column_offset
        opens = (rows < self.shape[0]) & (columns >= 0) & ((rows != columns) | (not self.hollow))
        if self.barred.size:
            keys = self.barred[0].astype(np.int64) << 32 | self.barred[1]
            wanted = rows.astype(np.int64) << 32 | columns
            opens &= take(keys, xp.searchsorted(keys[:-1], wanted)) != wanted
        return opens & self.gates_let(rows * opens, columns * opens)

    @property
    def undirected_loops(self) -> bool:
        """Whether there are loops that weigh on a list; see `edge_lists.may_lose_loop`."""
        return self.symmetric and not (self.hollow or self.stubs)


def tallied(places: Array, size: int, counts: Array = None) -> Array:
    """For each row of `places`, how often it has each number below `size`, or their `counts`."""
    xp, rows = namespace(places), len(places)
    whole = np.intp if xp is np or rows * size >= 2**31 else np.int32
    at = places + size * xp.arange(rows, dtype=whole)[:, None]
    ones = np.int32(1) if counts is None else counts.ravel().astype(np.int32)
    return add_at(xp.zeros(rows * size, np.int32), at.ravel(), ones).reshape(rows, size)


def everywhere(flag: Array) -> Array:
    """A flag as a word that holds it for all 32 chains."""
    return namespace(flag).where(flag, np.uint32(0xFFFFFFFF), np.uint32(0))


def ones_in(words: Array) -> Array:
    return namespace(words).bitwise_count(words).sum(dtype=np.int32)
