"""A result as plain values that make strict JSON."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.inference import adjustments
from jaxgraver.inference.result import Diagnostics, Result, StatisticResult, is_triad_census
from jaxgraver.inference.result_set import ResultSet
from jaxgraver.report import sentences

FORMAT_VERSION = 1
_FOR_EACH_DRAW = {"trace", "null_distribution", "null_weights", "null_bins"}


def record(kind: str, content: Mapping[str, Any]) -> dict[str, Any]:
    """`content` in plain values, under the name and the version of its format."""
    return {"format": f"jaxgraver.{kind}", "format_version": FORMAT_VERSION, **plain(content)}


def result_record(result: Result | ResultSet) -> dict[str, Any]:
    if isinstance(result, ResultSet):
        names = "converged", "partial", "seed", "seconds", "failures"
        content = {name: getattr(result, name) for name in names}
        each = {str(name): result_record(one) for name, one in result.items()}
        content["unfinished"] = [*map(str, result.unfinished)]
        return record("results", content) | {"results": each}
    summary = {
        "network": network_summary(result.network),
        "model": sentences.null_model(result.network, result.law),
        "null": str(result.null),
        "converged": result.converged,
    }
    rest = {field.name: getattr(result, field.name) for field in fields(result)}
    return record("result", summary | {k: v for k, v in rest.items() if k not in summary})


def network_summary(network: Network) -> dict[str, Any]:
    table = network.table
    return {
        "name": network.name,
        "vertices": sum(table.shape) if network.bipartite else table.shape[0],
        "edges": table.counts.size,
        "total": table.values.values.sum(),
        "directed": network.directed,
        "bipartite": network.bipartite,
        "shape": table.shape,
        "binary": not table.valued,
        "weighted": network.weighted,
        "structural_zeros": table.n_structural_zeros,
        "fixed_cells": table.fixed.size,
        "loops": network.loops,
        "kept": network.kept,
        "notes": network.notes,
    }


def _derived(test: StatisticResult) -> dict[str, Any]:
    needed = {key: adjustments.draws_needed(test, key) for key in test.adjusted}
    found = {"zscore": test.zscore, "ratio": test.ratio, "null_interval": test.null_interval()}
    if is_triad_census(test.entries):
        found["significance_profile"] = test.significance_profile
    return found | {"draws_needed": {key: draws for key, draws in needed.items() if draws}}


def plain(value: Any) -> Any:
    """NaN and infinity become None, and a label of any other type becomes its text."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Diagnostics):
        names = [field.name for field in fields(value) if field.name not in _FOR_EACH_DRAW]
        first = ("name", "statistic", "pvalue", "mcse")
        names.sort(key=lambda name: name not in first)
        found = {name: getattr(value, name) for name in names}
        return plain(found | _derived(value) if isinstance(value, StatisticResult) else found)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, Sequence):
        return [plain(item) for item in value]
    return str(value)
