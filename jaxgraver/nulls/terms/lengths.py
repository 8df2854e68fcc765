"""`lengths:K`: the number of ties in each of K bins of length (Betzel and Bassett, 2018)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.data.constraints import Request, Term
from jaxgraver.data.groupings import values_for
from jaxgraver.data.table import Integers, Table
from jaxgraver.errors import InputError

_USUAL_BINS, _MOST_BINS = 10, 64


@dataclass(frozen=True, eq=False)
class Lengths(Term):
    """The bins have equal widths, from the `least` to the `greatest` length of an allowed pair."""

    name, place, options, keywords = "lengths", 35, None, ("lengths", "coordinates")
    follow = ("total",)
    words = "the number of ties in each of {0.count} bins of length"
    count: int
    distances: NDArray[np.float64]
    least: float = 0
    greatest: float = 0

    @classmethod
    def bind(cls, request: Request) -> Term:
        from jaxgraver.io.distances import pair_matrix

        network, option, data, notes = request
        count = cls.number(option, "bins", _USUAL_BINS, _MOST_BINS)
        given = [keyword for keyword in cls.keywords if data.get(keyword) is not None]
        if len(given) != 1:
            raise InputError(
                "Cannot keep lengths without just one of these: a matrix of distances, as in "
                "Null('degrees + lengths', lengths=...) or --lengths FILE; or coordinates=... or "
                "--coordinates, with a table of points or vertex attributes such as x,y."
            )
        if given == ["coordinates"] and (names := _attributes(network, data["coordinates"])):
            return cls(count, _between(network, names, notes))
        columns = network.column_labels if network.bipartite else None
        [name], rows = given, network.row_labels
        points = name == "coordinates"
        x = pair_matrix(data[name], rows, columns, name=name, complete=False, coordinates=points)
        return cls(count, x)

    def on(self, table: Table) -> Term:
        if not table.binary:
            raise self.refuse(
                "it counts ties, and these cells can hold counts. Read them with weighted=True "
                "or --weighted, or use presence() or --presence."
            )
        allowed = self.distances[table.dense_caps() > 0]
        if bad := np.count_nonzero(~(np.isfinite(allowed) & (allowed >= 0))):
            raise self.refuse(
                f"{bad // (1 + table.symmetric) or 1:,} of the allowed pairs have a missing, "
                "infinite or negative length. Give each a length, or forbid it."
            )
        least, greatest = (allowed.min(), allowed.max()) if allowed.size else (0, 0)
        return replace(self, least=float(least), greatest=float(greatest))

    def design(self, table: Table, rows: Integers, columns: Integers) -> Integers:
        above = np.nan_to_num(self.distances[rows, columns], posinf=0) - self.least
        bins = self.count * above / ((self.greatest - self.least) or 1)
        return np.clip(bins, 0, self.count - 1).astype(np.int64)[None]

    def label(self, network: Network, number: int) -> str:
        low, high = np.linspace(self.least, self.greatest, self.count + 1)[number : number + 2]
        return f"{low:.4g} to {high:.4g}"


def _attributes(network: Network, given: Any) -> list[str]:
    """The vertex attributes that it names; none if it is a table of points, or a file of them."""
    if isinstance(given, str):
        names = [name.strip() for name in given.split(",")]
        return names if len(names) > 1 or given in network.attributes else []
    is_names = isinstance(given, list | tuple) and all(isinstance(name, str) for name in given)
    return list(given) if is_names else []


def _between(network: Network, names: list[str], notes: list[str]) -> NDArray[np.float64]:
    axes = {}
    for name in names:
        values = values_for(network, name, network.vertices, slice(None), "vertices")
        try:
            x = np.array(values, float)
        except (TypeError, ValueError):
            raise InputError(f"The coordinate {name!r} must be a number at each vertex.") from None
        axes[name] = x[: network.table.shape[0], None], x[None, network.table.vertex_offset :]
    by_start = {name.lower()[:3].replace("lng", "lon"): x for name, x in axes.items()}
    if len(axes) != 2 or set(by_start) != {"lat", "lon"}:
        return np.sqrt(sum((near - far) ** 2 for near, far in axes.values()))
    notes.append(f"Lengths follow great circles, with {' and '.join(names)} taken as degrees.")
    (north, far_north), (east, far_east) = (map(np.radians, by_start[k]) for k in ("lat", "lon"))
    across = np.cos(north) * np.cos(far_north) * np.sin((east - far_east) / 2) ** 2
    return np.arcsin(np.sqrt(np.minimum(np.sin((north - far_north) / 2) ** 2 + across, 1)))
