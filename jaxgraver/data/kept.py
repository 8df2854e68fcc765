"""What a null model keeps besides the degrees."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Grouping(NamedTuple):
    """A partition of a table's nodes.

    Attributes:
        of: the group of each node, from 0. A directed vertex has two nodes, as in `Table.degrees`.
            The two sides of two-mode data share no group.
        labels: each group's value, as the user gave it.
        name: the vertex attribute that it came from, if any.
        by_degree: whether a node's group is its degree.
    """

    of: NDArray[np.int64]
    labels: tuple[Hashable, ...]
    name: str = ""
    by_degree: bool = False

    @property
    def size(self) -> int:
        return len(self.labels)

    @property
    def signature(self) -> bytes:
        """The same for two groupings exactly when they are the same partition."""
        first = np.unique(self.of, return_index=True)[1]
        return first[self.of].astype("<i8").tobytes()


class Kept(NamedTuple):
    """False if it holds nothing. The values to keep are those of the table's own counts.

    Attributes:
        mutual: each vertex's number of mutual ties. A loop is not one.
        blocks: for each grouping, the total between each pair of its groups.
        strata: for each grouping, each node's degree into each of its groups.
        connected: one weak component among the vertices that have an edge or a loop.
    """

    mutual: bool = False
    blocks: tuple[Grouping, ...] = ()
    strata: tuple[Grouping, ...] = ()
    connected: bool = False

    def __bool__(self) -> bool:
        return any(self)

    @property
    def names(self) -> tuple[str, ...]:
        """Each part as `Network.keep` spells it, such as "blocks:club"."""

        def named(word: str, grouping: Grouping) -> str:
            if grouping.by_degree:
                return "joint_degrees"
            return f"{word}:{grouping.name}" if grouping.name else word

        return (
            *["mutual"] * self.mutual,
            *(named("blocks", grouping) for grouping in self.blocks),
            *(named("strata", grouping) for grouping in self.strata),
            *["connected"] * self.connected,
        )

    @property
    def signature(self) -> tuple[bool, tuple[bytes, ...], tuple[bytes, ...], bool]:
        """What to compare or hash: it ignores names, and the order of the groupings."""
        blocks, strata = (
            tuple(sorted({grouping.signature for grouping in groupings}))
            for groupings in (self.blocks, self.strata)
        )
        return self.mutual, blocks, strata, self.connected
