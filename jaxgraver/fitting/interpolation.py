"""Lagrange interpolation on an even grid, fine enough that a cell's moments lose no digit."""

import math
from typing import NamedTuple, Self

import numpy as np

from jaxgraver.data.table import Integers
from jaxgraver.fitting.families import Floats

_SPACING = 1 / 128
_POINTS = 6


class Stencil(NamedTuple):
    """For each value, the first of the grid points around it and the weights of them all."""

    origin: float
    size: int
    first: Integers
    weights: list[Floats]

    @classmethod
    def at(cls, values: Floats) -> Self:
        steps = values / _SPACING
        first = np.floor(steps).astype(np.int64) - (_POINTS // 2 - 1)
        gaps = [steps - (first + k) for k in range(_POINTS)]
        weights = []
        for k in range(_POINTS):
            others = [j for j in range(_POINTS) if j != k]
            weight = np.full(len(values), 1 / math.prod(k - j for j in others))
            for j in others:
                weight *= gaps[j]
            weights.append(weight)
        low = int(first.min())
        return cls(low * _SPACING, int(first.max()) - low + _POINTS, first - low, weights)

    def sums_with(self, other: "Stencil") -> Floats:
        """Every sum of a point of this grid and one of the other, in order."""
        return self.origin + other.origin + _SPACING * np.arange(self.size + other.size - 1.0)

    def spread(self, mass: Floats) -> Floats:
        """Each value's mass, shared among the grid points around it."""
        shares = enumerate(self.weights)
        return np.sum([np.bincount(self.first + k, w * mass, self.size) for k, w in shares], axis=0)

    def read(self, on_grid: Floats) -> Floats:
        """A function at the values, from the same function at the grid points."""
        return np.sum([w * on_grid[self.first + k] for k, w in enumerate(self.weights)], axis=0)
