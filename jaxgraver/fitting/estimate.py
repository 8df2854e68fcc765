"""What every fit offers, whatever its model. Only `dense_moments` is quadratic."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from jaxgraver.data.table import Integers, Table
from jaxgraver.fitting.families import Floats


@dataclass(frozen=True, eq=False)
class Estimate(ABC):
    """A cell that is fixed or forced has its observed count as its mean, and variance 0."""

    table: Table

    @property
    @abstractmethod
    def dof(self) -> int: ...

    @property
    @abstractmethod
    def mean_count(self) -> float:
        """Of the free cells."""

    @abstractmethod
    def moments_at(self, rows: Integers, columns: Integers) -> tuple[Floats, Floats]:
        """The mean and variance of the given cells, in either orientation. The arrays broadcast."""

    def dense_moments(self) -> tuple[Floats, Floats]:
        """The mean and variance of every cell, as matrices."""
        mean = self.table.dense_counts().astype(float)
        variance = np.empty_like(mean)
        n_rows, n_columns = mean.shape
        for rows in np.array_split(np.arange(n_rows), 1 + mean.size // 2**18):
            mean[rows], variance[rows] = self.moments_at(rows[:, None], np.arange(n_columns)[None])
        return mean, variance

    def asymptotic_pvalue(self, statistic: float) -> float | None:
        """The chi-square tail, or None for 0/1 cells, under one unit a cell, or no freedom."""
        # 0/1 cells that are free average under one unit.
        if self.mean_count < 1 or self.dof == 0:
            return None
        from scipy.special import chdtrc

        return float(chdtrc(self.dof, statistic))
