import numpy as np
from matplotlib.figure import Figure

import jaxgraver as jg
from jaxgraver.report.figures.data import draw_data
from jaxgraver.report.figures.mosaic import tiles

X = np.random.default_rng(0).poisson(4, (2, 3, 2, 2)) * [1, 0] + [0, 3]


def test_a_tiles_area_is_its_count_and_no_two_overlap():
    corners, sizes = (part.reshape(2, -1) for part in tiles(X))
    assert np.allclose(sizes.prod(0) / sizes.prod(0).sum(), X.ravel() / X.sum())
    ends = corners + sizes
    meet = ((corners[:, None] < ends[..., None]) & (corners[..., None] < ends[:, None])).all(0)
    assert np.array_equal(meet, np.eye(X.size))


def test_the_shades_are_pearsons_residuals():
    table, axes = jg.ContingencyTable.from_array(X, ["$a", "b", "c", "d"]), Figure().add_subplot()
    draw_data(axes, table)
    expected = np.einsum("aijk,lbmn,opcq,rstd->abcd", X, X, X, X) / X.sum() ** 3
    assert np.allclose(axes.collections[0].get_array(), ((X - expected) / expected**0.5).ravel())
