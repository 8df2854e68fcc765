"""A statistic's options, checked against a network and turned into arrays.

Options come as values or as command-line text. `side` and `vertex_groups` serve a declaration as
they are, and families build their own checks from the rest.
"""

import os
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.data.checks import require_weights
from jaxgraver.data.groupings import group_codes, is_missing, listed, values_for
from jaxgraver.errors import InputError
from jaxgraver.io.distances import pair_matrix

Keywords = dict[str, Any]
Over = Literal["rows", "columns"]


def one_of(name: str, given: Any, *choices: str) -> str:
    if not isinstance(given, str) or given not in choices:
        others = ", ".join(map(repr, choices[:-1]))
        raise InputError(f"{name} is {given!r}. Give {others} or {choices[-1]!r}.")
    return given


def side(network: Network, over: Any = "rows") -> Keywords:
    one_of("over", over, "rows", "columns")
    if network.shape[over == "columns"] < 2:
        raise InputError(f"It needs at least two {over}.")
    return {"over": over}


def vertex_groups(network: Network, groups: Any = None) -> Keywords:
    if groups is None:
        raise InputError(
            "It needs groups. Name a vertex attribute, as in 'within_groups:club', or call "
            "jaxgraver.statistics.within_groups(groups)."
        )
    values = values_for(network, groups, network.vertices, slice(None), "vertices")
    return {"groups": group_codes(values)}


def groupings(network: Network) -> list[str]:
    """The vertex attributes that look like groups: several values, each shared on average."""
    found = []
    for name, values in network.attributes.items():
        if all(isinstance(value, Hashable) for value in values):
            known = [value for value in values if not is_missing(value)]
            if 2 <= len(set(known)) <= len(known) / 2:
                found.append(name)
    return found


def _axis(network: Network, noun: str) -> tuple[Sequence[Hashable], slice]:
    """The labels of the rows (or persons) or the columns (or items), and their place."""
    if noun in ("rows", "persons"):
        return network.row_labels, slice(network.shape[0])
    return network.column_labels, slice(-network.shape[1], None)


def _kept_totals(network: Network, noun: str, option: str) -> NDArray[np.int64]:
    """A choice made by totals that draws do not share would favour the data."""
    side, null = "rows" if noun in ("rows", "persons") else "columns", network.table.constraints
    if not null.keeps(side) and not null.named("fitted"):
        raise InputError(
            f"{option!r} chooses {noun} by their totals, which the null model '{null}' does not "
            f"keep, so the test would not be exact. Choose them in another way, or keep {side}."
        )
    return network.degrees[_axis(network, noun)[1]]


def labels(network: Network, noun: str) -> Sequence[Hashable]:
    return _axis(network, noun)[0]


def known_values(network: Network, given: Any, noun: str) -> list[Any]:
    """A value for each of the rows or of the columns, and None where it is missing."""
    values = values_for(network, given, *_axis(network, noun), noun)
    return [None if is_missing(value) else value for value in values]


def over_pairs(given: Any, *sides: Sequence[Hashable], **rules: Any) -> NDArray[np.float64]:
    """`pair_matrix`. Options are checked several times in a run, so a file's last one is kept."""
    if isinstance(given, str | os.PathLike) and os.path.isfile(given):
        file = os.stat(given)
        version = file.st_ino, file.st_mtime_ns, file.st_size
        return _of_file(os.path.abspath(given), version, *map(tuple, sides), **rules)
    return pair_matrix(given, *sides, **rules)


@lru_cache(1)
def _of_file(path: str, version: Hashable, *sides: Any, **rules: Any) -> NDArray[np.float64]:
    return pair_matrix(path, *sides, **rules)


def weights(network: Network) -> Keywords:
    require_weights(network.table, "It")
    return {}


def positive_weights(network: Network) -> Keywords:
    return weights(network) | require_positive(network)


# The declaration of most statistics of weights. On 0/1 data they are valid, but say nothing new.
WEIGHTED: Keywords = {"resolve": positive_weights, "sparse": True, "structural": True}
WEIGHTED["suggest"] = lambda network: [""] * network.table.valued


def require_positive(network: Network) -> Keywords:
    if network.table.values.values.min(initial=0) < 0:
        raise InputError("It has no meaning with negative weights. Use presence() or --presence.")
    return {}


def partition(network: Network, split: Any, noun: str) -> NDArray[np.int32]:
    labels, place = _axis(network, noun)
    if isinstance(split, str) and split in ("median", "mean"):
        totals = _kept_totals(network, noun, split)
        return group_codes((totals > getattr(np, split)(totals)).tolist())
    groups = group_codes(values_for(network, split, labels, place, noun))
    if groups.min() < 0:
        raise InputError(f"{labels[int(groups.argmin())]!r} has no group. Give one to all {noun}.")
    return groups


def members(network: Network, given: Any, noun: str, proper: bool = True) -> NDArray[np.bool_]:
    """Some rows or columns, from labels, a mask, "a,b,c", "attribute=value" or "top=9"."""
    labels, place = _axis(network, noun)
    if isinstance(given, str) and "=" in given and given not in labels:
        name, _, wanted = given.partition("=")
        if name == "top" and name not in network.attributes:
            chosen = _largest(_kept_totals(network, noun, given), wanted, noun)
        else:
            values = values_for(network, name, labels, place, noun)
            chosen = np.array([str(value) == wanted for value in values])
    elif _is_mask(given):
        chosen = np.array(values_for(network, given, labels, place, noun), bool)
    else:
        index: dict[Any, int] = {str(label): k for k, label in enumerate(labels)}
        index.update({label: k for k, label in enumerate(labels)})
        if isinstance(given, str):
            given = [given] if given in index else [label.strip() for label in given.split(",")]
        chosen = np.zeros(len(labels), bool)
        for label in given if isinstance(given, Iterable) else [given]:
            if not isinstance(label, Hashable) or label not in index:
                raise InputError(
                    f"{label!r} is not among the {noun}, whose labels start {list(labels[:3])}."
                    + _on_the_other_side(network, label, noun)
                )
            if chosen[index[label]]:
                raise InputError(
                    f"{label!r} is listed twice among the {noun}. Give distinct labels, or a mask "
                    "of True and False."
                )
            chosen[index[label]] = True
    if (proper and chosen.all()) or not chosen.any():
        raise InputError(
            f"It is given {'all' if chosen.any() else 'none'} of the {noun}, which leaves nothing "
            "to vary. Choose some of them."
        )
    return chosen


def _on_the_other_side(network: Network, label: Any, noun: str) -> str:
    other = {"rows": "columns", "columns": "rows"}.get(noun)
    if other is None or str(label) not in map(str, _axis(network, other)[0]):
        return ""
    return f" It is among the {other}: add ':{other}' or over={other!r}."


def _largest(totals: NDArray[np.int64], wanted: str, noun: str) -> NDArray[np.bool_]:
    """Those that tie with the last are taken too, so that the order of the data has no say."""
    if not wanted.strip().isdecimal() or not 0 < int(wanted) <= len(totals):
        raise InputError(f"top is {wanted!r}. Give a number of {noun} from 1 to {len(totals):,}.")
    return totals >= np.sort(totals)[-int(wanted)]


def _is_mask(given: Any) -> bool:
    if not isinstance(given, Iterable):
        return False
    values = [value for _, value in given.items()] if hasattr(given, "items") else listed(given)
    return bool(values) and all(isinstance(value, bool | np.bool_) for value in values)
