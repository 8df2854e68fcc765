"""The hubs of a sparse graph, whose edges are slow to settle and too few to show in a total."""

import numpy as np

from jaxgraver.data.table import Table
from jaxgraver.samplers.mcmc.untried import USUAL, shortfall, untried_move

_HUBS = 64
_CELLS_CHECKED = 4
_CHAINS_CHECKED = 4
_FEWEST_SWITCHES = 100  # with fewer, their number says little about other states
_SLACK = 4  # the factor by which the odds may be misjudged
_LOG_ODDS = 5


class Hubs:
    """States are `(chains, 2, edges)`."""

    def __init__(self, table: Table, barred: np.ndarray) -> None:
        self._table, self._barred = table, barred
        self.degrees = table.degrees[: table.shape[0]], table.degrees[-table.shape[1] :]
        sides = [np.add(*self.degrees)] * 2 if table.kind == "directed" else self.degrees
        self._is_hub = [side > max(np.sort(side)[-_HUBS:][0], 2 * side.mean()) for side in sides]
        self.total = max(1, int(self.degrees[0].sum()))

    @property
    def crowd_a_cell(self) -> bool:
        """Whether a step of `switch` would propose some edge more than once."""
        return int(self.degrees[0].max()) * int(self.degrees[1].max()) > self.total

    @property
    def may_block_edges(self) -> bool:
        """Whether the neighbours of two vertices may touch most edges, and bar their switches."""
        rows, columns = (np.sort(side)[::-1] for side in self.degrees)
        return 4 * (columns[: rows[0]].sum() + rows[: columns[0]].sum()) > 3 * self.total

    @property
    def may_trap_loops(self) -> bool:
        """Whether three undirected loops may have no way to become a triangle by switches.

        Four switches do it through any edge xy that is no loop and touches none of their
        neighbours: aa and xy give ax and ay, then come ab and bx, ac and cy, and last bc and xy.
        """
        degrees = np.sort(self.degrees[0])[::-1]
        fewest_edges = degrees.sum() // 2 - np.count_nonzero(degrees > 1)
        return bool(degrees[: degrees[:3].sum()].sum() >= fewest_edges)

    def between(self, edges: np.ndarray) -> np.ndarray:
        return edges[:, self._is_hub[0][edges[0]] & self._is_hub[1][edges[1]]]

    def unbalanced(self, states: np.ndarray) -> bool:
        """Whether some edge between hubs is clearly too rare or too common among the chains.

        In the long run as many switches make an edge as unmake it, so the numbers of each that are
        possible give its odds. That shows an edge that has never moved, as no correlation can.
        """
        rows, columns = map(np.flatnonzero, self._is_hub)
        present = self._matrices(states)
        share = present.mean(0)
        odds = np.outer(self.degrees[0][rows], self.degrees[1][columns]) / self.total
        surprise = np.abs(share - odds / (1 + odds))
        if self._table.symmetric:
            surprise[np.greater.outer(rows, columns)] = 0
        if self._table.hollow:
            surprise[np.equal.outer(rows, columns)] = 0
        worst = np.argsort(-surprise, None)[:_CELLS_CHECKED]
        for i, j in zip(*np.unravel_index(worst, share.shape), strict=True):
            usual = np.flatnonzero(present[:, i, j] == (share[i, j] > 0.5))[:_CHAINS_CHECKED]
            if surprise[i, j] > 0.2:
                counted = [self._switches(states[k], rows[i], columns[j]) for k in usual]
                making, unmaking = np.mean(counted, 0)
                sides = (share[i, j], making, unmaking), (1 - share[i, j], unmaking, making)
                # The most surprising of many cells is surprising by chance.
                if max(_shortfall(len(states), *x) for x in sides) > _LOG_ODDS + np.log(share.size):
                    return True
        return False

    def shun_a_move(self, states: np.ndarray) -> bool:
        """Whether a move among the hubs alone has been made in far too few chains."""
        present, free = self._matrices(states), ~self._matrices(self._barred[None])[0]
        positions = np.arange(free.size).reshape(free.shape)
        if self._table.symmetric:
            positions = np.minimum(positions, positions.T)
        if self._table.hollow or self._table.symmetric:  # the odds of loops depend on the law
            np.fill_diagonal(free, False)
        present = present.reshape(len(states), free.size)
        share = present.mean(0)
        caps = free.ravel() & (np.maximum(share, 1 - share) >= USUAL)
        return untried_move(positions, (share > 0.5) * 1, caps * 1, lambda at: present[:, at])

    def _matrices(self, states: np.ndarray) -> np.ndarray:
        rows, columns = map(np.flatnonzero, self._is_hub)
        present = np.zeros((len(states), len(rows), len(columns)), bool)
        for tied, edges in zip(present, states, strict=True):
            ends = self._both_ways(self.between(edges))
            tied[np.searchsorted(rows, ends[0]), np.searchsorted(columns, ends[1])] = True
        return present

    def _both_ways(self, edges: np.ndarray) -> np.ndarray:
        return np.concatenate([edges, edges[::-1]], 1) if self._table.symmetric else edges

    def _switches(self, edges: np.ndarray, row: int, column: int) -> tuple[int, int]:
        """About how many would make this edge if it were absent, and unmake it if present."""
        edges, barred = self._both_ways(edges), self._both_ways(self._barred)
        if ((barred[0] == row) & (barred[1] == column)).any():
            return 0, 0
        edges = edges[:, (edges[0] != row) | (edges[1] != column)]
        if self._table.hollow:
            barred = np.concatenate([barred, np.tile(np.arange(self._table.shape[0]), (2, 1))], 1)
        taken = np.concatenate([edges, barred], 1)

        def beside(pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            senders, receivers = (np.zeros(size, bool) for size in self._table.shape)
            senders[pairs[0, pairs[1] == column]] = receivers[pairs[1, pairs[0] == row]] = True
            return senders, receivers

        senders, receivers = beside(edges)
        making = senders.sum() * receivers.sum() - (senders[taken[0]] & receivers[taken[1]]).sum()
        senders, receivers = beside(taken)
        return int(making), int((~senders[edges[0]] & ~receivers[edges[1]]).sum())


def _shortfall(chains: int, share: float, toward: float, away: float) -> float:
    expected = toward / (toward + _SLACK * (away + 1))
    clear = toward >= _FEWEST_SWITCHES and share < expected - 0.1
    return shortfall(share * chains, chains, expected) if clear else 0
