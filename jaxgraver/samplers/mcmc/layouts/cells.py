"""States with an entry for every cell: 32 chains to a word for 0/1 data, or plain counts."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from jaxgraver.data.table import Table
from jaxgraver.errors import TooLargeError
from jaxgraver.fiber.boundary import forced_cells
from jaxgraver.fiber.free_cells import find_boundary
from jaxgraver.fiber.holes import flow_weights
from jaxgraver.runtime.arrays import power_of_two
from jaxgraver.runtime.memory import require_memory
from jaxgraver.samplers.forms import Form
from jaxgraver.samplers.mcmc.autocorrelation import Recall, recall_bits, recall_counts
from jaxgraver.samplers.mcmc.kernels.base import UNCAPPED, CellSpace, Kernel, Links
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.untried import FEWEST_CHAINS, USUAL, untried_move

MOST_CELLS = 20_000_000
_USUAL_REACH = 8


class CellLayout(Layout):
    """With no Graver moves beside them, walks must be able to make every move: `walks_alone`."""

    walks_alone = False
    _least_bytes_a_cell = 264  # for the fewest chains that can run

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        if table.n_pairs > MOST_CELLS:
            raise TooLargeError(
                f"This network has {table.n_pairs:,} cells. Past {MOST_CELLS:,}, 0/1 data need a "
                "list of forbidden pairs, not of allowed ones. Counts need no caps, the "
                "conditional law and the degrees alone. Both need kernel 'auto'. Or take a part."
            )
        require_memory(
            32 * table.shape[0] * table.shape[1] + self._least_bytes_a_cell * table.n_pairs,
            f"Sampling all {table.n_pairs:,} cells of this network",
            "Read counts as presence, take part of the network, or allow more memory.",
        )
        self._order = table.cell_order()
        self.n_cells = len(self._order[0])

    def items(self, kernel: str) -> int:
        if kernel == "walk":
            return max(self.table.shape) * self._reach
        if kernel == "stub_swap":  # which caps make dearer
            return self.n_cells + int(self.table.counts.values.sum()) * (
                1 + 2 * (self.trials < np.inf)
            )
        return self.n_cells

    def _tall(self, matrix: np.ndarray) -> np.ndarray:
        return matrix.T if matrix.shape[1] > matrix.shape[0] else matrix

    @cached_property
    def _positions(self) -> np.ndarray:
        return self.table.cell_positions()

    @cached_property
    def _declared_caps(self) -> np.ndarray:
        return self.table.without_fixed().dense_caps()

    @cached_property
    def _caps(self) -> np.ndarray:
        # Closing the cells that the degrees force keeps every kernel from wasting moves on them.
        return np.where(forced_cells(self.table), 0, self._declared_caps)

    @cached_property
    def trials(self) -> float:
        """The caps of the cells that can change, added up."""
        return float(self._caps[self._order].sum())

    @property
    def complete(self) -> bool:
        """Whether the support is a complete graph or a whole matrix, which 4-cycles connect."""
        table = self.table
        whole = table.hollow == table.symmetric
        return whole and not table.n_structural_zeros and not table.fixed.size

    @cached_property
    def rich_in_squares(self) -> bool:
        """Whether at every free cell a good share of the paths through it close into 4-cycles.

        The cells that patches serve need none.
        """
        support = (self._caps > 0).astype(np.float32)
        rows, columns = support.sum(1)[:, None], support.sum(0)[None]
        squares = np.linalg.multi_dot([support, support.T, support]) - rows - columns + 1
        paths = np.maximum((rows - 1) * (columns - 1), 1)
        poor = (squares < paths / 4) & (support > 0)
        if self.tight is not None:
            served = self.tight.in_patch
            poor &= ~(served[: len(poor), None] | served[None, self.table.column_offset :])
        return not poor.any()

    @cached_property
    def _flow_weights(self) -> np.ndarray | None:
        weights = None if self.complete else flow_weights(self._caps > 0, self.table.symmetric)
        return None if weights is None else weights[self._order]

    @property
    def _reach(self) -> int:
        long = self.walks_alone or not self.rich_in_squares or self._flow_weights is not None
        return max(self.table.shape) if long else _USUAL_REACH

    def flows(self, state: np.ndarray) -> np.ndarray | None:
        if (weights := self._flow_weights) is None:
            return None
        width, observed = state.shape[2] * self.granule, self._observed()[:-1].T
        flows = np.concatenate([(self.records(x, width) - observed) @ weights for x in state])
        return np.round(flows, 4)

    def counts_at(self, state: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        rows, columns = np.sort(pairs, 0)
        cells = np.append(self._positions[rows, columns - self.table.column_offset], -1)
        return np.concatenate([self.records(x[cells], x.shape[1] * self.granule) for x in state])

    def shuns_a_move(self, state: np.ndarray) -> bool:
        """Each group is judged alone, as its schedule may have passed the move by."""
        if state.shape[2] * self.granule < FEWEST_CHAINS:
            state = np.concatenate(list(state), 1)[None]
        chains, observed = state.shape[2] * self.granule, self._observed()[:, 0]
        positions, caps = self._positions, np.append(self._caps[self._order], 0)
        if self.table.symmetric:  # uncapped loops have a weight of their own
            loops = positions.diagonal()
            caps[loops[np.isinf(caps[loops])]] = 0

        def counts_at(group: np.ndarray, cells: np.ndarray) -> np.ndarray:
            return self.records(group[np.append(cells, -1)], chains)

        for group in state:
            still = self._chains_holding(observed, group) >= USUAL * chains
            if untried_move(
                positions, observed, np.where(still, caps, 0), partial(counts_at, group)
            ):
                return True
        return False

    @abstractmethod
    def _chains_holding(self, counts: np.ndarray, group: np.ndarray) -> np.ndarray:
        """For each cell, how many chains have this count there."""

    def _parts(self, tall: bool) -> np.ndarray | None:
        """If the free cells fall into several parts, a rank for that of each row.

        Parts with an even number of rows come first, so that their rows pair off among themselves.
        """
        boundary, side = find_boundary(self.table.wider), int(not tall)
        sizes = boundary.component_shapes
        free = np.minimum(*sizes) > 1
        if free.sum() < 2 or self.table.constraints.mutual:  # whose trades also change columns
            return None
        ranks = np.argsort(np.argsort(2 * ~free + sizes[side] % 2, stable=True))
        return ranks[boundary.node_components[side]].astype(np.int32)

    def space(self, law: str, kernels: Sequence[Kernel], seed: int) -> CellSpace:
        table = self.table
        positions = self._tall(self._positions)
        caps = np.append(np.minimum(self._caps[self._order], UNCAPPED), 0).astype(np.int32)
        links, reach = None, _USUAL_REACH
        if any(kernel.linked for kernel in kernels):
            support = self._tall(self._declared_caps) > 0
            links = self._links(support, positions), self._links(support.T, positions.T)
            reach = self._reach
        packed = self.name == "packed"
        uniform = packed or law == "uniform"
        positions = np.ascontiguousarray(positions)
        arrays: dict[str, Any] = {"positions": positions, "caps": caps, "reach": np.int32(reach)}
        tall = len(positions) == table.shape[0]
        degrees = table.degrees[: table.shape[0]] if tall else table.degrees[table.shape[0] :]
        arrays["log_degrees"] = np.log(np.maximum(degrees, 0.1))
        arrays["parts"] = self._parts(tall) if packed else None
        arrays |= {"tight": self.tight, "transposed": not tall}
        if table.symmetric and table.loops:
            arrays["loops"] = np.append(np.equal(*self._order), False)
        return CellSpace(
            **arrays, links=links, symmetric=table.symmetric, packed=packed, uniform=uniform
        )

    def _links(self, support: np.ndarray, positions: np.ndarray) -> Links:
        most = power_of_two(2 * support.sum(1).max() - 1, 2, support.shape[1])
        ends = np.argsort(~support, axis=1, kind="stable")[:, :most].astype(np.int32)
        cells = np.take_along_axis(np.where(support, positions, self.n_cells), ends, 1)
        return Links._make([cells.astype(np.int32), ends])

    def _observed(self) -> np.ndarray:
        return np.append(self.table.dense_counts()[self._order], 0)[:, None]

    def degrees(self, state: np.ndarray, chains: int) -> np.ndarray:
        (rows, columns), table = self._order, self.table
        counts = self.records(state, chains).sum(0, float)
        ends = np.concatenate([rows, columns + table.column_offset])
        return np.bincount(ends, np.tile(counts, 2), table.n_nodes)

    @classmethod
    def view(cls, held: Any, state: Any, chains: int) -> Any:
        return state[:-1, : -(-chains // cls.granule)]

    def batches(self, states: np.ndarray, chains: int, most: float) -> Iterator[np.ndarray]:
        joined = np.concatenate([self.view(None, state, chains) for state in states], 1)
        size = max(1, int(most // self.granule))
        for start in range(0, joined.shape[1], size):
            yield np.ascontiguousarray(joined[:, start : start + size])


class PackedLayout(CellLayout):
    name = "packed"
    granule = 32
    _least_bytes_a_cell = 96

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        words = power_of_two(2**17 / self.n_cells, power_of_two(2**21 / self.n_cells, 1, 8), 128)
        self.widest = 32 * words
        self.chain_bytes = (2 if self.complete else 8) * self.n_cells

    def start(self, width: int, seed: int) -> np.ndarray:
        return np.tile((self._observed() * 0xFFFFFFFF).astype(np.uint32), (1, width // 32))

    def spread_first(self, state: np.ndarray) -> np.ndarray:
        return np.broadcast_to((state[:, :1] & 1) * np.uint32(0xFFFFFFFF), state.shape)

    def records(self, state: np.ndarray, chains: int) -> np.ndarray:
        octets = np.ascontiguousarray(state[:-1], "<u4").view(np.uint8)
        return np.unpackbits(octets, axis=1, count=chains, bitorder="little").T

    def recall(self, before: np.ndarray, after: np.ndarray) -> Recall:
        return recall_bits(before, after)

    def _chains_holding(self, counts: np.ndarray, group: np.ndarray) -> np.ndarray:
        ones = np.bitwise_count(group).sum(1, np.int32)
        return np.where(counts, ones, 32 * group.shape[1] - ones)


class CountsLayout(CellLayout):
    name: ClassVar[Form] = "counts"

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self.widest = power_of_two(2**15 / self.n_cells, 8, 1024)
        self.chain_bytes = 100 * self.n_cells

    def start(self, width: int, seed: int) -> np.ndarray:
        return np.tile(self._observed().astype(np.int32), (1, width))

    def spread_first(self, state: np.ndarray) -> np.ndarray:
        return np.broadcast_to(state[:, :1], state.shape)

    def records(self, state: np.ndarray, chains: int) -> np.ndarray:
        return state[:-1, :chains].T.astype(np.min_scalar_type(self.table.degrees.max()))

    def recall(self, before: np.ndarray, after: np.ndarray) -> Recall:
        return recall_counts(before, after)

    def _chains_holding(self, counts: np.ndarray, group: np.ndarray) -> np.ndarray:
        return np.count_nonzero(group == counts[:, None], 1)
