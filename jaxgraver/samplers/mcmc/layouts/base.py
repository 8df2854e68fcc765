"""What every way of storing the state of a group of chains provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Literal

import numpy as np

from jaxgraver.data.table import Table
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.autocorrelation import Recall
from jaxgraver.samplers.mcmc.kernels.base import Kernel
from jaxgraver.samplers.mcmc.kernels.tight import find_tight


class Layout(ABC):
    """One fiber in one storage. `width` is always the number of chains in a group.

    Attributes:
        granule: a width is a multiple of this.
        focused: whether statistics are shown only part of a state.
        widest: the most chains with which a group is still efficient on a CPU.
        chain_bytes: the working memory that a step needs for each chain.
    """

    name: ClassVar[Literal["packed", "counts", "edges", "entries"]]
    granule: ClassVar[int] = 1
    compiles_steps = compiles_views = True
    focused: ClassVar[bool] = False
    widest: int
    chain_bytes: int

    def __init__(self, table: Table) -> None:
        self.table, self.tight = table, find_tight(table)

    @property
    def storage(self) -> str:
        return self.name

    def cost(self, kernel: str, compiled: bool) -> costs.StepCost:
        if kernel == "patch" and self.tight is not None:
            patches, size = self.tight.blank.shape
            return costs.PATCH[self.name not in ("packed", "counts")][bool(compiled)].at(
                patches * size * size
            )
        return costs.KERNELS[self.name, kernel][bool(compiled)].at(self.items(kernel))

    @abstractmethod
    def items(self, kernel: str) -> int:
        """The size that the cost of this kernel follows."""

    @abstractmethod
    def space(self, law: str, kernels: Sequence[Kernel], seed: int) -> Any:
        """What these kernels need to know of the fiber."""

    @abstractmethod
    def start(self, width: int, seed: int) -> np.ndarray:
        """A group whose chains all hold the observed network."""

    @abstractmethod
    def spread_first(self, state: np.ndarray) -> np.ndarray:
        """A group whose chains all hold the first chain of this one."""

    @property
    def held(self) -> np.ndarray:
        """What `view` must add to a state to show whole networks."""
        return np.zeros((2, 0), np.int32)

    @classmethod
    @abstractmethod
    def view(cls, held: Any, state: Any, chains: int) -> Any:
        """At least the first `chains` of a group, as statistics take them."""

    @abstractmethod
    def batches(self, states: np.ndarray, chains: int, most: float) -> Iterator[np.ndarray]:
        """The views of several states of a group in turn, in pieces of about `most` chains."""

    @abstractmethod
    def records(self, state: np.ndarray, chains: int) -> np.ndarray:
        """The first `chains` of a group, one to a row, as `Draws` keeps them."""

    @abstractmethod
    def recall(self, before: np.ndarray, after: np.ndarray) -> Recall:
        """Compare the states of all groups at two times."""

    @abstractmethod
    def degrees(self, state: np.ndarray, chains: int) -> np.ndarray:
        """The degrees of the first `chains` of a group, added up."""

    def counts_at(self, state: np.ndarray, pairs: np.ndarray) -> np.ndarray | None:
        """For all groups, the `(chains, k)` counts between `(2, k)` nodes, if it can tell."""
        return None

    def correlation(self, before: np.ndarray, after: np.ndarray) -> float:
        """That of `recall`, in the part that statistics are shown."""
        return self.recall(before, after).correlation

    def flows(self, state: np.ndarray) -> np.ndarray | None:
        """Each chain's flow round the holes of the support, less the data's; None with no hole."""
        return None

    @abstractmethod
    def shuns_a_move(self, state: np.ndarray) -> bool:
        """Whether some move that keeps the degrees has been made in far too few chains."""

    def misses_states(self, state: np.ndarray) -> bool:
        """Whether chains that seem to have mixed are shown to have left out part of the fiber."""
        return False

    @property
    def caveats(self) -> tuple[str, ...]:
        """Notes on what its kernels may miss."""
        return ()
