"""From what a user asks for to measures. Only `prepare` imports JAX."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

from jaxgraver.errors import InputError
from jaxgraver.network import Network
from jaxgraver.statistics.catalogue import CATALOGUE, suitable
from jaxgraver.statistics.fingerprints import fingerprint
from jaxgraver.statistics.measure import Layout, Measure


def check(network: Network, statistics: Any) -> list[str]:
    """The display names, or an `InputError` for a statistic that is unknown or does not suit."""
    return list(_chosen(network, statistics))


def stays_sparse(network: Network, statistics: Any) -> bool:
    """Whether the "edges" layout gives every statistic without a dense matrix."""
    return all(
        isinstance(choice, str) and CATALOGUE[choice].sparse
        for choice in _chosen(network, statistics).values()
    )


def prepare(network: Network, statistics: Any, layout: Layout) -> list[Measure]:
    """One `Measure` for each statistic, in order and with distinct names."""
    from jaxgraver.statistics.functions import from_function

    measures = []
    for name, choice in _chosen(network, statistics).items():
        if isinstance(choice, str):
            family = import_module(f"jaxgraver.statistics.{CATALOGUE[choice].family}")
            built = getattr(family, choice)(network, layout)
        else:
            built = from_function(network, layout, choice, name)
        measures.append(replace(built, name=name, fingerprint=fingerprint(choice)))
    return measures


def _chosen(network: Network, statistics: Any) -> dict[str, Any]:
    if not isinstance(statistics, Mapping):
        listed = statistics if isinstance(statistics, list | tuple) else [statistics]
        statistics = {getattr(choice, "__name__", choice): choice for choice in listed}
    for choice in statistics.values():
        if not callable(choice) and choice not in suitable(network):
            raise InputError(f"{choice!r} does not suit. Choose from {suitable(network)}.")
    return dict(statistics)
