"""States as edge lists, for large sparse 0/1 data. Nothing here is quadratic in the vertices."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from jaxgraver.data.table import Cells, Table, cell_keys
from jaxgraver.runtime.arrays import namespace, power_of_two
from jaxgraver.samplers.forms import Form
from jaxgraver.samplers.mcmc.autocorrelation import (
    Recall,
    recall_counts,
    recall_keys,
    some_kind_lags,
)
from jaxgraver.samplers.mcmc.kernels.base import EdgeSpace, Kernel
from jaxgraver.samplers.mcmc.kernels.edge_lists import LEVELS_AN_OCTAVE
from jaxgraver.samplers.mcmc.kernels.tight import Gates, find_tight
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.layouts.hubs import Hubs
from jaxgraver.samplers.mcmc.tight_watch import untried_among, untried_switch, watched_pairs

_SMALL = 128  # up to this many vertices, walks are long and each cell is watched alone


class EdgeLayout(Layout):
    name: ClassVar[Form] = "edges"

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self._free = table.without_fixed()
        self.barred = barred_pairs(self._free)
        self.hubs = Hubs(self._free, self.barred)
        # The gates bar the others. The first stays, to show that there are any.
        self._hashed = self.barred[
            :, loose(table, self.barred) | (np.arange(self.barred.shape[1]) == 0)
        ]
        self._is_tight = np.zeros(table.n_nodes, bool) if self.tight is None else self.tight.mask
        self.widest = power_of_two(2**15 / self.items("switch"), 8, 128)
        self.chain_bytes = 60 * self.items("switch") + 20 * table.n_nodes
        self.chain_bytes += 150 * min(self.items("switch"), 256)  # the buckets of `like_switch`
        self.chain_bytes += 32 * min(self.items("switch"), 2**14)  # and the spare ones of `switch`

    def items(self, kernel: str) -> int:
        return max(int(self._free.counts.values.sum()), 1) + self._hashed.shape[1]

    def _at_tight(self, edges: np.ndarray) -> np.ndarray:
        return self._is_tight[edges[0]] | self._is_tight[edges[1] + self.table.column_offset]

    @cached_property
    def held(self) -> np.ndarray:
        counts = self.table.counts
        return _ends(counts.where(self.table.fixed.lookup(counts.rows, counts.columns, 0) > 0))

    def _shuffled(self, seed: int) -> np.ndarray:
        # The order of the list is part of the state. It must start in its stationary law too,
        # or the data would not be exchangeable with Besag and Clifford's draws.
        random = np.random.default_rng(seed)
        edges = np.repeat(_ends(self._free.counts), self._free.counts.values, 1)
        edges = edges[:, self._order(random)]
        turned = (random.random(edges.shape[1]) < 0.5) & self.table.symmetric
        return np.where(turned, edges[::-1], edges)

    def _order(self, random: np.random.Generator) -> np.ndarray:
        return random.permutation(self._free.counts.values.sum())

    def space(self, law: str, kernels: Sequence[Kernel], seed: int) -> EdgeSpace:
        def level(degrees: Any) -> np.ndarray:
            return np.rint(LEVELS_AN_OCTAVE * np.log2(np.maximum(degrees, 1))).astype(np.int32)

        table = self.table
        return EdgeSpace(
            self._hashed,
            row_levels=level(self.hubs.degrees[0]),
            column_levels=level(self.hubs.degrees[1]),
            crowded_level=level(self.hubs.total / 2),
            reach=np.int32(table.shape[1] if max(table.shape) <= _SMALL else 4),
            shape=table.shape,
            symmetric=table.symmetric,
            hollow=table.hollow,
            column_offset=table.column_offset,
            tight=self.tight,
            gates=None if self.tight is None else Gates.of(self.tight, table.shape[0]),
            stubs=law == "stubs",
            has_hubs=self.hubs.crowd_a_cell,
        )

    def start(self, width: int, seed: int) -> np.ndarray:
        edges = self._shuffled(seed)
        return np.broadcast_to(edges, (width, *edges.shape))

    def spread_first(self, state: np.ndarray) -> np.ndarray:
        return np.broadcast_to(state[:1], state.shape)

    @classmethod
    def view(cls, held: Any, state: Any, chains: int) -> Any:
        if not held.size:
            return state[:chains]
        xp = namespace(state)
        return xp.concatenate([state[:chains], xp.tile(held[None], (chains, 1, 1))], 2)

    def batches(self, states: np.ndarray, chains: int, most: float) -> Iterator[np.ndarray]:
        joined, size = states[:, :chains].reshape(-1, *states.shape[2:]), max(1, int(most))
        for some in np.split(joined, range(size, len(joined), size)):
            yield self.view(self.held, some, len(some))

    def records(self, state: np.ndarray, chains: int) -> np.ndarray:
        return self.view(self.held, state, chains)

    def degrees(self, state: np.ndarray, chains: int) -> np.ndarray:
        ends = self._nodes(self.records(state, chains))
        return np.bincount(ends.ravel(), minlength=self.table.n_nodes)

    def recall(self, before: np.ndarray, after: np.ndarray) -> Recall:
        if max(self.table.shape) <= _SMALL:
            return recall_counts(self._as_counts(before), self._as_counts(after))
        chains = [x.reshape(-1, *x.shape[2:]) for x in (before, after)]
        enough = max(2, 2**15 // before.shape[-1])
        overall = recall_keys(*([self._keys(_some_cells(e)) for e in x[:enough]] for x in chains))
        then, now = ([self._keys(self.hubs.between(edges)) for edges in x] for x in chains)
        lagging = some_kind_lags(then, now, self._kinds) or self.hubs.unbalanced(chains[1])
        return overall._replace(lagging=lagging)

    def shuns_a_move(self, state: np.ndarray) -> bool:
        states = state.reshape(-1, *state.shape[2:])
        if (shunned := self.hubs.shun_a_move(states)) or self.tight is None:
            return shunned
        pairs, is_open = watched_pairs(self.tight), self.space("conditional", (), 0).is_open
        if untried_among(pairs, self.counts_at(state, pairs), 1):
            return True
        return untried_switch(self.tight, self._nodes(states), is_open)

    def counts_at(self, state: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        wanted, counts = cell_keys(*np.sort(pairs, 0)), []
        for edges in state.reshape(-1, *state.shape[2:]):
            keys = np.sort(cell_keys(*np.sort(self._nodes(edges[:, self._at_tight(edges)]), 0)))
            counts.append(np.searchsorted(keys, wanted, "right") - np.searchsorted(keys, wanted))
        return np.array(counts)

    def _nodes(self, edges: np.ndarray) -> np.ndarray:
        return edges + np.array([[0], [self.table.column_offset]])

    def _keys(self, edges: np.ndarray) -> np.ndarray:
        if self.table.symmetric:
            return cell_keys(np.minimum(*edges), np.maximum(*edges))
        return cell_keys(*edges)

    def _kinds(self, keys: np.ndarray) -> np.ndarray:
        """A number for the octaves in which the degrees of an edge's ends lie."""
        ends = Cells.from_keys(keys, keys)[:2]
        rows, columns = (
            np.frexp(d[end])[1] for d, end in zip(self.hubs.degrees, ends, strict=True)
        )
        return 32 * rows + columns

    def _as_counts(self, state: np.ndarray, values: Any = 1) -> np.ndarray:
        groups, width = state.shape[:2]
        x = np.zeros((groups, *self.table.shape, width), np.min_scalar_type(np.max(values)))
        group, chain, _ = np.indices((groups, width, 1), sparse=True)
        x[group, state[:, :, 0], state[:, :, 1], chain] = values
        return (x | x.swapaxes(1, 2) if self.table.symmetric else x).reshape(groups, -1, width)


def barred_pairs(free: Table) -> np.ndarray:
    """The rows and columns of the cells with cap 0, in row-major order."""
    if free.default_cap:
        return _ends(free.caps.where(free.caps.values == 0))
    zeros = free.dense_caps() == 0
    if free.hollow:
        np.fill_diagonal(zeros, False)
    return np.array(np.nonzero(np.triu(zeros) if free.symmetric else zeros), np.int32)


def loose(table: Table, pairs: np.ndarray) -> np.ndarray:
    """Whether both ends of each pair have a free edge, and neither is tight."""
    nodes = table.without_fixed().degrees > 0
    if (tight := find_tight(table)) is not None:
        nodes[tight.nodes] = False
    return nodes[pairs[0]] & nodes[pairs[1] + table.column_offset]


def _some_cells(edges: np.ndarray) -> np.ndarray:
    """The edges that lie in a fixed part of the matrix, as sorting millions would be slow."""
    shares = power_of_two(edges.shape[1] / 2**16, 1, 2**10)
    return edges[:, (edges[0] + edges[1]) & (shares - 1) == 0]


def _ends(cells: Cells) -> np.ndarray:
    return np.array([cells.rows, cells.columns], np.int32)
