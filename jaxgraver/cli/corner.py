"""The top left of a network's matrix, for its owner to compare with the file."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

from jaxgraver.report.formatting import label

if TYPE_CHECKING:
    from jaxgraver.data import Network

_ROWS, _COLUMNS, _LONGEST_LABEL = 5, 8, 22


def corner(network: "Network", width: int) -> list[str]:
    """Lines of at most `width` characters. A dot is a structural zero."""
    import numpy as np

    table, longest = network.table, min(_LONGEST_LABEL, max(width // 4, 6))
    i, j = np.indices((min(table.shape[0], _ROWS), min(table.shape[1], _COLUMNS)))
    u, v = (np.minimum(i, j), np.maximum(i, j)) if table.symmetric else (i, j)
    values = table.values.lookup(u.ravel(), v.ravel(), 0).tolist()
    closed = (table.cap_at(u.ravel(), v.ravel()) == 0).reshape(i.shape) | (table.hollow & (i == j))
    cells = np.where(
        closed, ".", np.reshape([f"{x:.3g}" if x % 1 else f"{x:.0f}" for x in values], i.shape)
    )

    def short(vertex: Hashable) -> str:
        text = label(vertex)  # names often share their genus or prefix, so the end stays
        return (
            text if len(text) <= longest else f"{text[: longest // 2]}~{text[1 - longest // 2 :]}"
        )

    side = ["", *map(short, network.row_labels[:_ROWS])]
    lines = [name.ljust(max(map(len, side))) for name in side]
    for k, vertex in enumerate(network.column_labels[: _COLUMNS + 1]):
        column = [short(vertex), *(cells[:, k] if k < _COLUMNS else ())]
        size = max(map(len, column)) + 2
        if k == _COLUMNS or (k and len(lines[0]) + size + 5 > width):
            lines[0] += "  ..."
            break
        lines = [line + cell.rjust(size) for line, cell in zip(lines, column, strict=True)]
    return lines + ["..."] * (table.shape[0] > _ROWS)
