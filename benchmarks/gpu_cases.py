"""Networks that between them call for every kernel and every statistic, in every layout."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

import jaxgraver as jg
from jaxgraver.nulls.null import under
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.chains import kinds, links, log_linear, partial_credit
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.layouts.entries import UnitLayout
from jaxgraver.samplers.mcmc.layouts.sums import SumsLayout
from jaxgraver.samplers.mcmc.mixture import Mixture, choose, switching
from jaxgraver.statistics.catalogue import CATALOGUE, canonical, suitable

# For the statistics that `suitable` leaves out.
_OPTIONS: dict[str, Callable[[jg.Network], tuple[Any, ...]]] = {
    "overlap": lambda network: (),
    "strengths": lambda network: (),
    "balance": lambda network: (),
    **dict.fromkeys(
        ("mpd", "mntd", "beta_mntd"), lambda network: (1 - np.eye(network.shape[1]), True)
    ),
    "association_slope": lambda network: (np.arange(network.shape[1]),),
    "matrix_correlation": lambda network: (np.indices(network.shape).sum(0),),
    "within_groups": lambda network: (np.arange(len(network.vertices)) % 3,),
    "exclusivity": lambda network: (network.row_labels[:3],),
    "impurity": lambda network: (network.row_labels[:3],),
    "coverage": lambda network: (network.row_labels[:3],),
    **dict.fromkeys(("cmh", "linear_by_linear", "interaction"), lambda network: ()),
    "t2": lambda network: (network.column_labels[:3],),
    "t4": lambda network: (network.column_labels[:3], network.row_labels[::2]),
}


class Case(NamedTuple):
    name: str
    network: jg.Network
    layout: Layout
    mixture: Mixture

    @property
    def storage(self) -> str:
        """A narrower null model has kernels of its own."""
        if isinstance(self.layout, SumsLayout):
            return "answers" if isinstance(self.layout, partial_credit.AnswersLayout) else "sums"
        return "kept " * bool(self.network.table.constraints.extra) + self.layout.name


def case(name: str, network: jg.Network, kernel: str = "auto") -> Case:
    return Case(name, network, *choose(network.table, kernel, "conditional"))


def matrix(rows: int, columns: int, trials: int = 1, density: float = 0.3) -> np.ndarray:
    return np.random.default_rng(0).binomial(trials, density, (rows, columns))


@cache
def cases() -> list[Case]:
    two_modes, graph = jg.Network.from_biadjacency, jg.Network.from_adjacency
    counts, arcs = matrix(20, 20, 3), matrix(20, 20) * (1 - np.eye(20, dtype=int))
    gaps = np.where(matrix(20, 20, density=0.8) + counts > 0, np.inf, 0)
    club = nx.to_numpy_array(nx.karate_club_graph(), weight=None, dtype=int)
    caps = 1 - np.eye(34, dtype=int)
    caps[0, 33] = caps[33, 0] = 0
    weighted = np.triu(counts, 1) + np.triu(counts, 1).T
    digraph, halves = graph(arcs, directed=True), np.arange(20) % 2
    linked = under(graph(counts[:8, :8] * (1 - np.eye(8)), directed=True), "degrees + links")
    signed = under(
        graph((counts * arcs - arcs * 1.5)[:8, :8], directed=True, weighted=True), "signs"
    )
    return [
        case("food web", jg.datasets.foodweb()),
        case("40 x 12 matrix", two_modes(matrix(40, 12))),
        case("digraph of 20", digraph),
        case("graph of 34 with a gap", graph(club, caps)),
        case("20 x 20 table", two_modes(counts)),
        case("20 x 20 table with gaps", two_modes(counts, gaps)),
        case("20 x 20 capped table", two_modes(counts, 3)),
        case("multigraph of 20", graph(weighted)),
        case("directed multigraph of 20", graph(counts * arcs, directed=True)),
        case("sparse graph of 34 with a gap", graph(club, caps), "switch"),
        case("sparse graph of 34 with loops", graph(club + np.eye(34), loops=True), "switch"),
        case("sparse 40 x 12 matrix", two_modes(matrix(40, 12)), "switch"),
        case("sparse digraph of 20", digraph, "switch"),
        case("digraph of 20 with its mutual ties", digraph.keep("mutual")),
        case("sparse digraph of 20 with its mutual ties", digraph.keep("mutual"), "switch"),
        case("multigraph of 20 in blocks", graph(weighted).keep(blocks=halves)),
        case("capped multigraph of 20 in blocks", graph(weighted, 3).keep(blocks=halves)),
        Case(
            "directed multigraph of 8 with its links", linked, *links.build(linked.table, Wishes())
        ),
        Case("digraph of 8 with its signs", signed, *kinds.build(signed.table, Wishes())),
    ]


def _rarer_cases() -> Iterator[Case]:
    """For the kernels of tight vertices, of large counts and of tables."""
    x = np.maximum(matrix(40, 40, density=0.1), np.eye(40))
    x[0, 4:] = np.nan
    tight = jg.Network.from_biadjacency(x)
    for network in tight, tight.keep(blocks=np.arange(80) % 2):
        yield from (case("a row of 4 open cells", network, each) for each in ("auto", "switch"))
    arcs = jg.Network.from_adjacency(matrix(20, 20, 3) * (1 - np.eye(20)), directed=True)
    yield Case("units of a digraph of 20", arcs, units := UnitLayout(arcs.table), switching(units))
    table = jg.ContingencyTable.from_array(matrix(12, 4, 3).reshape(3, 4, 4))
    cube = under(table, "0*1 + 0*2 + 1*2")
    yield Case("3 x 4 x 4 table", cube, *log_linear.build(cube.table, Wishes()))
    booklets = np.repeat(np.eye(4, dtype=int) + np.roll(np.eye(4, dtype=int), 1, 1), 6, 0)
    answers = jg.Network.from_biadjacency(booklets * matrix(24, 4, 2, 0.5), 2 * booklets)
    answers = under(answers, "rows + weights:columns")
    yield Case("a ring of 4 booklets", answers, *partial_credit.build(answers.table, Wishes()))


def kernels() -> Iterator[Case]:
    """Each kernel alone, in each of its layouts, on the first case that uses it."""
    found = {}
    for each in reversed([*cases(), *_rarer_cases()]):
        for kernel in each.mixture.kernels:
            found[each.storage, kernel.name] = each._replace(mixture=Mixture(((kernel, 1),)))
    return (found[key] for key in sorted(found))


def statistics() -> Iterator[tuple[str, Any, Case]]:
    """Each built-in statistic in each layout, on the first case that it suits."""
    offered = [{canonical(text): text for text in suitable(each.network)} for each in cases()]
    for name, entry in CATALOGUE.items():
        layouts = set()
        for each, texts in zip(cases(), offered, strict=True):
            given: Any = texts.get(name)
            if name in _OPTIONS and entry.need.met(each.network):
                given = entry.function(*_OPTIONS[name](each.network))
            if given is not None and each.layout.name not in layouts and not each.network.weighted:
                layouts.add(each.layout.name)
                yield name, given, each
