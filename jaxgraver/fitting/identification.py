"""One choice among the parameters that give the same fit.

Where the free cells form a bipartite component, a constant can move from one side to the other.
The second side's parameters are made to add up to 0. That side is the columns, or, in an
undirected graph, the side without the component's first vertex.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.table import Integers
from jaxgraver.fiber.free_cells import Boundary
from jaxgraver.fitting.families import Floats


class Sides(NamedTuple):
    """For each class: its component, its side, and its share of the second side's nodes.

    The side is 1 for the second, -1 for the first, and 0 outside any bipartite component.
    """

    component: Integers
    side: Integers
    share: Floats

    @classmethod
    def of(cls, boundary: Boundary) -> Self:
        classes, own, other = boundary.classes, boundary.row_component, boundary.column_component
        if boundary.table.symmetric:
            present, first = np.unique(boundary.node_components[0], return_index=True)
            earliest = np.zeros(len(boundary.component_shapes[0]), np.int64)
            earliest[present] = first
            second = earliest[own] > earliest[other]
        else:
            second = np.arange(len(own)) >= classes.offset
        side = np.where(second, 1, -1) * boundary.two_sided
        component = np.minimum(own, other)
        nodes = classes.sizes * (side > 0)
        return cls(component, side, nodes / np.maximum(np.bincount(component, nodes), 1)[component])

    def second_mean(self, values: Floats) -> Floats:
        """For each class, the mean over the second side of its component."""
        return np.bincount(self.component, self.share * values).astype(float)[self.component]

    def centred(self, beta: Floats) -> Floats:
        return beta - self.side * self.second_mean(beta)

    def anchors(self, weights: Floats) -> NDArray[np.bool_]:
        """The heaviest class of each bipartite component: holding these identifies the rest."""
        order = np.flatnonzero(self.side)
        order = order[np.argsort(-weights[order], kind="stable")]
        chosen = np.zeros(len(weights), bool)
        chosen[order[np.unique(self.component[order], return_index=True)[1]]] = True
        return chosen
