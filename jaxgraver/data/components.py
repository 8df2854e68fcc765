"""Connected components, without the cost of importing SciPy."""

import numpy as np

from jaxgraver.data.table import Integers


def components(n: int, u: Integers, v: Integers) -> Integers:
    """For each of `n` vertices, the lowest vertex that the edges `u`-`v` join it to."""
    root = np.arange(n)
    while (apart := root[u] != root[v]).any():
        u, v = u[apart], v[apart]
        np.minimum.at(root, np.maximum(root[u], root[v]), np.minimum(root[u], root[v]))
        while not np.array_equal(above := root[root], root):
            root = above
    return root
