"""The built-in statistics, by name."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.io import as_network
from jaxgraver.statistics.declaration import Configured, Declaration

# The modules of `families` and their statistics, in the order of every list.
_FAMILIES = {
    "goodness": "pearson pearson_poisson deviance probability",
    "cellwise": "cells overlap",
    "association": "cmh linear_by_linear interaction heterozygotes",
    "closure": "triangles clustering transitivity",
    "homophily": "assortativity reciprocity within_groups",
    "cooccurrence": "s2 c_score checkerboards butterflies cooccurrence",
    "nodf": "nodf",
    "interactions": "weighted_nodf h2 d_prime",
    "exclusivity": "exclusivity coverage impurity",
    "rasch": "t1 t2 t4 t10 t11",
    "martin_loef": "martin_loef",
    "item_fit": "infit outfit q3",
    "bipartite_motifs": "bipartite_motifs",
    "communities": "modularity",
    "correlation": "matrix_correlation",
    "distances": "path_length efficiency weighted_path_length weighted_efficiency",
    "graphlets": "graphlets",
    "motifs": "motifs",
    "phylogenetic": "mpd mntd beta_mntd",
    "rich_club": "rich_club weighted_rich_club",
    "similarity": "dissimilarity mean_dissimilarity association association_cv "
    "association_strengths association_slope",
    "spectrum": "spectral_radius",
    "triads": "triad_census",
    "weighted": "strengths weighted_clustering balance",
}
_FAMILY = {name: family for family, names in _FAMILIES.items() for name in names.split()}
_ALIASES = {"mloef": "martin_loef", "mantel": "matrix_correlation", "qap": "matrix_correlation"}


class _Catalogue(Mapping[str, Declaration]):
    """It imports a family on first use. All of them would take a fifth of a short job."""

    def __getitem__(self, name: str) -> Declaration:
        return getattr(import_module(f"{__package__}.families.{_FAMILY[name]}"), name)

    def __iter__(self) -> Iterator[str]:
        return iter(_FAMILY)

    def __len__(self) -> int:
        return len(_FAMILY)


CATALOGUE = _Catalogue()


def canonical(text: str) -> str:
    """The name in text such as "T2:I1,I2" or "Martin-Löf"."""
    name = text.partition(":")[0].strip().lower().replace("-", "_").replace("ö", "oe")
    return _ALIASES.get(name, name)


def keywords(network: Network, statistic: Configured) -> dict[str, Any]:
    """The keywords of a statistic's builder, or an `InputError` if it does not suit."""
    entry = CATALOGUE[statistic.name]
    if not entry.need.met(network):
        raise InputError(f"It needs {entry.need.words}.")
    return entry.resolve(network, *statistic.options)


def suitable(data: Any) -> list[str]:
    """The built-in statistics that can test this data, written as `exact_test` takes them.

    `within_groups` appears once for each vertex attribute that looks like a grouping. Statistics
    such as `t2` never appear, since only you can choose their items.
    """
    network, names = as_network(data), []
    for name, entry in CATALOGUE.items():
        for option in entry.suggest(network) if entry.need.met(network) else ():
            suggested = Configured(name, (option,) if option else ())
            try:
                keywords(network, suggested)
            except InputError:
                continue
            names.append(str(suggested))
    return names


def describe(name: str) -> str:
    """What a built-in statistic detects, in one line."""
    if canonical(name) not in CATALOGUE:
        raise InputError(f"There is no statistic {name!r}. There are: {', '.join(CATALOGUE)}.")
    return CATALOGUE[canonical(name)].detects
