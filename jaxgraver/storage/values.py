"""Python values as JSON and back, types included.

None, booleans, integers, text, finite floats and lists stand for themselves. Any other value is
`{tag: content}`, and decoding builds only the types that are listed here.
"""

import datetime
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any
from uuid import UUID

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.constraints import Constraints, Grouping, Term
from jaxgraver.data.contingency import ContingencyTable
from jaxgraver.data.table import Cells, Table
from jaxgraver.inference.result import Diagnostics, Result, StatisticResult
from jaxgraver.nulls.binding import catalogue, constrained
from jaxgraver.storage.archive import Reader, Writer

_COLLECTIONS: dict[str, Any] = {"tuple": tuple, "set": set, "frozenset": frozenset}
_TEXTS: dict[str, tuple[type, Callable[[Any], str], Callable[[str], Any]]] = {
    "float": (float, str, float),
    "complex": (complex, str, complex),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "decimal": (Decimal, str, Decimal),
    "fraction": (Fraction, str, Fraction),
    "uuid": (UUID, str, UUID),
    "datetime": (datetime.datetime, str, datetime.datetime.fromisoformat),
    "date": (datetime.date, str, datetime.date.fromisoformat),
    "time": (datetime.time, str, datetime.time.fromisoformat),
}
# These names are the format. A field that is renamed in the code keeps its name here, and one that
# is added needs a default, for the files that lack it.
_DIAGNOSTICS = "rhat nested_rhat ess ess_tail trace"
_NETWORK = "table row_labels column_labels name attributes edge_attributes notes"
_RECORDS: dict[str, tuple[Any, str]] = {
    "result": (
        Result,
        "network statistics method alternative law kernel seed draws max_draws chains groups "
        "burn_in thinning acceptance overlap log10_fiber_size log10_fiber_size_error partial "
        "problems notes seconds device versions independent",
    ),
    "statistic": (
        StatisticResult,
        f"{_DIAGNOSTICS} name statistic pvalue mcse null_mean null_sd null_distribution "
        "null_weights exceedances upper_bound converged asymptotic_pvalue dof entries adjusted "
        "global_pvalue global_score least_pvalue null_bins note mid_pvalue",
    ),
    "diagnostics": (Diagnostics, _DIAGNOSTICS),
    "network": (Network, _NETWORK),
    "contingency_table": (ContingencyTable, f"{_NETWORK} names levels"),
    "table": (
        Table,
        "kind shape counts default_cap caps fixed loops constraints weights axes weights_dropped",
    ),
    "cells": (Cells, "rows columns values"),
    "constraints": (Constraints, "terms implied stated"),
    "grouping": (Grouping, "of labels name by_degree"),
}
_TAGS = {kind: tag for tag, (kind, _) in _RECORDS.items()}


def encode(value: Any, archive: Writer) -> Any:
    """Arrays go into the archive as they are met."""
    if isinstance(value, np.ndarray) and value.dtype.hasobject:
        value = value.tolist()
    if isinstance(value, np.generic) and value.dtype.kind not in "mM":
        value = value.item()
    if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if value is None or type(value).__name__ in ("NAType", "NaTType"):  # pandas' missing values
        return None
    if isinstance(value, np.ndarray | np.generic):
        archive.add(name := f"stored/{len(archive.filelist)}", np.asarray(value))
        return {"array" if isinstance(value, np.ndarray) else "scalar": name}
    if isinstance(value, range):
        return {"range": [value.start, value.stop, value.step]}
    if record := as_record(value):
        return {record[0]: {name: encode(item, archive) for name, item in record[1].items()}}
    for tag, kind in _COLLECTIONS.items():
        if isinstance(value, kind):
            return {tag: encode([*value], archive)}
    for tag, (kind, write, _) in _TEXTS.items():
        if isinstance(value, kind):
            return {tag: write(value)}
    if isinstance(value, Mapping):
        return {"dict": encode([*map(list, value.items())], archive)}
    if isinstance(value, Sequence):
        return [encode(item, archive) for item in value]
    if (kind := type(value).__name__) not in archive.unknown:
        archive.unknown |= {kind}
        warnings.warn(f"Labels or attributes of type {kind} are saved as their text.", stacklevel=2)
    return str(value)


def decode(value: Any, archive: Reader) -> Any:
    if isinstance(value, list):
        return [decode(item, archive) for item in value]
    if not isinstance(value, dict):
        return value
    [(tag, content)] = value.items()
    if tag in (*_RECORDS, "term", "kept"):
        return from_record(tag, {name: decode(x, archive) for name, x in content.items()})
    if tag in _TEXTS:
        return _TEXTS[tag][2](content)
    if tag in ("array", "scalar"):
        array = archive.array(content)
        return array if tag == "array" else array[()]
    if tag == "range":
        return range(*content)
    return (dict if tag == "dict" else _COLLECTIONS[tag])(decode(content, archive))


def as_record(value: Any) -> tuple[str, dict[str, Any]] | None:
    if isinstance(value, Term):
        return "term", {x: getattr(value, x) for x in ("name", *(f.name for f in fields(value)))}
    if (tag := _TAGS.get(type(value))) is None:
        return None
    return tag, {name: getattr(value, name) for name in _RECORDS[tag][1].split()}


def from_record(tag: str, content: dict[str, Any]) -> Any:
    if tag == "term":
        return catalogue()[content.pop("name")](**content)
    if tag == "kept":  # the terms of version 2
        named: list[Any] = [("degrees",), *((x,) for x in ("mutual", "connected") if content[x])]
        named += [("joint_degrees" if x.by_degree else "blocks", x) for x in content["blocks"]]
        named += [("strata", x) for x in content["strata"]]
        return [catalogue()[name](*grouping) for name, *grouping in named]
    if tag == "table" and "kept" in content:
        terms = content.pop("kept")
        return constrained(Table(**content), terms)
    if tag == "result":
        tests, run = content["statistics"].items(), (content["method"], content["alternative"])
        content["statistics"] = {name: _with_mid_pvalue(test, *run) for name, test in tests}
    return _RECORDS[tag][0](**content)


def _with_mid_pvalue(test: StatisticResult, method: str, alternative: str) -> StatisticResult:
    """Version 2 stored none. A scalar's draws give it, unless the data had a weight of its own."""
    draws, weights = test.null_distribution, test.null_weights
    if test.mid_pvalue is not None:
        return test
    if np.ndim(test.pvalue) or method == "importance" or not len(draws):
        return replace(test, mid_pvalue=test.pvalue * np.nan)
    if weights is None:
        draws = np.append(draws, test.statistic)
    signs = np.sign(draws - test.statistic)
    if alternative == "two-sided":
        return replace(test, mid_pvalue=1 - abs(float(np.average(signs, weights=weights))))
    tied = float(np.average(signs == 0, weights=weights))
    return replace(test, mid_pvalue=test.pvalue - tied / 2)
