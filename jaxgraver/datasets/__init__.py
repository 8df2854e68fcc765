"""Data that comes with the package."""

import csv
from dataclasses import replace
from importlib.resources import files

from jaxgraver.data import Network

__all__ = ["foodweb"]


def foodweb() -> Network:
    """The summer food web of Chesapeake Bay: 36 compartments and 115 edges.

    From D. Baird and R. E. Ulanowicz (1989), The seasonal dynamics of the Chesapeake Bay
    ecosystem, Ecological Monographs 59, 329-364, with directions and one loop dropped.
    """
    text = files(__name__).joinpath("foodweb.csv").read_text(encoding="utf-8")
    rows = list(csv.DictReader(text.splitlines()))
    names = {row["id"]: row["name"] for row in rows}
    edges = [(row["name"], names[j]) for row in rows for j in row["higher_neighbours"].split()]
    return replace(Network.from_edges(edges, names.values()), name="Chesapeake Bay food web")
