"""States for any sums of cells: a count for every cell, or for the allowed ones if they are few."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from jaxgraver.data.table import Integers, Table
from jaxgraver.fiber import lattice
from jaxgraver.fiber.classes import numbered
from jaxgraver.fiber.holes import flow_weights
from jaxgraver.fiber.second_state import has_likely_move
from jaxgraver.runtime.arrays import namespace, power_of_two, put
from jaxgraver.runtime.memory import require_memory
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.kernels.base import UNCAPPED, Kernel
from jaxgraver.samplers.mcmc.kernels.listed import ListedSpace, Rounds
from jaxgraver.samplers.mcmc.kernels.worm import Burrow
from jaxgraver.samplers.mcmc.layouts.cells import CountsLayout

SMALL = 256  # scarce cells, among which excursions often return
_PAIRED_CELLS = 2**17  # in all rounds together
_ONE_BASIS, _MORE_BASES = 1e7, 2e5  # operations of elimination
_RATES = costs.Rate(3e5, 10, 500, 30), costs.Rate(1e4, 3, 100, 15)
_LARGEST_SUPPORT = 2**26
_MISSED = 12  # chains that should have made a move which none has
CAVEAT = (
    "The table is sparse, and short moves are not known to reach every table with these margins. "
    "Longer excursions do, but seldom return here, so a nearly rigid part may have been missed."
)


class SumsLayout(CountsLayout):
    """`given` are the user's moves, with a column for each cell of the table."""

    def __init__(self, table: Table, given: Integers | None = None) -> None:
        self.table, self.tight = table, None
        self._order, self._given = self._cells(), given
        self.n_cells = len(self._order[0])
        self.widest = power_of_two(2**15 / self.n_cells, 8, 1024)
        self.chain_bytes = 200 * self.n_cells

    def _cells(self) -> tuple[Integers, Integers]:
        require_memory(500 * self.table.n_pairs, "A table of this shape", "Merge some levels.")
        return self.table.cell_order()

    def _observed(self) -> np.ndarray:
        return np.append(self.table.counts.lookup(*self._order, 0), 0)[:, None]

    @cached_property
    def _design(self) -> Integers:
        """The terms with most sums come first, which keeps the elimination short."""
        table, terms = self.table, self.table.constraints.terms
        sums = np.concatenate([term.design(table, *self._order) for term in terms])
        parts = sorted((np.unique(x, return_inverse=True)[1] for x in sums), key=lambda x: -x.max())
        return parts + np.cumsum([0, *(x.max() + 1 for x in parts[:-1])])[:, None]

    @cached_property
    def caps(self) -> np.ndarray:
        """0 for the spare cell, and for all that are fixed or lie in an empty or a full sum."""
        (rows, columns), counts = self._order, self._observed()[:-1, 0]
        caps = self.table.without_fixed().cap_at(rows, columns)
        caps[(rows == columns) & self.table.hollow] = 0
        while True:
            free = before = caps > 0
            for sums in self._design:
                filled, unfilled, cells = (
                    np.bincount(sums, free & x)[sums] for x in (counts > 0, counts < caps, True)
                )
                free = free & (filled > 0) & (unfilled > 0) & (cells > 1)
            if np.array_equal(free, before):
                return np.append(np.minimum(caps, UNCAPPED), 0).astype(np.int32)
            caps[~free] = 0

    @cached_property
    def free(self) -> Integers:
        return np.flatnonzero(self.caps)

    @cached_property
    def scarce(self) -> Integers:
        """The free cells of the sums with less than a unit a cell, or with room for less."""
        free, counts = self.free, self._observed()[self.free, 0]
        spare = [x - 1.0 for x in (counts, self.caps[free] - counts)]
        lacks = [np.bincount(sums, x)[sums] < 0 for sums in self._design[:, free] for x in spare]
        return free[np.any(lacks, 0)]

    def _two_way_views(self) -> Iterator[tuple[Integers, Integers]]:
        """Each cell's row and column, the columns being the sums of one of the shorter terms."""
        for term in range(len(self._design) - 1, 0, -1) if len(self.scarce) else ():
            yield numbered(*np.delete(self._design, term, 0)), self._design[term]

    @cached_property
    def _holes(self) -> tuple[np.ndarray, Integers, Integers] | None:
        """The first view with a hole, such as a ring of raters, after the weights of its flow."""
        for view in self._two_way_views():
            rows, columns = (numbered(each[self.free]) for each in view)
            shape = rows.max(initial=0) + 1, columns.max(initial=0) + 1
            if shape[0] < len(rows) and shape[0] * shape[1] <= _LARGEST_SUPPORT:
                support = put(np.zeros(shape, bool), (rows, columns), True)
                # Rows with the same columns, such as those of one booklet, add no hole.
                _, first, kind = np.unique(np.packbits(support, 1), True, True, axis=0)
                if (weights := flow_weights(support[first], False)) is not None:
                    return weights[kind[rows], columns], *view
        return None

    @cached_property
    def burrow(self) -> Burrow | None:
        return self._holes and Burrow.of(self.caps, *self._holes[1:], graded=False)

    def _priorities(self, cells: Integers, n: int, random: np.random.Generator) -> np.ndarray:
        """Orders of the cells that follow random orders of the axes, and of each one's levels."""
        levels = self.table.levels_at(self._order[0][cells], self._order[1][cells])
        scales = 2 ** random.uniform(0, 40, (len(levels), n, 1))
        scales[:, 3::4] = 1
        each = zip(scales, levels, self.table.array_shape, strict=True)
        return np.sum([scale * random.random((n, size))[:, at] for scale, at, size in each], 0)

    def _short_moves(self, cells: Integers, random: np.random.Generator) -> lattice.Moves:
        n_rounds = int(np.clip(_PAIRED_CELLS / max(len(cells), 1), 64, 512))
        priorities = self._priorities(cells, n_rounds, random)
        moves = lattice.paired_moves(self._design[:, cells], priorities, random)
        moves = moves._replace(cells=cells[moves.cells])
        sizes = np.bincount(moves.moves)[moves.moves]
        if self.table.binary and len(sizes):  # where each further cell halves a move's chance
            return lattice.Moves(*(part[sizes <= np.median(sizes)] for part in moves))
        return moves

    def _spanning_moves(self, random: np.random.Generator) -> lattice.Moves:
        """One basis of the lattice, more while they come cheaply, and the user's moves."""
        first, *others = self.free[self._priorities(self.free, 64, random).argsort(1)]
        moves, budget = lattice.lattice_basis(self._design, first, _ONE_BASIS)
        if budget < 0:  # excursions can pass through closed cells, where the basis is simple
            moves += lattice.lattice_basis(self._design, np.arange(self.n_cells), np.inf)[0]
        budget += _MORE_BASES - _ONE_BASIS
        for order in others:
            more, budget = lattice.lattice_basis(self._design, order, budget)
            moves += more
        if self._given is not None:
            own = self._given[:, self._order[0] * self.table.shape[1] + self._order[1]]
            moves += [{int(k): int(z[k]) for k in np.flatnonzero(z)} for z in own if z.any()]
        return lattice.in_rounds([moves[k] for k in random.permutation(len(moves))])

    @cached_property
    def lists(self) -> dict[str, Rounds]:
        """The moves of each kernel. Short excursions stay among the scarce cells."""
        random = np.random.default_rng(0)
        short = scarce = Rounds.of(self._short_moves(self.free, random), self.n_cells)
        spanning = Rounds.of(self._spanning_moves(random), self.n_cells)
        if len(self.scarce) < len(self.free):
            scarce = Rounds.of(self._short_moves(self.scarce, random), self.n_cells)
        return {"block": short, "cycle": spanning, "excursion": scarce, "long_excursion": spanning}

    @property
    def laps(self) -> int:
        return int(np.clip(len(self.scarce) / 4, 2, 16 if len(self.scarce) <= SMALL else 4))

    def cost(self, kernel: str, compiled: bool) -> costs.StepCost:
        if self.burrow and kernel == "worm":
            return self.burrow.cost(compiled)
        cost = _RATES[bool(compiled)].at(self.lists[kernel].cells[0].size)
        return costs.StepCost(*(x * (4 * self.laps if "excursion" in kernel else 1) for x in cost))

    def space(self, law: str, kernels: Sequence[Kernel], seed: int) -> Any:
        held = (self._observed()[:, 0] * (self.caps == 0)).astype(np.int32)
        price, uniform = np.log(len(self.scarce) + 8.0), law == "uniform" or self.table.binary
        laps = np.int32(self.laps)
        return ListedSpace(self.caps, held, self.lists, laps, price, self.burrow, uniform)

    def records(self, state: np.ndarray, chains: int) -> np.ndarray:
        return state[:-1, :chains].T.astype(np.min_scalar_type(self.table.degrees.sum()))

    def degrees(self, state: np.ndarray, chains: int) -> np.ndarray:
        ends = np.append(self._order[0], self._order[1] + self.table.column_offset)
        return np.bincount(ends, np.tile(state[:-1, :chains].sum(1), 2), self.table.n_nodes)

    def flows(self, state: np.ndarray) -> np.ndarray | None:
        if self._holes is None:
            return None
        changes = np.concatenate(list(state), 1)[self.free] - self._observed()[self.free]
        return np.round(self._holes[0] @ changes, 4)

    def shuns_a_move(self, state: np.ndarray) -> bool:
        return False

    def misses_states(self, state: np.ndarray) -> bool:
        """Whether cells on which all chains agree allow a move that several should have made."""
        counts = state[0, :, 0]
        still = np.flatnonzero((self.caps > 0) & (state == counts[None, :, None]).all((0, 2)))
        least_odds = _MISSED / (state.shape[0] * state.shape[2])
        return has_likely_move(self._design[:, still], counts[still], self.caps[still], least_odds)

    @property
    def caveats(self) -> tuple[str, ...]:
        return () if len(self.scarce) <= SMALL else (CAVEAT,)


class AllowedCellsLayout(SumsLayout):
    """For a table whose cells are mostly structural zeros. The cost follows the others alone."""

    name = "entries"

    def _cells(self) -> tuple[Integers, Integers]:
        if self.table.default_cap:
            return np.nonzero(self.table.dense_caps())  # type: ignore[return-value]
        return self.table.caps.rows, self.table.caps.columns

    @property
    def held(self) -> np.ndarray:
        return np.array(self._order, float)

    @classmethod
    def view(cls, held: Any, state: Any, chains: int) -> Any:
        xp, counts = namespace(held, state), state[:-1, :chains].T[:, None]
        return xp.concatenate(
            [xp.broadcast_to(held, (len(counts), *held.shape)), counts], 1, dtype=float
        )

    def batches(self, states: np.ndarray, chains: int, most: float) -> Iterator[np.ndarray]:
        joined, size = np.concatenate(list(states[..., :chains]), 1), max(1, int(most))
        for start in range(0, joined.shape[1], size):
            yield self.view(self.held, joined[:, start:], size)

    def records(self, state: np.ndarray, chains: int) -> np.ndarray:
        return self.view(self.held, state, chains)
