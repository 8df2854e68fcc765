import numpy as np
from matplotlib.figure import Figure

import jaxgraver as jg
from jaxgraver.report.plots import view_of


def drawn(test):
    """The name, the text of the z-score and the lines of each motif, and the caption."""
    axes = Figure().add_subplot()
    view_of(test).draw(axes, test)
    texts = [text.get_text().replace("\u2212", "-") for text in axes.texts]
    lines = [len(drawing.get_segments()) for drawing in axes.collections]
    return list(zip(texts[::2], texts[1::2], lines, strict=True)), axes.get_xlabel()


def test_directed_motifs_are_drawn_by_falling_z_score():
    x = np.kron(np.eye(4), np.kron([[0, 1], [0, 0]], np.ones((2, 2)))).astype(int)
    network = jg.Network.from_adjacency(x, directed=True)
    test = jg.exact_test(network, {"any name": "motifs"}, draws=200, seed=0)["any name"]
    cells, caption = drawn(test)
    # Each arc is a line and a head. Only bi-fans and zigzags are possible.
    assert cells == [
        ("bi-fan", f"{np.nanmax(test.zscore):+.1f}", 8),
        ("", f"{np.nanmin(test.zscore):+.1f}", 6),
    ]
    assert "framed" in caption
    assert "197 others" in caption


def test_bipartite_motifs_are_drawn_in_order():
    network = jg.Network.from_biadjacency(np.array([[1, 1, 0], [1, 1, 0], [0, 0, 1]]))
    test = jg.exact_test(network, "bipartite_motifs", method="enumerate")["bipartite_motifs"]
    cells, _ = drawn(test)
    assert cells[:3] == [("M1", "constant", 1), ("M2", "constant", 2), ("M3", "constant", 2)]
    # One of the five webs with these totals has the square.
    assert cells[3:5] == [("M5", "-2.0", 3), ("M6", "+2.0", 4)]
