"""`signs`: each vertex's numbers of positive and of negative ties."""

import numpy as np

from jaxgraver.data.table import Integers
from jaxgraver.nulls.kinds import Kinded


class Signs(Kinded):
    name, place = "signs", 55
    words = "each vertex's numbers of positive and negative ties"

    def kinds(self, weights: np.ndarray) -> Integers:
        return (weights > 0).astype(np.int64)
