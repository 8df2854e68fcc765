"""A worm carries one unit from column to column, round the holes that short moves leave alone.

Rows and columns are two partitions of the cells, whose sums imply all that is kept. In a lap, a
random cell of the head's column passes a unit to another cell of its row, whose column becomes the
head. That is reversible under the law times the size of the head's column. The sums are right
whenever the head is back at the tail, and the chain of those returns is reversible too. A worm that
makes too few of them is undone. Each part of the rows has a worm of its own.

For ordered answers, a head is also at a step: only an answer just above it can give up a point.
So every item keeps its list of answers.
"""

from typing import Any, NamedTuple

import numpy as np

from jaxgraver.data.table import Integers
from jaxgraver.fiber.classes import numbered
from jaxgraver.runtime import rng, stopping
from jaxgraver.runtime.arrays import Array, namespace, put, scan, take, while_loop
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.kernels.base import UNCAPPED, Info, Kernel, Key, tally

GAP = 15  # steps of other kernels between two worms
_CELLS_A_HEAD = 8  # in a part
_USUAL_LAPS, _LAPS_AT_ONCE = 128, 32
_RATES = costs.Rate(8e4, 0, 0, 200), costs.Rate(500, 0, 0, 35)  # of a lap


class Lines(NamedTuple):
    """The cells, line by line, and for each cell the place and the size of its line."""

    members: Array
    first: Array
    size: Array

    @classmethod
    def of(cls, lines: Integers) -> "Lines":
        members, sizes = np.argsort(lines, stable=True), np.bincount(lines)[lines]
        first = lines[members].searchsorted(lines)
        return cls(*(x.astype(np.int32) for x in (members, first, sizes)))

    def pick(self, cell: Array, u: Array, others: bool = False) -> Array:
        """A random cell of the same line, or a random one of the `others` there."""
        first, size = take(self.first, cell), take(self.size, cell) - others
        found = take(self.members, first + rng.below(u, size))
        if others:
            return namespace(u).where(found == cell, take(self.members, first + size), found)
        return found


class Burrow(NamedTuple):
    """Where worms go. Its lines number the cells by their place in `cells`.

    Attributes:
        part_of: the part of every cell of a state.
        starts: a cell of each part.
        graded: 1 for ordered answers, and else 0.
        heads: how many places a head can have, which is about the laps between two returns.
    """

    cells: Array
    caps: Array
    rows: Lines
    columns: Lines
    parts: Lines
    part_of: Array
    starts: Array
    graded: Array
    heads: Array

    @classmethod
    def of(cls, caps: np.ndarray, rows: Integers, columns: Integers, graded: bool) -> "Burrow":
        """`caps` are those of a state's cells, with 0 for one that cannot change."""
        cells = np.flatnonzero(caps)
        cells = cells[np.bincount(rows[cells])[rows[cells]] > 1]
        rows, columns = numbered(rows[cells]), numbered(columns[cells])
        heads = (columns.max() + 1) * (caps.max() if graded else 1)
        n_parts = np.clip(len(cells) // (_CELLS_A_HEAD * heads), 1, rows.max() + 1)
        parts = np.random.default_rng(0).permutation(rows.max() + 1)[rows] % n_parts
        lines = map(Lines.of, (rows, numbered(parts, columns), parts))
        part_of, starts = put(0 * caps, cells, parts), np.unique(parts, True)[1]
        return cls(cells, caps[cells], *lines, part_of, starts, np.int32(graded), np.int32(heads))  # type: ignore[call-arg]

    def cost(self, compiled: bool) -> costs.StepCost:
        laps = 4 * max(_USUAL_LAPS, 4 * int(self.heads))
        return costs.StepCost(*(laps * x for x in _RATES[bool(compiled)].at(len(self.starts))))


def _odds(xp: Any, x: Array, caps: Array) -> Array:
    """Of a count of x + 1 against x, under the conditional law."""
    return xp.where(caps == UNCAPPED, 1, caps - x) / (x + 1.0)


def _step(space: Any, key: Key, state: Array) -> tuple[Array, Info]:
    xp, burrow = namespace(state), space.burrow
    chain, lanes = xp.arange(state.shape[1])[None], (len(burrow.starts), state.shape[1])
    # Now and then there are many more returns, which a long ring needs.
    usual = xp.maximum(_USUAL_LAPS // burrow.heads, 4)
    wanted = (usual / xp.sqrt(rng.uniform(key.schedule))).astype(np.int32)
    u = rng.uniform(key.coins, (2, *lanes))
    tail = burrow.parts.pick(burrow.starts[:, None], u[0])
    home = take(burrow.columns.first, tail)
    home_step = rng.below(u[1], take(burrow.caps, tail)) * burrow.graded

    def lap(carry: tuple[Array, ...], coins: tuple[Array, ...]) -> tuple[tuple[Array, ...], None]:
        state, head, step, returns = carry
        giver = burrow.columns.pick(head, coins[0])
        pair = xp.stack([giver, burrow.rows.pick(giver, coins[1], others=True)])
        at, caps = (take(burrow.cells, pair), chain[None]), take(burrow.caps, pair)
        x, busy = take(state, at), returns < wanted
        moves = busy & (x[0] > 0) & (x[1] < caps[1]) & ((x[0] - 1) * burrow.graded == step)
        if not space.uniform:
            lost = _odds(xp, xp.maximum(x[0] - 1, 0), caps[0])
            moves &= coins[2] * lost < _odds(xp, x[1], caps[1])
        state = put(state, at, xp.stack([x[0] - moves, x[1] + moves]))
        head, step = xp.where(moves, pair[1], head), xp.where(moves, x[1] * burrow.graded, step)
        back = busy & (take(burrow.columns.first, head) == home) & (step == home_step)
        return (state, head, step, returns + back), None

    def laps(carry: tuple[Array, tuple[Array, ...]]) -> tuple[Array, tuple[Array, ...]]:
        if xp is np:
            stopping.check()
        coins = rng.uniform(rng.fork(key.coins, carry[0]), (3, _LAPS_AT_ONCE, *lanes))
        return carry[0] + _LAPS_AT_ONCE, scan(lap, carry[1], tuple(coins))[0]

    def goes_on(carry: tuple[Array, tuple[Array, ...]]) -> Array:
        return (carry[0] < 2 * wanted * burrow.heads) & (carry[1][3] < wanted).any()

    start = xp.array(state), tail, home_step, xp.zeros(lanes, np.int32)
    end, *_, returns = while_loop(goes_on, laps, (xp.int32(0), start))[1]
    end = xp.where(take(returns == wanted, burrow.part_of), end, state)
    return end, tally(4, state.shape[1], (end != state).any(0).sum())


WORM = Kernel("worm", _step)
